"""Warnings for a part of a count that has failed, as when one approach's camera did."""

from collections.abc import Callable
from itertools import groupby

import numpy as np

from ...model.junction.rules import APPROACHES, OPPOSITE, heading_after
from ..cells.account import WARNING_LABEL, listed
from .volumes import CountCells, Counted

# An outage is judged by so many intervals on each side of it, which must have this many vehicles on average.
_INTERVALS_BESIDE = 4
_STEADY = 5
# It has under this share of the vehicles that those foretell, and lacks at least so many.
_SHARE_IN_AN_OUTAGE = 0.1
_FEWEST_LACKING = 20
# With this share of a count's vehicles, some movements are no slip.
_REAL_TRAFFIC = 0.02

# Gives some of the vehicles of an interval.
_Part = Callable[[Counted], int]


def warn_of_outages(periods: list[list[Counted]], cells: CountCells, notes: list[str]) -> None:
    """Warn where an approach, a movement or a class has no vehicles for a while, or for the whole count."""
    found = []
    for approach in APPROACHES:
        own = [movement for movement in cells.movements if movement.startswith(approach)]
        found += _outages_of_approach(periods, approach, own, cells)
        if silent := _never_counted(approach, own, cells):
            notes.append(
                f"{WARNING_LABEL}No vehicle was counted for {silent} at all, though traffic goes the other way. "
                "Unless the road is one-way, the count has failed there."
            )
    found = found or _outages(periods, "heavy vehicles", lambda count: count.heavy.total())
    if found:
        notes.append(
            f"{WARNING_LABEL}Next to nothing was counted for {listed(found)}, though many came at other times. "
            "If the count had failed there, the volumes are too low and the peak hour may be wrong."
        )


def _never_counted(approach: str, own: list[str], cells: CountCells) -> str:
    """The approach, or else its through movement, if it has no vehicle although its arm carries traffic; or nothing."""
    oncoming = OPPOSITE[approach]
    into_its_arm = [movement for movement in cells.movements if heading_after(movement) == oncoming]
    if own and not cells.share_of(own) and cells.share_of(into_its_arm) >= _REAL_TRAFFIC:
        return approach
    through = f"{approach}T"
    if through in own and not cells.share_of([through]) and cells.share_of([f"{oncoming}T"]) >= _REAL_TRAFFIC:
        return through
    return ""


def _outages_of_approach(periods: list[list[Counted]], approach: str, own: list[str], cells: CountCells) -> list[str]:
    """The outages of a whole approach; or else those of its light vehicles, or else those of its single movements."""

    def outages_of(name: str, movements: list[str]) -> list[str]:
        def vehicles(count: Counted) -> int:
            return sum(count.vehicles[movement] for movement in movements)

        return _outages(periods, name, vehicles, share=cells.share_of(movements))

    def light_vehicles(count: Counted) -> int:
        return sum(count.vehicles[movement] - count.heavy[movement] for movement in own)

    return (
        outages_of(approach, own)
        or _outages(periods, f"the light vehicles of {approach}", light_vehicles)
        or [outage for movement in own for outage in outages_of(movement, [movement])]
    )


def _outages(periods: list[list[Counted]], name: str, part: _Part, share: float | None = None) -> list[str]:
    """Each run of intervals in which a part of the traffic all but vanishes, while other vehicles go on.

    `share` is the part's usual share of the traffic; by default, that over these periods.
    """
    if share is None:
        counts = [count for period in periods for count in period]
        share = sum(map(part, counts)) / max(sum(count.volume for count in counts), 1)
    found = []
    for period in periods:
        volumes = np.array([part(count) for count in period])
        totals = np.array([count.volume for count in period])
        is_low = volumes <= _SHARE_IN_AN_OUTAGE * share * totals
        for are_low, run in groupby(range(len(period)), key=is_low.__getitem__):
            first, *rest = run
            inside = slice(first, first + len(rest) + 1)
            sides = [volumes[:first][-_INTERVALS_BESIDE:], volumes[inside.stop :][:_INTERVALS_BESIDE]]
            usual = min((side.mean() for side in sides if len(side)), default=share * totals.mean())
            expected = usual * len(volumes[inside])
            is_no_chance = usual >= _STEADY and expected >= _FEWEST_LACKING
            has_vanished = volumes[inside].sum() <= _SHARE_IN_AN_OUTAGE * expected
            if are_low and has_vanished and is_no_chance and totals[inside].any():
                until = f" to {period[rest[-1]].interval.name}" if rest else ""
                found.append(f"{name} in the intervals at {period[first].interval.name}{until}")
    return found
