"""Networks from files. A module here that defines `FORMAT` adds a format."""
