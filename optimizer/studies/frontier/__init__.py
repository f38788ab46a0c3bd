"""The Pareto front of the goal against another metric."""
