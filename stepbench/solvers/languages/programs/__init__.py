"""Solvers that are programs, and speak with us over their standard input and output."""
