"""The built-in strategies on the user's own function."""
