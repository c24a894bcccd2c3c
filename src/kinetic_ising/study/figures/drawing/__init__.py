"""Draw a table of marks with Matplotlib. Nothing here knows what the numbers mean.

page.py         draws a whole figure. Read this first
panels.py       cuts it into panels
curves.py       fills a panel with curves and their bars
scatter.py      or with a cloud of spins
maps.py         or with coloured cells
axis_scales.py  places values along an axis, and ticks it
style.py        how each curve and each doubt looks
layout.py       adds the legend, and makes it all fit
"""
