"""Evolution strategies and the loop that runs them. Nothing here knows of COCO."""

from stepbench.solvers import old_names

old_names.register()
