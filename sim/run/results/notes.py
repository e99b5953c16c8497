"""The notes of a simulation: what its reader must know before trusting the figures."""

from ....common.formatting import figure, percent, significant
from ....model import Scenario
from ....model.tails import tail_note
from ...engines.own_model import model_notes
from ...inference.intervals import FEWEST_CLUSTERS, Estimate
from ..capacity import Capacity
from ..played import AMPLE_PAUSES, FinishedRun
from .summary import METRICS, SimulatedSummary

# An interval wider than this, relative to its estimate, is as good as none.
_WIDEST_INTERVAL = 10


def scenario_notes(scenario: Scenario) -> list[str]:
    """What holds for the scenario, however it is run."""
    notes = [*scenario.notes, *model_notes(scenario)]
    about_tail = tail_note(scenario)
    return [*notes, about_tail] if about_tail else notes


def stability_notes(capacity: Capacity, growth: Estimate) -> list[str]:
    """Why the capacity has no interval, or why there are no steady delays."""
    notes = []
    if capacity.capacity.estimate is not None and capacity.capacity.low is None:
        notes.append(f"The run is too short to give the capacity an interval: {capacity.shortfall}.")
    if capacity.played:
        notes += [f"For the capacity: {note}" for note in timetable_notes(capacity.played)]
    if capacity.stable is None and capacity.doubt:
        notes.append(doubt_note(capacity.doubt))
    elif capacity.stable is None:
        notes.append(
            "The run is too short to tell whether the queue is stable or keeps growing, "
            "so no steady-state delays are given."
        )
    elif growth.estimate is not None:
        notes.append(unstable_note(growth.estimate))
    return notes


def unstable_note(growth: float) -> str:
    """For a queue that grows by so many vehicles an hour."""
    return (
        "Unstable: the demand exceeds the capacity, and the queue keeps growing by about "
        f"{figure(significant(growth, 3), 3)} vehicles an hour. There are no steady-state delays."
    )


def doubt_note(doubt: str) -> str:
    """For a model whose stability is unknown, and not for a load close to 1."""
    return (
        f"The run cannot tell whether the queue is stable, so no steady-state delays are given: {doubt}. "
        "With a minor.storage the queue is bounded, and has delays."
    )


def timetable_notes(played: FinishedRun) -> list[str]:
    """For a model with a slow process, in a run that is long enough for intervals but only just."""
    if played.sample.shortfall or played.pauses >= AMPLE_PAUSES:
        return []
    return [
        f"A replication lasts only {played.pauses:.0f} pauses of the model's slowest process. If that keeps a "
        f"timetable, its effect may be off by one part in {played.pauses:.0f} beyond the intervals."
    ]


def reneging_notes(share: Estimate) -> list[str]:
    """Whom the delays are of, if some drivers gave up."""
    if not share.estimate:
        return []
    return [f"{percent(share.estimate)} of the vehicles that join the queue give up. The delays are those of the rest."]


def costly_road_note(events_per_vehicle: float, vehicles: int) -> str:
    """For a run that was held to its budget."""
    return (
        f"Each minor vehicle takes about {events_per_vehicle:,.0f} events on the major road, "
        f"so the run was held to {vehicles:,} vehicles. Ask for a precision to run for longer."
    )


def time_limit_note(played: int, asked: int, unit: str) -> str:
    """For a run that had fewer vehicles or periods than were asked for."""
    return f"The time limit stopped the run after {played:,} of {asked:,} {unit}."


def period_note(periods: int) -> str:
    """For flows that change over time."""
    return (
        f"The flows change over time, so there is no steady state. The figures are over the period, played "
        f"{periods:,} times from an empty approach. The capacity and load are for both roads at their busiest."
    )


def precision_note(reached: float, asked: float, *, out_of_time: bool, quantity: str = "wait") -> str:
    """For a run that stopped before a mean had the relative half-width that was asked for."""
    limit = "the time limit" if out_of_time else "the limit on its work"
    known = f"is known to ±{reached:.2%}" if reached < _WIDEST_INTERVAL else "has no interval"
    return f"The run is too short for ±{100 * asked:g}%: it stopped at {limit}, and the mean {quantity} {known}."


def interval_notes(shortfall: str, figures: dict[str, Estimate]) -> list[str]:
    """Which of these figures lack a sound interval. With a `shortfall`, all of them do."""
    if shortfall:
        return [
            f"The run is too short for this scenario: {shortfall}. The estimates may be far off and have no intervals."
        ]
    bare = [name for name, value in figures.items() if _lacks_interval(value)]
    lopsided = [name for name, value in figures.items() if _rests_on_few_clusters(value)]
    if bare:
        return [f"The run is too short to give an interval for {', '.join(bare + lopsided)}: rare events decide them."]
    if lopsided:
        return [
            f"The run is too short for reliable intervals on {', '.join(lopsided)}: "
            "a few long queues decide them. Ask for more vehicles."
        ]
    return []


def group_notes(groups: dict[str, dict[str, SimulatedSummary]]) -> list[str]:
    """Which groups of vehicles, such as "at position 3", have a delay that lacks an interval."""
    bare = []
    for group, delays in groups.items():
        estimates = [getattr(summary, name) for summary in delays.values() for name in METRICS]
        never_came = all(each.estimate is None for each in estimates)
        if never_came or any(map(_lacks_interval, estimates)):
            bare.append(group)
    return [f"Too few vehicles {' or '.join(bare)} came to give each of their figures an interval."] if bare else []


def notes_by_figure(shortfall: str, figures: dict[str, Estimate]) -> dict[str, list[str]]:
    """The same notes, under the name of each figure that they are about."""
    found = interval_notes(shortfall, figures)
    return {name: found for name, value in figures.items() if _lacks_interval(value) or _rests_on_few_clusters(value)}


def _lacks_interval(value: Estimate) -> bool:
    return value.estimate is not None and value.low is None


def _rests_on_few_clusters(value: Estimate) -> bool:
    return value.spread is not None and 0 < value.spread.clusters < FEWEST_CLUSTERS
