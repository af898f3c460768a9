"""A results folder: its manifest, its journal and its data."""
