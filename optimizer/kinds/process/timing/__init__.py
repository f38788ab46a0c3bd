"""The distribution of the time that a process takes, with proved bounds on it.

Read it from the top down.

    laws                 one step's time
    transforms           the Laplace transform of the time of whole blocks
    series               its inverse as a Fourier series, where the time is smooth
    lattice, rounding    a grid of times, and why a step put on it gives a bound
    least                what every item takes at least, so that rounding it can be undone
    lattice_transforms   whole blocks on a lattice, with `joining` for parallel work
    arrivals             a list of the sums of fixed times
    refinement           which of those three to use, and how finely
    curves, distribution the mixture of the products, and the figures read from it
    timer                what the evaluator calls
    accuracy, settling   what a result says of the errors, and what they leave of a proof
    parallel_moments     the mean and the variance of parallel work, by `extrapolation`
"""
