"""The exact evaluator of a process: an absorbing Markov chain, built block by block.

Read it from the bottom up.

    operators        matrices over states, in forms that are cheap to apply
    work             the matrix of a step that works on the item
    check_matrices   the chances that a check passes and rejects
    flow, loops      a block's matrix with its expected amounts, and how those combine
    algebra, votes   the flow of each sort of block
    metrics          the metrics, as weights on the final state and the amounts
    variance         the variance of time, the one amount that is not linear
    time_metrics     the names of the metrics that need the distribution in `../timing/`
    batching, stages many blocks at once

`../evaluator.py` puts these together for one design, or for an array of them.

A new key is declared in `spec.py`, and for a step also in `choices.ResolvedStep`. It takes effect
in `work` or `check_matrices` if it changes a step's chances, in `Algebra.spent` if it is an amount,
and in `Algebra.flow` if it belongs to a block; a gate's key must also enter `batching._shape`. The
simulator then needs the same rule in its own terms, and `idle_keys.py` the cases where the key has
no effect.

A new metric gets a name in `metrics.BUILT_IN`, and an estimate in `simulation/estimates.py`. If it
is linear in the final state and the amounts, give it a form in `metrics.linear_forms`, and every
method can take it. Any other is computed in `../evaluator.py`, and needs a bound in the search.
"""
