"""The warning of an unsteady period, with the `--from` and `--to` of its busiest hours."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...common.arrays import Array
from ...model.fields import HOUR
from ..cells.account import FEWEST_HEADWAYS, Account, option
from ..cells.selection import Selection
from ..cells.values import DAY
from ..times.window import bound_of, spelt_bound
from .passages import Passages, Period
from .steadiness import find_drift

# A slot is busy if its flow is this far from the quietest hour's to the busiest's. The widest choice is tried first.
_BUSY_LEVELS = (0.5, 0.7, 0.85)


class _Profile(NamedTuple):
    """The traffic in each slot of time that has any, in order."""

    starts: Array
    slot: float
    vehicles: Array
    seconds: Array
    # Whether an outage or the end of a chosen stretch falls in the slot.
    is_broken: Array


def warn_if_unsteady(passages: Passages, period: Period, selection: Selection, account: Account) -> None:
    drift = find_drift(period.traffic)
    if not drift:
        return
    warning = (
        f"the period is not stationary. The flow runs from {drift.low:,.0f} to {drift.high:,.0f} veh/h between its "
        f"parts of {_duration(drift.seconds)}, and the fit takes that for platoons."
    )
    # Each choice is tried as the user would give it, so the one that is offered is known to pass.
    for start, end in _choices(passages, period, selection):
        headways = passages.between(start, end).traffic
        if len(headways) >= FEWEST_HEADWAYS and headways.any() and not find_drift(headways):
            account.warn(
                f"{warning} Its busiest steady time has {HOUR / headways.mean():,.0f} veh/h: "
                f"fit that with {option('from', start)} {option('to', end)}"
            )
            return
    account.warn(f"{warning} No busy part of it is steady and long enough to fit.")


def _duration(seconds: float) -> str:
    if seconds < 2 * HOUR:
        return f"{seconds / 60:.0f} minutes"
    return f"{seconds / HOUR:.0f} hours" if seconds < 2 * DAY else f"{seconds / DAY:.0f} days"


def _choices(passages: Passages, period: Period, selection: Selection) -> Iterator[tuple[str, str]]:
    """Bounds for busy times, the best first: the same hours of every day, then one stretch, then ever shorter peaks."""
    read = passages.stamps
    span = float(np.ptp(period.moments))
    covered = float(period.traffic.sum())
    slot = 900.0 if covered > 6 * HOUR else 300.0 if covered > 1.5 * HOUR else 60.0
    peak_slots = max(round(min(HOUR, covered / 6) / slot), 1)

    has_dates = bool(read and not read.wraps_at and not read.order_is_open)
    bounds = [bound_of(selection.start, "start", read), bound_of(selection.end, "end", read)]
    # Times of day would replace dated bounds, and bring back the days that those left out.
    days_are_chosen = any(np.isfinite(bound.seconds) for bound in bounds) and not all(b.is_daily for b in bounds)
    profiles = []
    if read and not (has_dates and days_are_chosen):
        profiles.append((_daily_profile(period, slot), True))
    if not read or (has_dates and (days_are_chosen or span > DAY)):
        profiles.append((_profile(period, period.starts, slot), False))

    def spelt(profile: _Profile, first: int, last: int, is_daily: bool) -> tuple[str, str]:
        start = spelt_bound(profile.starts[first], read, is_daily=is_daily)
        return start, spelt_bound(profile.starts[last] + slot, read, is_daily=is_daily)

    for profile, is_daily in profiles:
        flows = _rolling_flows(profile, peak_slots)
        for level in _BUSY_LEVELS:
            first, last = _busiest_run(profile, flows.min() + level * np.ptp(flows))
            if last - first + 1 >= peak_slots:
                yield spelt(profile, first, last, is_daily)
    while peak_slots:
        for profile, is_daily in profiles:
            first = int(_rolling_flows(profile, peak_slots).argmax())
            yield spelt(profile, first, min(first + peak_slots, len(profile.starts)) - 1, is_daily)
        peak_slots //= 2


def _profile(period: Period, starts: Array, slot: float) -> _Profile:
    slots, places = np.unique(starts // slot, return_inverse=True)
    is_traffic = ~period.is_outage
    ends = period.starts + period.headways
    is_last = np.append(period.starts[1:] > ends[:-1] + 1, False)
    return _Profile(
        starts=slots * slot,
        slot=slot,
        vehicles=np.bincount(places, is_traffic),
        seconds=np.bincount(places, period.headways * is_traffic),
        is_broken=np.bincount(places, period.is_outage | is_last) > 0,
    )


def _daily_profile(period: Period, slot: float) -> _Profile:
    """All days laid over each other. The day starts with the record, or for several days when it is quietest."""
    profile = _profile(period, period.starts % DAY, slot)
    pauses = np.diff(profile.starts, prepend=profile.starts[-1] - DAY)
    is_all_day = np.ptp(period.moments) > DAY and pauses.max() < 2 * HOUR
    if is_all_day:
        dawn = profile.starts[profile.vehicles.argmin()]
    elif np.ptp(period.moments) > DAY:
        dawn = profile.starts[pauses.argmax()]
    else:
        dawn = period.starts[0] % DAY // slot * slot
    return _profile(period, (period.starts - dawn) % DAY + dawn, slot)


def _rolling_flows(profile: _Profile, slots: int) -> Array:
    """The vehicles a second in each run of so many slots."""
    run = np.ones(min(slots, len(profile.starts)))
    seconds = np.convolve(profile.seconds, run, "valid")
    # A slot that the record barely reaches could show any flow.
    return np.convolve(profile.vehicles, run, "valid") / np.maximum(seconds, 0.8 * len(run) * profile.slot)


def _busiest_run(profile: _Profile, flow: float) -> tuple[int, int]:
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
