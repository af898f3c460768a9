"""Tables, as text and for papers."""
