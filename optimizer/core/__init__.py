"""What every kind of model shares: inputs, goal, limits, rules, results and the protocol."""
