"""From folders and archives to trials."""
