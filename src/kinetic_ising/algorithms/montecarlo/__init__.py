"""Monte Carlo with mirrored replicas as vector lanes."""
