"""What a hunt covered: its scenarios counted by load and by each other feature."""

import math
import statistics
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from operator import attrgetter
from typing import NamedTuple

from ...common.stored import finite
from .record import HuntRecord, Try
from .space import Range


class Group(NamedTuple):
    """The scenarios that share one feature."""

    in_words: str
    holds: Callable[[Try], bool]


class Cell(NamedTuple):
    """How many scenarios a group has, and the error that would typically have shown in them."""

    tried: int
    detectable: float | None


class Coverage(NamedTuple):
    """A table with a column for each band of load, and a last one for all."""

    loads: list[str]
    rows: dict[str, list[Cell]]


def coverage_of(record: HuntRecord) -> Coverage:
    loads = list(_bands("{}", attrgetter("load"), record.space.load, edges=(0.3, 0.6, 0.85)))
    typical = [(each, _typical_error(each)) for each in record.tries]
    rows = {}
    for group in _groups(record):
        members = [(each, error) for each, error in typical if group.holds(each)]
        cells = [_cell([error for each, error in members if band.holds(each)]) for band in loads]
        rows[group.in_words] = [*cells, _cell([error for _, error in members])]
    return Coverage([band.in_words for band in loads], rows)


def _typical_error(each: Try) -> float | None:
    """The median over a scenario's formulas. One with no interval would show nothing."""
    errors = [reading.detectable for reading in each.readings if reading.detectable is not None]
    errors += [math.inf for reading in each.readings if reading.detectable is None and reading.error is None]
    return statistics.median_high(errors) if errors else None


def _cell(errors: Sequence[float | None]) -> Cell:
    known = [error for error in errors if error is not None]
    return Cell(len(errors), finite(statistics.median_high(known)) if known else None)


def _groups(record: HuntRecord) -> Iterator[Group]:
    space = record.space
    yield Group("all", lambda _: True)
    for phases in range(int(space.phases.low), int(space.phases.high) + 1):
        yield _having("1 phase" if phases == 1 else f"{phases} phases", attrgetter("phases"), phases)
    if space.phases.high > 1:
        yield Group("a silent phase", lambda each: each.silent_phases > 0)
        yield Group("every phase under 10 s", lambda each: 0 < each.longest_phase < 10)
        yield Group("a phase over 200 s", lambda each: each.longest_phase > 200)
    yield from _bands("major flow {} veh/h", attrgetter("major_flow"), space.major_flow, edges=(300, 900))
    if space.batch_size.low == 1:
        yield _having("single vehicles", attrgetter("largest_batch"), 1)
    if space.batch_size.high > 1:
        sizes = Range(max(space.batch_size.low, 2), space.batch_size.high)
        for band in _bands("largest batch {}", attrgetter("largest_batch"), sizes, edges=(10, 20)):
            yield Group(band.in_words, lambda each, band=band: each.largest_batch > 1 and band.holds(each))
    for behaviour in space.behaviours:
        yield _having(behaviour, attrgetter("behaviour"), behaviour)
    yield from _bands("mean gap {} s", attrgetter("mean_gap"), space.gap, edges=(6, 10))
    for id in space.beyond:
        yield Group(id.replace("-", " "), lambda each, id=id: id in each.beyond)


def _having(in_words: str, feature: Callable[[Try], object], value: object) -> Group:
    return Group(in_words, lambda each: feature(each) == value)


def _bands(words: str, feature: Callable[[Try], float], whole: Range, edges: Sequence[float]) -> Iterator[Group]:
    """A range cut at those edges that lie within it. A value on an edge is in the band below."""
    inner = [edge for edge in edges if whole.low < edge < whole.high]
    # The outer bands are open, as rounding may take a value just past the range.
    for low, high in pairwise([-math.inf, *inner, math.inf]):
        shown = Range(whole.nearest(low), whole.nearest(high))
        yield Group(words.format(shown), lambda each, low=low, high=high: low < feature(each) <= high)
