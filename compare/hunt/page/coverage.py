"""What a hunt covered: its scenarios counted by load and by each other feature."""

import math
import statistics
from collections.abc import Callable, Sequence
from itertools import pairwise
from operator import attrgetter
from typing import Any, NamedTuple

from ....common.formatting import counted
from ....common.stored import finite
from ..record import HuntRecord, QueueTry, Try
from ..scenarios.space import AnySpace, QueueSpace, Range, Space, words_for

# Groups of scenarios, each by its name in the table and the test of whether a scenario is in it.
_Groups = dict[str, Callable[[Any], bool]]


class CoverageCell(NamedTuple):
    """How many scenarios a group has, and the error that would typically have shown in them."""

    tried: int
    detectable: float | None


class Coverage(NamedTuple):
    """What a hunt covered: a row for each group, a column for each band of load, and a last column for all."""

    loads: list[str]
    rows: dict[str, list[CoverageCell]]


def coverage_of(record: HuntRecord) -> Coverage:
    """The table of what a hunt covered."""
    loads = _bands("{}", attrgetter("load"), record.space.load, edges=(0.3, 0.6, 0.85))
    typical = [(each, _typical_error(each)) for each in record.tries]
    rows = {}
    space = record.space
    groups = _groups_of_queues(space) if isinstance(space, QueueSpace) else _groups(space)
    for name, is_member in groups.items():
        members = [(each, error) for each, error in typical if is_member(each)]
        cells = [_cell([error for each, error in members if is_in_band(each)]) for is_in_band in loads.values()]
        rows[name] = [*cells, _cell([error for _, error in members])]
    return Coverage(list(loads), rows)


def _typical_error(each: Try | QueueTry) -> float | None:
    """The median detectable error over a scenario's formulas. One with no interval would show nothing."""
    errors = [reading.detectable for reading in each.readings if reading.detectable is not None]
    errors += [math.inf for reading in each.readings if reading.detectable is None and reading.error is None]
    return statistics.median_high(errors) if errors else None


def _cell(errors: Sequence[float | None]) -> CoverageCell:
    known = [error for error in errors if error is not None]
    return CoverageCell(len(errors), finite(statistics.median_high(known)) if known else None)


def _groups(space: Space) -> _Groups:
    groups: _Groups = {"all": lambda _: True}
    for phases in range(int(space.phases.low), int(space.phases.high) + 1):
        groups[counted(phases, "phase")] = lambda each, phases=phases: each.phases == phases
    if space.phases.high > 1:
        groups["a silent phase"] = lambda each: each.silent_phases > 0
        groups["every phase under 10 s"] = lambda each: 0 < each.longest_phase < 10
        groups["a phase over 200 s"] = lambda each: each.longest_phase > 200
    groups |= _bands("major flow {} veh/h", attrgetter("major_flow"), space.major_flow, edges=(300, 900))
    groups |= _by_batches(space)
    for behaviour in space.behaviours:
        groups[behaviour] = lambda each, behaviour=behaviour: each.behaviour == behaviour
    groups |= _bands("mean gap {} s", attrgetter("mean_gap"), space.gap, edges=(6, 10))
    for id in space.beyond:
        groups[id.replace("-", " ")] = lambda each, id=id: id in each.beyond
    return groups


def _groups_of_queues(space: QueueSpace) -> _Groups:
    groups: _Groups = {"all": lambda _: True}
    for types in range(int(space.types.low), int(space.types.high) + 1):
        groups[counted(types, "type")] = lambda each, types=types: each.types == types
    if space.types.high > 1:
        groups["spells of over 10 customers"] = lambda each: each.longest_spell > 10
        groups["P* unlike P"] = attrgetter("own_first_transitions")
    groups["first service times of their own"] = attrgetter("own_first_times")
    groups["a unit under 0.01"] = lambda each: each.unit < 0.01
    groups["a unit over 1,000"] = lambda each: each.unit > 1000
    return groups | _by_batches(space)


def _by_batches(space: AnySpace) -> _Groups:
    groups: _Groups = {}
    if space.batch_size.low == 1:
        groups[f"single {words_for(space).customers}"] = lambda each: each.largest_batch == 1
    if space.batch_size.high > 1:
        sizes = Range(max(space.batch_size.low, 2), space.batch_size.high)
        groups |= _bands("largest batch {}", attrgetter("largest_batch"), sizes, edges=(10, 20), above=1)
    return groups


def _bands(
    words: str, feature: Callable[[Any], float], whole: Range, edges: Sequence[float], above: float = -math.inf
) -> _Groups:
    """A range cut at those edges that lie within it. A value on an edge is in the band below."""
    inner = [edge for edge in edges if whole.low < edge < whole.high]
    bands: _Groups = {}
    # The outer bands are open, as rounding may take a value just past the range.
    for low, high in pairwise([above, *inner, math.inf]):
        shown = Range(whole.nearest(low), whole.nearest(high))
        bands[words.format(shown)] = lambda each, low=low, high=high: low < feature(each) <= high
    return bands
