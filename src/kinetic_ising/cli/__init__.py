"""The `kinetic-ising` command. Read `main.py` first, which declares each subcommand.

run, clean                  pipeline.py, cleaning.py
  their arguments           arguments.py
  the results folder        folders.py
  what a run prints         progress.py, terminal.py
  schedulers                cluster/, queues.py
predict, simulate, compare  single.py
infer                       fitting.py, verdict.py
shared options and output   options.py, output.py
"""
