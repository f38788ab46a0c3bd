"""Event graphs: a semi-Markov decision process with one variant per node."""
