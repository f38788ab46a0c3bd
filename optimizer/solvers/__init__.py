"""Solution methods that serve several kinds."""
