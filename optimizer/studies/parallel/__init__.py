"""A study's work, in this process or on Dask workers."""
