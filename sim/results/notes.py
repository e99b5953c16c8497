"""The notes of a simulation: what its reader must know before trusting the metrics."""

from collections.abc import Iterable

from ...common.formatting import counted, number_text, percent, significant
from ...common.notes import Note
from ...common.quantities import STATISTICS
from ...model.network import Network
from ...model.words import Words
from ..inference.intervals import FEWEST_CLUSTERS, Estimate
from ..run.capacity import Capacity
from ..run.finished import AMPLE_PAUSES, FinishedRun
from ..servers import server_of
from .summary import SimulatedSummary

# An interval wider than this, relative to its estimate, is as good as none.
_WIDEST_INTERVAL = 10


def notes_about(notes: Iterable[Note], metric: str) -> list[Note]:
    """The notes that put the interval of one metric in doubt, such as "wait.p99"."""
    return [note for note in notes if metric in note.values.get("metrics", ())]


def stability_notes(capacity: Capacity, growth: Estimate, words: Words) -> list[Note]:
    """Why the capacity has no interval, or why there are no steady delays."""
    notes = []
    if capacity.capacity.estimate is not None and capacity.capacity.low is None:
        notes.append(short_capacity_note(capacity.shortfall))
    if capacity.run:
        notes += [note.reworded(f"For the capacity: {note}") for note in timetable_notes(capacity.run)]
    if capacity.stable is None:
        notes.append(unknown_stability_note(capacity.doubt))
    elif growth.estimate is not None:
        text = (
            "Unstable: the demand exceeds the capacity, and the queue keeps growing by about "
            f"{number_text(significant(growth.estimate, 3), 3)} {words.flow_in_full}. "
            "There are no steady-state delays."
        )
        notes.append(Note(text, "unstable", growth=growth.estimate))
    return notes


def short_capacity_note(shortfall: str) -> Note:
    """The note for a saturated run that gives no interval, for this reason."""
    text = f"The run is too short to give the capacity an interval: {shortfall}."
    return Note(text, "capacity_too_short", reason=shortfall)


def unknown_stability_note(doubt: str) -> Note:
    """The note for a queue that may or may not be stable. With no other `doubt`, its load is too close to 1."""
    if doubt:
        text = (
            f"The run cannot tell whether the queue is stable, so no steady-state delays are given: {doubt}. "
            "With a minor.storage the queue is bounded, and has delays."
        )
    else:
        text = (
            "The run is too short to tell whether the queue is stable or keeps growing, "
            "so no steady-state delays are given."
        )
    return Note(text, "stability_unknown", reason=doubt)


def timetable_notes(run: FinishedRun) -> list[Note]:
    """A note for a model with a slow process, in a run that is long enough for intervals but only just."""
    if run.sample.shortfall or run.pauses >= AMPLE_PAUSES:
        return []
    text = (
        f"A replication lasts only {run.pauses:.0f} pauses of the model's slowest process. If that keeps a "
        f"timetable, its effect may be off by one part in {run.pauses:.0f} beyond the intervals."
    )
    return [Note(text, "slow_process", pauses=run.pauses)]


def reneging_notes(share: Estimate) -> list[Note]:
    """A note on whom the delays are of, if this share of the drivers reneged."""
    if not share.estimate:
        return []
    text = f"{percent(share.estimate)} of the vehicles that join the queue give up. The delays are those of the rest."
    return [Note(text, "reneging", share=share.estimate)]


def costly_road_note(events_per_vehicle: float, vehicles: int) -> Note:
    """The note for a run that was held to its budget."""
    text = (
        f"Each minor vehicle takes about {events_per_vehicle:,.0f} events on the major road, "
        f"so the run was held to {vehicles:,} vehicles. Ask for a precision to run for longer."
    )
    return Note(text, "work_limit", events_per_vehicle=events_per_vehicle, vehicles=vehicles)


def time_limit_notes(run: FinishedRun, asked: int) -> list[Note]:
    """A note if the time limit left a run with fewer vehicles or periods than were asked for."""
    if run.rows >= asked or run.cut_short:
        return []
    unit = "periods" if run.job.type.is_terminating else server_of(run.job.network).words.customers
    text = f"The time limit stopped the run after {run.rows:,} of {asked:,} {unit}."
    return [Note(text, "time_limit", done=run.rows, asked=asked, unit=unit)]


def period_notes(network: Network, periods: int) -> list[Note]:
    """What the metrics of an analysis period stand for, if it was simulated so many times."""
    waiting = network.lane.initial_queue
    start = f"a queue of {counted(waiting, 'vehicle')}" if waiting else "an empty approach"
    runs = f"simulated {periods:,} times from {start}"
    if network.profiles:
        text = (
            f"The flows change over time, so there is no steady state. The metrics are over the period, {runs}. "
            "The capacity and load are for both roads at their busiest."
        )
    else:
        text = f"The metrics are not those of a steady state. They are over a period of {network.period:g} s, {runs}."
    notes = [Note(text, "analysis_period", periods=periods)]
    if waiting:
        text = "The initial queue counts in the queue, but the delays are of the vehicles that arrive in the period."
        notes.append(Note(text, "initial_queue", vehicles=waiting))
    return notes


def signal_notes(network: Network) -> list[Note]:
    """A note for each signal that every period meets at the same point of its cycle."""
    notes = []
    for stream in network.streams:
        if stream.signal and not network.signals_start_at_random:
            since_green = (network.lead_in - stream.signal.offset) % stream.signal.cycle
            text = (
                f"Every period starts {since_green:g} s after the signal of {stream.name} turns green, and the queues "
                "and delays depend on that. The signal's offset moves it."
            )
            notes.append(Note(text, "signal_at_start", since_green=since_green))
    return notes


def precision_note(reached: float, asked: float, *, out_of_time: bool, metric: str = "wait.mean") -> Note:
    """The note for a run that stopped before a metric had the relative half-width that was asked for."""
    limit = "the time limit" if out_of_time else "the limit on its work"
    known = f"is known to ±{reached:.2%}" if reached < _WIDEST_INTERVAL else "has no interval"
    quantity, _, statistic = metric.partition(".")
    subject = f"the mean {quantity}" if statistic == "mean" else metric
    if statistic != "mean" and reached >= _WIDEST_INTERVAL:  # a share may have an interval around an estimate of 0
        known = "has no interval, or none that is narrow beside its size"
    text = f"The run is too short for ±{100 * asked:g}%: it stopped at {limit}, and {subject} {known}."
    return Note(text, "precision_not_reached", reached=reached, asked=asked, limit=limit, metric=metric)


def interval_notes(shortfall: str, metrics: dict[str, Estimate], words: Words) -> list[Note]:
    """A note on those of these metrics that lack a sound interval. With a `shortfall`, all of them do."""
    bare = [name for name, value in metrics.items() if _lacks_interval(value)]
    unsound = bare + [name for name, value in metrics.items() if _rests_on_few_clusters(value)]
    if shortfall:
        text = (
            f"The run is too short for this scenario: {shortfall}. The estimates may be far off and have no intervals."
        )
        return [Note(text, "too_short", reason=shortfall, metrics=unsound)]
    if bare:
        text = f"The run is too short to give an interval for {', '.join(unsound)}: rare events decide them."
    else:
        text = (
            f"The run is too short for reliable intervals on {', '.join(unsound)}: "
            f"a few long queues decide them. Ask for more {words.customers}."
        )
    return [Note(text, "unsound_intervals", metrics=unsound)] if unsound else []


def group_notes(groups: dict[str, dict[str, SimulatedSummary]], words: Words) -> list[Note]:
    """A note on the groups of vehicles, such as "at position 3", that have a delay with no interval."""
    bare = []
    for group, delays in groups.items():
        estimates = [getattr(summary, name) for summary in delays.values() for name in STATISTICS]
        never_came = all(each.estimate is None for each in estimates)
        if never_came or any(map(_lacks_interval, estimates)):
            bare.append(group)
    text = f"Too few {words.customers} {' or '.join(bare)} came to give each of their metrics an interval."
    return [Note(text, "rare_groups", groups=bare)] if bare else []


def _lacks_interval(value: Estimate) -> bool:
    return value.estimate is not None and value.low is None


def _rests_on_few_clusters(value: Estimate) -> bool:
    return value.spread is not None and 0 < value.spread.clusters < FEWEST_CLUSTERS
