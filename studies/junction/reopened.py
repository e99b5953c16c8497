"""A junction's result from its stored form."""

from dataclasses import dataclass, replace
from typing import Any

from ...analytic.distributions.reopened import ReopenedSolution, SolutionRecord
from ...common.notes import Note
from ...common.stored import rebuild
from ...sim import Simulation
from .lead import checked_lead, default_lead
from .record import LaneResult
from .result import Junction

# These two say how the stored parts are read: a solution is stored as a record of its metrics.


@dataclass(frozen=True)
class _StoredLane(LaneResult):
    exact: SolutionRecord | None  # pyright: ignore[reportIncompatibleVariableOverride]
    simulated: Simulation | None
    period: Simulation | None


@dataclass(frozen=True, repr=False)
class _StoredJunction(Junction):
    lanes: dict[str, _StoredLane]  # pyright: ignore[reportIncompatibleVariableOverride]


def reopen_junction(stored: dict[str, Any]) -> Junction:
    """A `Junction` from its stored form. Each lane's answers are as `load_result` would give them alone."""
    junction = rebuild(_StoredJunction, stored)
    lanes = {name: _lane(lane, stored["lanes"][name]) for name, lane in junction.lanes.items()}
    is_simulated = any(lane.period for lane in lanes.values())
    lead = checked_lead(stored.get("lead"), is_simulated=is_simulated)
    lead = lead or default_lead(junction.assumed, is_simulated=is_simulated)
    # The warnings are stored as text, and their kinds with the notes.
    notes = {str(note): note for note in junction.notes}
    warnings = [notes.get(text, Note(text)) for text in junction.warnings]
    return replace(Junction(**vars(junction)), lanes=lanes, lead=lead, warnings=warnings)


def _lane(lane: _StoredLane, stored: dict[str, Any]) -> LaneResult:
    reopened = replace(LaneResult(**vars(lane)), exact=lane.exact and ReopenedSolution(lane.exact))
    for name in ("exact", "simulated", "period"):
        if answer := getattr(reopened, name):
            answer._remember(stored[name])
    return reopened
