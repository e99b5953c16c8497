"""The warning of an unsteady period, with the `--from` and `--to` of its busiest hours."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...common.arrays import Array
from ...model.fields import HOUR
from ..cells.parse_log import FEWEST_HEADWAYS, ParseLog, option
from ..cells.selection import Selection
from ..cells.values import DAY
from ..times.stamps import Stamps
from ..times.window import given_bounds, spelt_bound
from .passages import Passages, Period
from .steadiness import Drift, find_drift

# A slot is busy if its flow is this far from the quietest hour's to the busiest's. The widest choice is tried first.
_BUSY_LEVELS = (0.5, 0.7, 0.85)


class Unsteadiness(NamedTuple):
    """How a flow drifts, and the `--from` and `--to` of its busiest steady time, if it has one."""

    drift: Drift
    steady_time: tuple[str, str] | None


class _SlotFlows(NamedTuple):
    """The traffic in each slot of time that has any, in order."""

    starts: Array
    slot: float
    vehicles: Array
    seconds: Array
    # Whether an outage or the end of a chosen stretch falls in the slot.
    is_broken: Array
    # Whether all days are laid over each other.
    is_daily: bool


def check_steadiness(passages: Passages, period: Period, selection: Selection, log: ParseLog) -> Unsteadiness | None:
    """Warn of a flow that drifts, and offer a steady time in its place. Returns None for a steady flow."""
    drift = find_drift(period.traffic)
    if not drift:
        return None
    warning = (
        f"the period is not stationary. The flow runs from {drift.low:,.0f} to {drift.high:,.0f} veh/h between its "
        f"parts of {_duration(drift.seconds)}, and the fit takes that for platoons."
    )
    # Each choice is tried as the user would give it, so the one that is offered is known to pass.
    for start, end in _choices(passages.stamps, period, selection):
        headways = passages.between(start, end).traffic
        if len(headways) >= FEWEST_HEADWAYS and headways.any() and not find_drift(headways):
            text = (
                f"{warning} Its busiest steady time has {HOUR / headways.mean():,.0f} veh/h: "
                f"fit that with {option('from', start)} {option('to', end)}"
            )
            log.warn(text, "not_stationary", low=float(drift.low), high=float(drift.high), start=start, end=end)
            return Unsteadiness(drift, steady_time=(start, end))
    text = f"{warning} No busy part of it is steady and long enough to fit."
    log.warn(text, "not_stationary", low=float(drift.low), high=float(drift.high))
    return Unsteadiness(drift, steady_time=None)


def _duration(seconds: float) -> str:
    if seconds < 2 * HOUR:
        return f"{seconds / 60:.0f} minutes"
    if seconds < 2 * DAY:
        return f"{seconds / HOUR:.0f} hours"
    return f"{seconds / DAY:.0f} days"


def _choices(stamps: Stamps | None, period: Period, selection: Selection) -> Iterator[tuple[str, str]]:
    """Bounds for busy times, the best first: the same hours of every day, then one stretch, then ever shorter peaks."""
    covered = float(period.traffic.sum())
    slot = _slot_for(covered)
    peak = min(HOUR, covered / 6)
    peak_slots = max(round(peak / slot), 1)
    profiles = _profiles(stamps, period, selection, slot)

    def bounds(profile: _SlotFlows, first: int, last: int) -> tuple[str, str]:
        start = spelt_bound(profile.starts[first], stamps, is_daily=profile.is_daily)
        end = spelt_bound(profile.starts[last] + slot, stamps, is_daily=profile.is_daily)
        return start, end

    for profile in profiles:
        flows = _rolling_flows(profile, peak_slots)
        for level in _BUSY_LEVELS:
            first, last = _busiest_run(profile, flows.min() + level * np.ptp(flows))
            if last - first + 1 >= peak_slots:
                yield bounds(profile, first, last)
    while peak_slots:
        for profile in profiles:
            first = int(_rolling_flows(profile, peak_slots).argmax())
            last = min(first + peak_slots, len(profile.starts)) - 1
            yield bounds(profile, first, last)
        peak_slots //= 2


def _slot_for(seconds: float) -> float:
    """The seconds to which the bounds are rounded, in a record of this length."""
    if seconds > 6 * HOUR:
        return 900.0
    if seconds > 1.5 * HOUR:
        return 300.0
    return 60.0


def _profiles(stamps: Stamps | None, period: Period, selection: Selection, slot: float) -> list[_SlotFlows]:
    """The flow profiles whose times `--from` and `--to` can take: by the time of day, along the record, or both."""

    def along_the_record() -> _SlotFlows:
        return _profile(period, period.starts, slot, is_daily=False)

    if not stamps:
        return [along_the_record()]
    if not stamps.has_sure_dates:
        return [_daily_profile(period, slot)]
    bounds = given_bounds(selection.start, selection.end, stamps)
    if len(bounds) == 1 or not all(bound.is_daily for bound in bounds):
        # Times of day would replace dated bounds, and bring back the days that those left out.
        return [along_the_record()]
    if np.ptp(period.moments) > DAY:
        return [_daily_profile(period, slot), along_the_record()]
    return [_daily_profile(period, slot)]


def _profile(period: Period, starts: Array, slot: float, *, is_daily: bool) -> _SlotFlows:
    slots, places = np.unique(starts // slot, return_inverse=True)
    is_traffic = ~period.is_outage
    ends = period.starts + period.headways
    # The last headway of a stretch ends well before the next one starts.
    is_last = np.append(period.starts[1:] > ends[:-1] + 1, False)
    return _SlotFlows(
        starts=slots * slot,
        slot=slot,
        vehicles=np.bincount(places, weights=is_traffic),
        seconds=np.bincount(places, weights=np.where(is_traffic, period.headways, 0.0)),
        is_broken=np.bincount(places, weights=period.is_outage | is_last) > 0,
        is_daily=is_daily,
    )


def _daily_profile(period: Period, slot: float) -> _SlotFlows:
    """The flow by time of day, over all days. A day starts with the record or, if there are several, when quietest."""
    profile = _profile(period, period.starts % DAY, slot, is_daily=True)
    pauses = np.diff(profile.starts, prepend=profile.starts[-1] - DAY)
    if np.ptp(period.moments) <= DAY:
        dawn = period.starts[0] % DAY // slot * slot
    elif pauses.max() < 2 * HOUR:  # recorded round the clock
        dawn = profile.starts[profile.vehicles.argmin()]
    else:
        dawn = profile.starts[pauses.argmax()]
    return _profile(period, (period.starts - dawn) % DAY + dawn, slot, is_daily=True)


def _rolling_flows(profile: _SlotFlows, slots: int) -> Array:
    """The vehicles a second in each run of so many slots."""
    run = np.ones(min(slots, len(profile.starts)))
    seconds = np.convolve(profile.seconds, run, "valid")
    vehicles = np.convolve(profile.vehicles, run, "valid")
    # A slot that the record barely reaches could show any flow.
    return vehicles / np.maximum(seconds, 0.8 * len(run) * profile.slot)


def _busiest_run(profile: _SlotFlows, flow: float) -> tuple[int, int]:
    """The first and last slot of the unbroken run with the most vehicles in excess of a flow."""
    excess = profile.vehicles - flow * profile.seconds
    best = (0, 0)
    most = -np.inf
    first = 0
    total = 0.0
    for last, gain in enumerate(excess):
        total += gain
        if total > most and not profile.is_broken[last]:
            most = total
            best = (first, last)
        if total <= 0 or profile.is_broken[last]:
            first = last + 1
            total = 0.0
    return best
