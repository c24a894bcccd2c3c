"""The approximate methods, and the loops that iterate them."""
