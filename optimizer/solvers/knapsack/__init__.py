"""The multiple-choice knapsack: one item from each group, at the least cost within capacities.

Read in this order:

    model        the problem, as plain arrays
    lagrangian   multipliers on the capacities, from the Lagrangian dual
    bounds       the lower bounds that those multipliers give
    core         the items and groups that the bounds leave undecided
    labels       one pass of dynamic programming over that core
    warm_start   a beam search for good solutions, which proves nothing
    search       passes of growing width, until one is a proof
"""
