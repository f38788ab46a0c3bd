"""A line of stations that pass a command on."""
