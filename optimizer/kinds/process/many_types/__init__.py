"""The evaluator for more defect types than an array has room for, with a proved error.

Work, and passing a check, act on each type alone. So the chances of all sets of defects are a short
sum of products, and a tensor train holds them in little room (Oseledets 2011). One design's train
is pushed through the blocks, and rounded now and then. A bound on all that rounding has moved is
pushed along with it. Read the package from the bottom up.

    layout        which types share a core of the train
    train         the train, and what can be done with it exactly
    rounding      a train of lower rank, and how far it is from the one before
    bounded       numbers with errors
    operators     work and checks, type by type
    memory, steps what designs share, and the operators of one design
    measure       a train with the bound on its error, and how each operator changes both
    tally         the expected runs of each step, and the scrap of each gate
    loops         whether a loop ends, and what its last rounds can add
    interpreter   the meaning of each block
    values        the metrics of one design for one product
    outcomes      the likeliest sets of defects
    evaluator     all products together, refined until what is asked is right enough
    accuracy      what a result says of its errors
    breakdown     the figures behind `evaluate --explain`
    validation    what cannot be had at this size

For the variance of time, every chance has a second entry on a leading axis, the *moment*: the same
chance weighted by the time taken so far.
"""
