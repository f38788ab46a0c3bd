"""The method `search` over fine and continuous ranges. docs/search.md has the proof.

A *box* gives each range an interval, which is one of its *sides*. Over a box, every figure of a
design is at least a *plane*: a function that is linear in the ranges. The distance between the two
shrinks with the square of the box's width.

In reading order:

- `box`: boxes, and how they are split.
- `reach`: which ranges and which questions the bound covers.
- `minorants`: the planes under a process's numbers, and flows that are built from those.
- `lifting`: a link that carries the slopes of the planes along with the mass.
- `weights`, `shape`, `builder`, `chains`: the chain of a box.
- `candidates`: designs with their planes, and the bound that a linear programme gives each.
- `trials`, `polishing`: good points for good designs, as the evaluator scores them.
- `node`, `search`: branch and bound.
- `params`: the tuning, on which no proof depends.
"""
