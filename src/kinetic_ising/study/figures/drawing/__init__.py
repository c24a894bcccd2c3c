"""Draw a table of marks with Matplotlib. Nothing here knows what the numbers mean.

`page.py` draws a whole figure. It cuts it into `panels`, fills those with `curves`, a `scatter` or
`maps`, ticks them with `rulers`, and lets `layout` add the legend and make all of it fit.
"""
