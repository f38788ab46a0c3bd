"""Monte Carlo for a process. It shares none of the evaluator's arithmetic, and so checks it.

items       what has become of each item so far
steps       one run of a step, as work or as a check
simulator   the blocks
samples     the moments of quantities over many items
estimates   the metrics, with their standard errors
"""
