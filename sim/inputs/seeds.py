"""The sources of chance. Each has its own stream of numbers, so both engines meet the same road for one seed."""

import hashlib
from dataclasses import dataclass

from numpy.random import SFC64, Generator, SeedSequence

# A source's place here is part of its seed: add new ones at the end.
SOURCES = (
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
    "signal_clock",
    "types",
    "service_times",
)
# Where users' streams and the branches lie in the tree, clear of the sources.
_OWN = 999
FIRST_BRANCH = 1000


@dataclass(frozen=True)
class Seeds:
    """The streams of one replication: the child of `seed` at `path` in the SeedSequence tree."""

    seed: int
    path: tuple[int, ...] = ()

    def branch(self, number: int) -> "Seeds":
        """The streams of one of several like things, counted from 0. The first keeps these, as if it were alone."""
        if number == 0:
            return self
        return Seeds(self.seed, (*self.path, FIRST_BRANCH + number))

    def open(self, source: str) -> Generator:
        """A generator at the start of the stream. Opening it again replays the same numbers."""
        return self._generator(SOURCES.index(source))

    def open_own(self, name: str) -> Generator:
        """A generator at the start of a stream that a user's model has named."""
        if not isinstance(name, str):
            raise TypeError(f"a stream's name must be text, as in self.random('patience'), not {name!r}")
        digest = hashlib.sha256(name.encode(errors="replace")).digest()
        return self._generator(_OWN, int.from_bytes(digest[:16]))

    def _generator(self, *key: int) -> Generator:
        return Generator(SFC64(SeedSequence(self.seed, spawn_key=(*self.path, *key))))
