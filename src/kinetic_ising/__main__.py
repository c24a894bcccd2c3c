"""`python -m kinetic_ising` is the command `kinetic-ising`."""

from .cli.main import app

app(prog_name="kinetic-ising")
