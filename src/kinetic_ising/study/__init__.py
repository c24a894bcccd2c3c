"""The study layer: configs, jobs, tables, plots and commands, built on the algorithms."""
