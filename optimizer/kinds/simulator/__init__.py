"""How faithful a simulator is, and how far its features may stray."""
