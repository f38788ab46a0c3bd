"""Proves the best path through a chain of non-negative matrices. docs/search.md has the proof.

In reading order:

- `links`: the chain, and what it promises about the designs.
- `lagrangian`, `alpha_vectors`, `suffix_bound`, `bounds`: lower bounds on whatever may follow a
  partial design.
- `sharing`, `forward`: the pass that extends partial designs, link by link.
- `incumbent`, `node`, `search`: branch and bound, with the evaluator as the judge of every design.
- `joining`, `additive`, `listing`: shortcuts.
- `frontier`: a Pareto front, from the same bounds and the same pass.
- `timed`: the same search where rows also count the chance of missing a deadline.
- `params`: the tuning, on which no proof depends.
"""
