"""Chotard, Auger, Hansen (2012): Cumulative Step-size Adaptation on Linear Functions."""
