"""Omeradzic, Beyer (2024): mutation strength adaptation with large populations on the sphere."""
