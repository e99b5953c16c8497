"""The time that a driver holds the stop line, for each behaviour that has an exact solution.

base.py says what a service must provide. papers.py, impatience.py, follow_up.py, leftover.py and classes.py each
provide it for one behaviour, and general.py for a queue with no road. drivers.py chooses among them. bunching.py is a
road for follow_up.py and leftover.py.
"""
