"""Plan trials, run them on COCO in worker processes, and store the results."""
