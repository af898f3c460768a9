"""COCO's suites, problems and logs. Only this folder imports cocoex."""
