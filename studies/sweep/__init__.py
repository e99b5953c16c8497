"""`sweep` and `limit`: how a metric changes with one or two numbers of a scenario."""
