"""The figures of the studies, for any kind of model."""
