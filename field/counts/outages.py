"""Warnings for a part of a count that has failed, as when one approach's camera did.

A part is an approach or a movement, of all the vehicles or of one class; or else a whole class. Only the largest part
that has failed is named.
"""

from collections import Counter

import numpy as np

from ...common.arrays import Array
from ...model.junction.rules import APPROACHES, OPPOSITE, heading_after
from ..cells.numbers import runs_where
from ..cells.parse_log import ParseLog, listed
from .volumes import CountCells, Counted

# An outage is judged by so many intervals on each side of it, which must have this many vehicles on average.
_INTERVALS_BESIDE = 4
_STEADY = 5
# An outage has under this share of the vehicles that those predict, and lacks at least so many.
_SHARE_IN_AN_OUTAGE = 0.1
_FEWEST_LACKING = 20
# A part's usual share of the traffic is this quantile over the intervals, so that an outage does not lower it.
_USUAL_QUANTILE = 0.9
# Under this share of other traffic, some vehicles may be strays or miscounts.
_STRAYS = 0.02
# A class with this share of the vehicles is expected on every movement that others use.
_MAIN_CLASS = 0.3

# The vehicles in each interval of each period, by movement.
_Series = list[list[Counter[str]]]


def warn_of_outages(periods: list[list[Counted]], cells: CountCells, log: ParseLog) -> None:
    """Warn where a part of the traffic has next to no vehicles for a while, or for the whole count."""
    _warn_of_silent_directions(cells, log)
    outages = _outages_by_approach(periods, [[count.vehicles for count in period] for period in periods], cells)
    classes = cells.classes if len(cells.classes) > 1 and not outages else ()
    for name in classes:
        series = [[count.by_class[name] for count in period] for period in periods]
        of_parts = [f"the class {name} on {outage}" for outage in _outages_by_approach(periods, series, cells, name)]
        outages += _outages(periods, series, cells.movements, f"the class {name}") or of_parts
        if lacking := _lacking_movements(periods, series, cells, name):
            text = (
                f"The class {name} has no count, or next to none, for {listed(lacking)}, where other classes have. "
                "Unless it may not go there, the volumes are too low."
            )
            log.warn(text, "class_lacks_movements", vehicle_class=name, movements=lacking)
    if outages:
        text = (
            f"Next to nothing was counted for {listed(outages)}, though many came at other times. "
            "If the count had failed there, the volumes are too low and the peak hour may be wrong."
        )
        log.warn(text, "count_outage", outages=outages)


def _warn_of_silent_directions(cells: CountCells, log: ParseLog) -> None:
    """Warn of each approach or through movement that has no traffic all day, while the other direction has."""
    for approach in APPROACHES:
        oncoming = OPPOSITE[approach]
        into_its_arm = [movement for movement in cells.movements if heading_after(movement) == oncoming]
        for name, other_way in ((approach, into_its_arm), (f"{approach}T", [f"{oncoming}T"])):
            own = cells.movements_of(name)
            other_share = cells.share_of(other_way)
            if own and other_share >= _STRAYS and cells.share_of(own) <= _STRAYS * other_share:
                text = (
                    f"Next to nothing was counted for {name} at all, though traffic goes the other way. "
                    "Unless the road is one-way, the count has failed there."
                )
                log.warn(text, "direction_not_counted", direction=name)
                break


def _lacking_movements(periods: list[list[Counted]], series: _Series, cells: CountCells, name: str) -> list[str]:
    """The movements that the class `name` lacks: only others have a column or, if it is a main class, traffic."""
    own = sum((vehicles for period in series for vehicles in period), Counter())
    others = sum((count.vehicles for period in periods for count in period), Counter()) - own
    is_main = own.total() >= _MAIN_CLASS * (own.total() + others.total())
    lacking = []
    for movement in cells.movements:
        has_no_column = movement not in cells.classes[name] and any(movement in each for each in cells.classes.values())
        expected = own.total() * others[movement] / max(others.total(), 1)
        has_no_traffic = is_main and others[movement] >= _STEADY and own[movement] <= _STRAYS * expected
        if has_no_column or has_no_traffic:
            lacking.append(movement)
    return lacking


def _outages_by_approach(
    periods: list[list[Counted]], series: _Series, cells: CountCells, class_name: str = ""
) -> list[str]:
    """The outages of each whole approach, or else those of its single movements."""

    def outages_of(name: str) -> list[str]:
        movements = cells.movements_of(name)
        # The periods may be only a part of the count, in all of which these movements are silent.
        least_share = 0.0 if class_name else cells.share_of(movements)
        return _outages(periods, series, movements, name, least_share)

    found = []
    for approach in APPROACHES:
        found += outages_of(approach) or [
            outage for turn in cells.movements_of(approach) for outage in outages_of(turn)
        ]
    return found


def _outages(
    periods: list[list[Counted]], series: _Series, movements: list[str], name: str, least_share: float = 0.0
) -> list[str]:
    """Each run of intervals in which these movements all but vanish from a series, while other traffic goes on."""
    parts = [np.array([sum(map(vehicles.__getitem__, movements)) for vehicles in period]) for period in series]
    totals = [np.array([count.volume for count in period]) for period in periods]
    shares = np.concatenate(parts) / np.maximum(np.concatenate(totals), 1)
    usual_share = max(np.quantile(shares, _USUAL_QUANTILE), least_share)
    found = []
    for period, part, total in zip(periods, parts, totals, strict=True):
        for run in runs_where(part <= _SHARE_IN_AN_OUTAGE * usual_share * total):
            if total[run].any() and _is_no_chance(part, run, otherwise=usual_share * total.mean()):
                first, *rest = (count.interval.name for count in period[run])
                found.append(f"{name} in the intervals at {' to '.join([first, *rest[-1:]])}")
    return found


def _is_no_chance(vehicles: Array, run: slice, otherwise: float) -> bool:
    """Whether a run of intervals has far fewer vehicles than those beside it, or than `otherwise` if there are none."""
    sides = [vehicles[: run.start][-_INTERVALS_BESIDE:], vehicles[run.stop :][:_INTERVALS_BESIDE]]
    usual = min((side.mean() for side in sides if len(side)), default=otherwise)
    expected = usual * len(vehicles[run])
    return usual >= _STEADY and expected >= _FEWEST_LACKING and vehicles[run].sum() <= _SHARE_IN_AN_OUTAGE * expected
