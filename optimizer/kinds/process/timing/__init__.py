"""The distribution of the time that a process takes."""
