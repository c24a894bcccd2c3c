"""Monte Carlo: a model goes in, and means with their standard errors come out.

Read `simulation.py` first. A run goes down this list, and its counts then come back up.

    simulation.py    `simulate`: a stationary state
    time_course.py   `evolve(model, "mc")`
    histories.py     `sample`
    request.py       what is asked of a simulation, and how its sweeps are shared among chains
    rounds.py        chooses few or many chains, and runs them on until they meet a target
    running.py       runs a stationary simulation's blocks, and adds up their counts as a `Tally`
    accumulators.py  count pairs, links, lags and observables, where those are needed
    samplers.py      `Sampler`, the interface of a way to sweep a block, and the four ways
    courses.py       one step of a time course under each update rule, with its control variates
    statistics/      from counts to means, errors and R-hat, in plain NumPy
    kernels/         the compiled inner loops

The words that all of these share:

    sweep    one unit of time, in which each spin takes one turn on average
    chain    one history of all spins
    mirror   a second chain on the opposite random numbers. Their mean of m has far less noise.
             At θ = 0 and start 0, it adds nothing to an even quantity, such as `binder`
    replica  a chain and its mirror
    block    32 replicas that one thread advances together, as the 64 bits of a word for each spin
    batch    one of 32 independent shares of all replicas. Their spread gives every standard error
    schedule the times at which the spins take their turns, under sequential updates
    chunk    the sweeps that one call of a kernel makes

Under parallel updates, each replica of a block belongs to another batch. Under sequential ones,
replicas that share a schedule belong to one batch, so a run needs 32 schedules: 4 blocks of 8, or
32 blocks of 1.

*Control variates* take out of a spin's mean the noise that its inputs pass on. An *allowance* is a
part of an error that the batches' spread cannot show: rare events, rounding, and the start.
"""
