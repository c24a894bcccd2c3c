"""Monte Carlo: a model goes in, and means with their standard errors come out.

Read `simulation.py` first. A run goes down this list, and its counts then come back up.

    simulation.py    `simulate`: a stationary state
    time_course.py   `evolve(model, "mc")`
    histories.py     `sample`
    request.py       what is asked of a simulation, and how its sweeps are shared among chains
    running.py       runs a stationary simulation's blocks, and adds up their counts as a `Tally`
    accumulators.py  count pairs, lags and observables, if those are asked for
    samplers.py      `Sampler`, the interface of an update rule, and the two rules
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
    chunk    the sweeps that one call of a kernel makes

Under parallel updates, each replica of a block belongs to another batch. Under sequential ones they
share a schedule, so a whole block belongs to one batch, and a run has a multiple of 32 blocks.

*Control variates* take out of a spin's mean the noise that its inputs pass on. An *allowance* is a
part of an error that the batches' spread cannot show: rare events, rounding, and the start.
"""
