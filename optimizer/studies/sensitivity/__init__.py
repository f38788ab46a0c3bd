"""Which inputs matter to a design."""
