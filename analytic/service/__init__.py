"""The time that a driver holds the stop line, for each behaviour that has an exact solution.

base.py says what a service must provide. papers.py, impatience.py and follow_up.py each provide it for one
behaviour, and drivers.py chooses among them.
"""
