"""Notice when a user's code has changed."""
