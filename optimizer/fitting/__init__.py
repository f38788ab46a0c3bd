"""Rates from records.

records/     reads tables, and tells from their columns what they hold
looks/       fits an agreement study, or votes
visits/      fits a line's test log and its field returns
hamiltonian  draws from a posterior that has a gradient
result       what every fit gives back
fitted       the fitted model with its joint draws, and their files
account      what a fit found, in a file that a later report reads
api          `optimizer.fit`, which ties these together
"""
