"""Auger (2009): Benchmarking the (1+1) Evolution Strategy with One-Fifth Success Rule."""
