"""The `kinetic-ising` command."""
