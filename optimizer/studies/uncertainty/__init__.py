"""How far a design's figures hold, given the distributions of the parameters."""
