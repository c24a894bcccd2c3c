"""Draw a tidy table of marks with Matplotlib. Nothing here knows what the numbers mean."""
