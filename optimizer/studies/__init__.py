"""Questions beyond one optimum, each written once for every kind of model."""
