"""The method `search`: a process as a chain of matrices, for `optimizer.solvers.chain`.

`rows` turns the goal and the limits into linear forms. `unrolling` walks the blocks, with `gates`,
`copies` and `lockstep` for the hard ones, and `builder` collects the links. `driver` starts it all.
"""
