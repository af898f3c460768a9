"""Beyer, Hellwig (2012): Mutation Strength Control by Meta-ES on the Sharp Ridge."""
