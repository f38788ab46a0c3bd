"""Two models side by side: what differs, what that does, and which input does how much."""
