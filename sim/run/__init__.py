"""Planning and playing runs. Each file calls only those below it.

    junction             a whole junction, lane by lane
    simulation           `simulate`, from the options to the result
    results/             the result, its summaries and its notes
    capacity, over_time  the run with an endless queue, and the run of a period whose flows change
    experiment           the runs of one scenario, engine and seed
    growing              one run, in longer and longer stages
    planning             what a run costs, and its job
    played, adequacy     finished replications as a sample, and whether they met enough of the inputs
    playing/             an engine's records, read by accumulators into sums
    parallel/            who does the work

`options` checks what users give.
"""
