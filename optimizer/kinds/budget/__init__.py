"""How to split money between hardware, operation and training."""
