"""The bounded search for a process. docs/search.md says why it is exact."""
