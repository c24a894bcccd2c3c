"""From bytes to an array, with one module for each format."""
