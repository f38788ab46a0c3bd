"""Proves the best design where a `distinct` rule makes the choices an assignment problem.

Each *group* takes one of its *options*. A *seat* is a variant name of the rule, such as a person,
and only so many groups may take it. A *row* is the goal or a limit.

- `seats`: the cheapest assignment for one cost, and what it costs to force each option into it.
- `rows`: plain sums over the options that lie under the rows.
- `search`: branch and bound, with Lagrange multipliers on the limits.
"""
