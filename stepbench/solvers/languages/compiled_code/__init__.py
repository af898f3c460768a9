"""Solvers in C or C++, and in finished libraries. They run in the worker's own process."""
