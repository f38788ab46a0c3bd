"""Monte Carlo for a process. It shares none of the evaluator's arithmetic, and so checks it."""
