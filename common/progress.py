"""What long work tells a progress callback."""

from typing import NamedTuple


class Progress(NamedTuple):
    """What a progress callback is told: the task at hand, and how many of its replications are done."""

    task: str
    done: int
    total: int
    # How many replications, in the whole run so far, came from an interrupted one.
    resumed: int


class Stage(Progress):
    """The progress of work that is not a simulation. Its task is a whole phrase, and a total of 0 is unknown."""
