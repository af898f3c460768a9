"""One file an algorithm. Each reads like the pseudo-code of its paper."""
