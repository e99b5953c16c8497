"""The streams of many short replications, which are the very streams that `Seeds` opens one by one.

numpy takes about 25 µs to open a stream, which is longer than a period's numbers take to draw. So the states
of many are worked out in one call, by the published steps of numpy's SeedSequence and SFC64, and one generator
is set to each in turn. numpy promises not to change those steps, and a test holds this to them.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np
from numpy.random import SFC64, Generator, SeedSequence

from ...common.arrays import Array
from ...common.jit import kernel
from .seeds import FIRST_BRANCH, SOURCES, Seeds

# SeedSequence works on a pool of 32-bit words. Each of its two hashes has a multiplier, with a start and a step.
_POOL = 4
_WORD = 2**32
_INWARD_START = 0x43B0D7E5
_INWARD_STEP = 0x931E8875
_OUTWARD_START = 0x8B51F9DD
_OUTWARD_STEP = 0x58F38DED
_OF_THE_POOL = 0xCA01F9DD
_OF_THE_KEY = 0x4973F715
# SFC64 takes three words of 64 bits and a counter, and discards its first numbers.
_DISCARDED = 12


@kernel
def _folded(number: int) -> int:
    word = number & (_WORD - 1)
    return word ^ (word >> 16)


@kernel
def _seed_words(pool: Array, multiplier: int, keys: Array) -> Array:
    """The six words that a SeedSequence gives, once it has stirred these further keys into its pool."""
    pool = pool.copy()
    for key in keys:
        for place in range(_POOL):
            salted = key ^ multiplier
            multiplier = multiplier * _INWARD_STEP & (_WORD - 1)
            pool[place] = _folded(_OF_THE_POOL * pool[place] - _OF_THE_KEY * _folded(salted * multiplier))
    words = np.empty(6, np.uint64)
    multiplier = _OUTWARD_START
    for place in range(len(words)):
        salted = pool[place % _POOL] ^ multiplier
        multiplier = multiplier * _OUTWARD_STEP & (_WORD - 1)
        words[place] = _folded(salted * multiplier)
    return words


@kernel
def _step(a: np.uint64, b: np.uint64, c: np.uint64, counter: np.uint64) -> tuple[np.uint64, ...]:
    """The next number of an SFC64, and its three words afterwards."""
    bits = np.uint64
    number = a + b + counter
    return number, b ^ (b >> bits(11)), c + (c << bits(3)), ((c << bits(24)) | (c >> bits(40))) + number


@kernel
def _states(pool: Array, multiplier: int, keys: Array) -> Array:
    """The state of an SFC64 for each row of keys."""
    states = np.empty((len(keys), 4), np.uint64)
    for row in range(len(keys)):
        words = _seed_words(pool, multiplier, keys[row])
        a, b, c = words[0::2] | (words[1::2] << np.uint64(32))
        for counter in range(1, _DISCARDED + 1):
            _, a, b, c = _step(a, b, c, np.uint64(counter))
        states[row, 0] = a
        states[row, 1] = b
        states[row, 2] = c
        states[row, 3] = _DISCARDED + 1
    return states


@kernel
def _uniforms(states: Array, count: int) -> Array:
    """What `Generator.random` gives from each state: the first 53 bits of each number, as a fraction."""
    uniforms = np.empty((len(states), count))
    for row in range(len(states)):
        a, b, c, counter = states[row]
        for column in range(count):
            number, a, b, c = _step(a, b, c, counter + np.uint64(column))
            uniforms[row, column] = np.int64(number >> np.uint64(11)) * 2.0**-53
    return uniforms


def _length_in_words(number: int) -> int:
    return max((number.bit_length() + 31) // 32, 1)


class _Streams:
    """One source's stream in each of the replications, through one generator."""

    def __init__(self, root: Seeds, keys: Array) -> None:
        sequence = SeedSequence(root.seed, spawn_key=root.path)
        # The multiplier has stepped once for each word so far and each place in the pool. A seed fills the pool.
        words = max(_length_in_words(root.seed), _POOL) + sum(map(_length_in_words, root.path))
        multiplier = _INWARD_START * pow(_INWARD_STEP, _POOL * words, _WORD) % _WORD
        self.states = _states(np.array(sequence.pool, np.int64), multiplier, keys)
        self._bits = SFC64(sequence)
        self._setting = self._bits.state
        self._generator = Generator(self._bits)

    def open(self, row: int) -> Generator:
        self._setting["state"]["state"] = self.states[row]
        self._bits.state = self._setting
        return self._generator


@dataclass(frozen=True)
class _SeedsOfOne(Seeds):
    """One row of a `ManySeeds`."""

    opener: Callable[[str], Generator] = field(kw_only=True)

    def open(self, source: str) -> Generator:
        return self.opener(source)


class ManySeeds:
    """The streams of the children of `root` at each row of `paths`. A generator lasts until its source's next."""

    def __init__(self, root: Seeds, paths: Array) -> None:
        self._root = root
        self._paths = paths
        self._streams: dict[str, _Streams] = {}

    def __len__(self) -> int:
        return len(self._paths)

    def __iter__(self) -> Iterator[Seeds]:
        for row, path in enumerate(self._paths.tolist()):
            yield _SeedsOfOne(
                self._root.seed,
                (*self._root.path, *path),
                opener=lambda source, row=row: self._of(source).open(row),
            )

    def branch(self, number: int) -> "ManySeeds":
        """The streams of one of several like things in each replication, as `Seeds.branch` gives them for one."""
        return ManySeeds(self._root, self._with_key(FIRST_BRANCH + number)) if number else self

    def each(self, source: str) -> Iterator[Generator]:
        """A generator at the start of each replication's stream, in turn."""
        return map(self._of(source).open, range(len(self)))

    def draw(self, source: str, method: Callable[..., object], count: int) -> Array:
        """A row of so many numbers for each replication, by a method such as `Generator.standard_exponential`."""
        numbers = np.empty((len(self), count))
        for generator, row in zip(self.each(source), numbers, strict=True):
            method(generator, out=row)
        return numbers

    def uniforms(self, source: str, count: int) -> Array:
        """A row of so many numbers of `Generator.random` for each replication, with no generator to set for each."""
        return _uniforms(self._of(source).states, count)

    def _of(self, source: str) -> _Streams:
        if source not in self._streams:
            self._streams[source] = _Streams(self._root, self._with_key(SOURCES.index(source)))
        return self._streams[source]

    def _with_key(self, key: int) -> Array:
        return np.column_stack([self._paths, np.full(len(self), key)])
