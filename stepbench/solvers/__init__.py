"""Evolution strategies and the loop that runs them. Nothing here knows of COCO."""
