"""The service of a general queue: a Markov chain of customer types, and a service time for each of its moves."""

import math
from collections.abc import Iterator, Sequence
from typing import Annotated, Any, NamedTuple

import numpy as np
from pydantic import PlainSerializer, PlainValidator

from ..common.arrays import Array
from ..common.errors import InputError, number, sequence, shown
from .continuous import Continuous
from .distributions import Discrete, checked_total, note_on_total
from .named_distributions import TimeRange, read_time
from .section import Section, under

MOST_TYPES = 64

_SERVICE_TIME = TimeRange("service time", shortest=1e-12, longest=1e13, unit="")
# The time of a move that is never made may be written as 0.
_NO_TIME = Discrete((0.0,), (1.0,))

Time = Discrete | Continuous
# One for all, one for each type, or one for each type and next type.
Times = Time | tuple[Time, ...] | tuple[tuple[Time, ...], ...]
_Matrix = tuple[tuple[float, ...], ...]


def _is_list(entry: Any) -> bool:
    return isinstance(entry, list | tuple) or np.ndim(entry) > 0


def _read_transitions(entry: Any) -> _Matrix | None:
    if entry is None:
        return None
    rows = sequence(entry, MOST_TYPES, of="rows")
    matrix = []
    for place, given in enumerate(rows, 1):
        with under(str(place)):
            row = [number(chance, 0, 1) for chance in sequence(given, MOST_TYPES, of="probabilities")]
            if len(row) != len(rows):
                raise InputError(
                    f"the row has {len(row)} entries, and there are {len(rows)} rows; give a square matrix"
                )
            checked_total(row, subject=f"the probabilities of row {place}")
        matrix.append(tuple(row))
    return tuple(matrix)


def _read_times(entry: Any, *, depth: int = 0) -> Any:
    if entry is None and depth == 0:
        return None
    if not _is_list(entry):
        is_zero = entry == _NO_TIME or (depth == 2 and not isinstance(entry, bool) and entry == 0)
        return _NO_TIME if is_zero else read_time(entry, _SERVICE_TIME)
    if depth == 2:
        raise InputError(f"{shown(entry)} is a list within a matrix; give a number or a distribution")
    times = []
    for place, inner in enumerate(sequence(entry, MOST_TYPES, of="times"), 1):
        with under(str(place)):
            times.append(_read_times(inner, depth=depth + 1))
    return tuple(times)


def _times_entry(times: Times) -> Any:
    return [_times_entry(each) for each in times] if isinstance(times, tuple) else times.to_entry()


def _keyed(times: Times, key: str) -> Iterator[tuple[str, Time]]:
    """Each distribution among some times, with its dotted key."""
    if not isinstance(times, tuple):
        yield key, times
        return
    for place, inner in enumerate(times, 1):
        yield from _keyed(inner, f"{key}.{place}")


class ServiceSection(Section):
    """The table [service] or [first_service], as it was written."""

    transitions: Annotated[_Matrix | None, PlainValidator(_read_transitions), PlainSerializer(list)] = None
    times: Annotated[Times | None, PlainValidator(_read_times), PlainSerializer(_times_entry)] = None

    def adjustments(self) -> dict[str, str]:
        """For each key, what was adjusted as it was read, or nothing."""
        adjusted = {key: time.note for key, time in _keyed(self.times or (), "times")}
        for place, row in enumerate(self.transitions or (), 1):
            adjusted[f"transitions.{place}"] = note_on_total(math.fsum(row))
        return adjusted


class SemiMarkov(NamedTuple):
    """A semi-Markov service with nothing left open. Entry [i][j] is for a customer of type i with type j next."""

    # Each row sums to 1.
    transitions: Array
    times: tuple[tuple[Time, ...], ...]

    @staticmethod
    def of(transitions: _Matrix, times: Times | None) -> "SemiMarkov":
        """The service with these entries of a table. It refuses times that do not fit the transitions."""
        assert times is not None
        types = len(transitions)
        rows = _one_for_each_type(times, types, "times")
        matrix = tuple(_one_for_each_type(row, types, f"times.{place}") for place, row in enumerate(rows, 1))
        chances = np.array(transitions)
        for i, j in np.argwhere(chances):
            if matrix[i][j] == _NO_TIME:
                problem = f"it is 0, and type {j + 1} can follow type {i + 1}"
                raise InputError(f"{problem}; give a time above 0", f"times.{i + 1}.{j + 1}")
        return SemiMarkov(chances / chances.sum(axis=1, keepdims=True), matrix)

    @property
    def distributions(self) -> dict[Time, Array]:
        """Each distribution of a time that can be drawn, with the transitions that have it, and 0 for the others."""
        found: dict[Time, Array] = {}
        for i, j in np.argwhere(self.transitions):
            found.setdefault(self.times[i][j], np.zeros_like(self.transitions))[i, j] = self.transitions[i, j]
        return found

    def check_irreducible(self) -> None:
        """Refuse transitions by which some type never leads to some other."""
        if len(never := np.argwhere(~_reachable(self.transitions > 0))):
            start, end = never[0] + 1
            problem = f"the matrix is reducible: type {start} never leads to type {end}"
            raise InputError(f"{problem}; give transitions by which each type can reach all the others", "transitions")

    def batch_moves(self, leader: "SemiMarkov", sizes: Sequence[float]) -> Array:
        """Which type can start a batch after one that each type started, if its first customer has `leader`."""
        follower = self.transitions > 0
        after_size = leader.transitions > 0
        moves = np.zeros_like(follower)
        for step in np.diff(sizes, prepend=1).astype(int):
            after_size = after_size @ np.linalg.matrix_power(follower, step)
            moves |= after_size
        return moves


def _one_for_each_type(times: Any, types: int, key: str) -> tuple[Any, ...]:
    if not isinstance(times, tuple):
        return (times,) * types
    if len(times) != types:
        has = f"the transitions have {types} types" if types > 1 else "there is 1 type, unless 'transitions' has more"
        raise InputError(f"the list has a length of {len(times)}, and {has}; give an entry for each type", key)
    return times


def _reachable(moves: Array) -> Array:
    """Which states each state leads to in any number of these moves. It saves importing scipy.sparse."""
    return np.linalg.matrix_power(moves | np.eye(len(moves), dtype=bool), len(moves))


def closed_classes(moves: Array) -> list[Array]:
    """The sets of states that a chain with these possible moves never leaves, each as a row of booleans."""
    reachable = _reachable(moves)
    is_recurrent = (reachable <= reachable.T).all(axis=1)
    return list(np.unique(reachable[is_recurrent], axis=0))
