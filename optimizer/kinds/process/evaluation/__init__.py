"""The exact metrics of a process: what each block does to an item, as matrices over its states."""
