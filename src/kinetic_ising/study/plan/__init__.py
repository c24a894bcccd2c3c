"""From a checked config to jobs, and what each job then does. Read `jobs.py` first.

Planning, which must be quick, and so imports neither Numba, pandas nor Matplotlib:

    jobs.py     `Task`, `Job` and `Plan`
    build.py    `make_plan`: all the jobs of a study
    grid.py     an experiment's networks and points, and the tasks at each
    batches.py  packs tasks into jobs, and names those
    uses.py     notes which jobs a study has, for `clean`

Within a job:

    execution.py  reads the job, runs its tasks and keeps its log
    models.py     makes networks, and from those the model of each task
    plugins.py    loads users' methods and observables. Planning does that too
"""
