"""The charts of the studies, for any kind of model."""
