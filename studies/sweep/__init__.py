"""`sweep` and `limit`: how a figure changes with one or two numbers of a scenario."""
