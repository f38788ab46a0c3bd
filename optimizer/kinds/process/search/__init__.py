"""The method `search`: a process as a chain of matrices, for `optimizer.solvers.chain`.

`rows` turns the goal and the limits into linear forms. `unrolling` walks the blocks, with `gates`,
`copies` and `lockstep` for the hard ones, and `builder` collects the links. `driver` starts it all.

A block is *small* if its choices have few enough combinations for one link
(`ChainBuilder.can_list`). A *large* one is *written out*, or unrolled, into links of its parts, and
`frames` says on which entries of the vector those act. `revenues`, `variance` and `parallel_time`
bound what the links cannot hold exactly, and `sampling` guesses at typical designs.

With a deadline, `deadlines` builds the chain, and `tracks` and `kernels` add the elapsed time to
it. `percentiles` turns a percentile as the goal into a series of deadlines.
"""
