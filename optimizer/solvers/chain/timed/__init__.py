"""The search over a chain whose rows also count the chance of being late.

Lateness is linear too, but in the mass over state and elapsed time. So labels carry that mass, and
the same forward pass extends them. Only the bound differs: a multiplier on lateness would let each
item choose its suffix by its own clock, so suffixes keep a separate bound for every row instead.

- `delays`: what a link does to the elapsed time.
- `links`: a chain with such delays.
- `suffixes`: the bound, and why it is safe.
- `grouping`: which suffixes to merge. No proof depends on it.
- `pruning`: which labels that bound drops.
- `node`: the rounds of work on a node of the branch and bound.
"""
