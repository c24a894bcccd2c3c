"""From a checked config to the jobs that carry it out."""
