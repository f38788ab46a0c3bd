"""The method `search`: a process as a chain of matrices, for `optimizer.solvers.chain`.

`sums` and `rows` turn the goal and the limits into linear forms. `unrolling` walks the blocks, with
`gates`, `feeders`, `copies` and `lockstep` for the hard ones, and `builder` collects the links of
one product. `chains` joins the products, and has `fixed_amounts` charge for the steps and for the
copies that `takt` allows. The builders have their `shared_work`, and `driver` starts it all.

Fine and continuous ranges have a search of their own, in `boxes`.

With many defect types, the chain follows only the `likely_states`, through `likely_algebra`.

A block is *small* if its choices have few enough combinations for one link
(`ChainBuilder.can_list`). A *large* one is *written out*, or unrolled, into links of its parts, and
`frames` says on which entries of the vector those act. `revenues`, `variance` and `parallel_time`
bound what the links cannot hold exactly, and `sampling` guesses at typical designs.
`screening` and `coarse_screen` turn down whole designs before the evaluator spends long on them.

With a deadline, `deadlines` builds the chain, and `tracks` and `kernels` add the elapsed time to
it. `percentiles` turns a percentile as the goal into a series of deadlines.
"""
