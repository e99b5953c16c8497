"""The sources of chance. Each has its own stream of numbers, so both engines meet the same road for one seed."""

from dataclasses import dataclass

from numpy.random import SFC64, Generator, SeedSequence

# A source's place here is part of its seed: add new ones at the end.
_SOURCES = (
    "headways",
    "phase_lengths",
    "phase_choices",
    "batch_arrivals",
    "batch_sizes",
    "gaps",
    "windows",
    "bunching",
    "classes",
    "rule",
)


@dataclass(frozen=True)
class Seeds:
    """The streams of one replication: the child of `seed` at `path` in the SeedSequence tree."""

    seed: int
    path: tuple[int, ...] = ()

    def branch(self, k: int) -> "Seeds":
        """The streams of the k-th of several like things. The first keeps these, as if it were alone."""
        return Seeds(self.seed, (*self.path, 1000 + k)) if k else self

    def open(self, source: str) -> Generator:
        """A generator at the start of the stream. Opening it again replays the same numbers."""
        return Generator(SFC64(SeedSequence(self.seed, spawn_key=(*self.path, _SOURCES.index(source)))))
