"""`stepbench replay`: one trial again, in the calling process, with a picture of its course."""
