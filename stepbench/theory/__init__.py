"""Closed forms from the theory of evolution strategies."""
