"""The time that a driver holds the stop line, for each behaviour that has an exact solution."""
