"""Field data: detector files and turning counts.

`recording` reads a detector file as headways, `fitting` fits a major road to those, and `counting` finds a turning
count's peak hour.
"""
