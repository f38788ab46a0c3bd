"""A decision in which the operator stops watching as soon as the signal is clear."""
