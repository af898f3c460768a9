"""The forms that a user's solver may take, and how each is called."""
