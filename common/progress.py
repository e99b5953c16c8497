"""What long work tells a progress callback."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

_Item = TypeVar("_Item")


class Progress(NamedTuple):
    """What a progress callback is told.

    - `task`: the work at hand, in words.
    - `done`, `total`: how many of its replications are done, and of how many.
    - `resumed`: how many replications, in the whole run so far, came from an interrupted one.
    """

    task: str
    done: int
    total: int
    resumed: int


class Stage(Progress):
    """The progress of work that is not a simulation. Its task is a whole phrase, and a total of 0 is unknown."""


@dataclass
class Reporter:
    """Tells a progress callback, if there is one, how a call's replications are getting on."""

    callback: Callable[[Progress], None] | None
    # The caller's words for the work at hand, and for what it is about where a call has several like things.
    task: str = ""
    subject: str = ""

    def report(self, done: int, total: int, resumed: int) -> None:
        if self.callback:
            self.callback(Progress(f"{self.subject} {self.task}".lstrip(), done, total, resumed))


def announce(progress: Callable[[Progress], None] | None, task: str, done: int = 0, total: int = 0) -> None:
    """Tell a progress callback, if there is one, of a `Stage`."""
    if progress:
        progress(Stage(task, done=done, total=total, resumed=0))


def with_progress(items: Sequence[_Item], task: str, progress: Callable[[Progress], None] | None) -> Iterator[_Item]:
    """The items one by one. The callback, if there is one, is told before each and after the last."""
    for done, item in enumerate(items):
        announce(progress, task, done, len(items))
        yield item
    announce(progress, task, len(items), len(items))
