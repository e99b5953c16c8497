"""The steps from a turning count to its peak hour. `field/counting.py` takes them in order."""
