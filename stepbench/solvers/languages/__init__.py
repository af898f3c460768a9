"""Solvers that are not written in Python."""
