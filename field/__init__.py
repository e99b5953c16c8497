"""From a detector file to headways (`recording`), and from headways to a fitted major road (`fitting`).

And from a turning count to its peak hour (`counting`).
"""
