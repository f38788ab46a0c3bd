"""One folder for each value of `kind:`. No kind imports another."""
