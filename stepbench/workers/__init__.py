"""Run any task in a process, a pool or on Dask."""
