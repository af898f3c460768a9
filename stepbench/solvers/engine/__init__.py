"""The one loop, its starts, stops and recording, and all of Numba's plumbing."""
