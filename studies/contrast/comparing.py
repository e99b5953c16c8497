"""Two lanes side by side, in runs of one length that grow toward a precision and keep to a time limit."""

import math
import time
from collections.abc import Callable, Sequence
from typing import NamedTuple

from ...common.notes import Note
from ...common.quantities import OF_CAPACITY
from ...common.run_options import RunOptions
from ...model.network import Network
from ...sim.inference.intervals import Estimate
from ...sim.run.experiment import engine_for
from ...sim.run.parallel.runner import Runner
from ...sim.run.planning import BUDGETS, periods_worth
from .lanes import Side
from .measuring import TIME_LIMIT_NOTE, Length, Measurement, Measurer, was_stopped
from .metrics import is_percentile
from .pairing import NO_DIFFERENCE, PAIRED, Delta, LaneMetric, delta_between

# Under a time limit the first stage has at most this share of an engine's usual vehicles, to be sure of an answer.
_FIRST_STAGE = 1 / 32
# The share of a steady state's usual vehicles that an analysis period gets.
_SHARE_FOR_PERIODS = 1 / 4
# How many times longer than the one before a stage may be.
_MOST_GROWTH = 16
# A run with no interval gives nothing to go by, and grows by this factor.
_BLIND_GROWTH = 8
# With room to spare, the next stage seldom stops on a lucky variance, which would spoil coverage.
_ROOM_TO_SPARE = 1.3
# A percentile's interval may be as wide as a bin or a jump, however long the run. So its stages grow by this factor at
# least, and they stop when one leaves over this share of the width.
_LEAST_GROWTH_FOR_A_PERCENTILE = 4
_HARDLY_NARROWER = 0.8
# A difference that rests on fewer events than this gets a note. Runs that missed the longest queues show up to 8.
_FEWEST_CLUSTERS = 10
_OUT_OF_TIME = "the time limit"


class Comparison(NamedTuple):
    """The metrics of two lanes, their differences by name, and the notes on those."""

    base: Measurement
    case: Measurement
    deltas: dict[str, Delta]
    notes: list[Note]

    def width_of_difference(self, metric: str) -> float:
        """The half-width of a difference over the base's metric. It is infinite if the difference has no interval."""
        difference = self.deltas[metric].difference
        scale = self.base.values[metric].estimate or self.case.values[metric].estimate
        if difference.estimate is None or not scale:
            return 0.0  # no run would tell more
        if difference.low is None or difference.high is None:
            return math.inf
        return max(difference.high - difference.estimate, difference.estimate - difference.low) / scale


class Target(NamedTuple):
    """What a precision is asked of: a metric, and the relative half-width that a comparison has reached in it."""

    metric: str
    reached: Callable[[Comparison, str], float] = Comparison.width_of_difference


class Comparer:
    """Compares lanes in some metrics. It solves or simulates each lane once, however many comparisons need it."""

    def __init__(self, metrics: Sequence[str], target: Target, options: RunOptions, runner: Runner) -> None:
        self._metrics = metrics
        self._target = target
        self._options = options
        self._runner = runner
        self._measurers: list[Measurer] = []

    def compare(self, base: Side, case: Side, vehicles: int, *, insists: bool, is_usual: bool) -> Comparison:
        """Set one lane against another, in runs of so many `vehicles`, or of more if the precision needs them.

        A caller who `insists` gets them all, even on a road that is slow to simulate. If the number `is_usual`, and so
        meant for a steady state, an analysis period gets only a share of it.
        """
        measurers = self._measurer(base), self._measurer(case)
        with_period = [each for each in (base.network, case.network) if isinstance(each, Network) and each.period]
        share = _SHARE_FOR_PERIODS if is_usual else 1
        periods = periods_worth(with_period[0], share * vehicles) if with_period else 0
        length = Length(vehicles, periods, insists)
        deadline = self._runner.deadline
        budget = BUDGETS[engine_for([base.network, case.network], self._options.engine)]
        stage = min(_halved_to(_FIRST_STAGE * budget.vehicles / vehicles), 1.0) if deadline.is_set else 1.0
        latest = None
        while True:
            began = time.monotonic()
            length = self._at_stage(length, stage)
            comparison = self._compared(*measurers, length)
            if _was_stopped(comparison, measurers, length):
                return self._with_notes(latest or comparison, _OUT_OF_TIME)
            if latest and stage > 1 and self._has_stalled(latest, comparison):
                return self._with_notes(comparison, "the length at which a percentile's interval no longer narrows")
            latest = comparison
            growth = self._growth(comparison, stage, to_usual=budget.vehicles / (vehicles * stage))
            if growth == 1 or not self._can_grow(comparison, measurers, length, growth):
                return self._with_notes(comparison, "the limit on their work")
            if deadline.has_passed:
                return self._with_notes(comparison, _OUT_OF_TIME)
            # A stage far too long for the time that is left would be lost whole.
            in_time = min(deadline.seconds_left / max(time.monotonic() - began, 1e-6), _MOST_GROWTH)
            stage *= min(growth, _halved_to(max(in_time, 2)))

    def _measurer(self, side: Side) -> Measurer:
        for measurer in self._measurers:
            if measurer.side.is_same_as(side):
                return measurer
        self._measurers.append(Measurer(side, self._metrics, self._options, self._runner))
        return self._measurers[-1]

    def _at_stage(self, length: Length, stage: float) -> Length:
        """The saturated run grows past its usual length only toward a precision of its own."""
        return length._replace(
            stage=stage, stage_of_capacity=stage if self._target.metric in OF_CAPACITY else min(stage, 1)
        )

    def _compared(self, of_base: Measurer, of_case: Measurer, length: Length) -> Comparison:
        base = of_base.measure(length)
        case = of_case.measure(length)
        deltas = {}
        for name in self._metrics:
            before, after = base.readings[name], case.readings[name]
            if of_base is of_case:
                deltas[name] = Delta() if before.value.estimate is None else NO_DIFFERENCE
                continue
            if _can_pair(before, after):
                before = of_base.with_run(name, before, length)
            elif _can_pair(after, before):
                after = of_case.with_run(name, after, length)
            deltas[name] = delta_between(before, after)
            # An exact metric and the difference tell the other side's metric better than its own run does.
            difference = deltas[name].difference
            if deltas[name].method != PAIRED:
                continue
            if after.is_exact:
                base.readings[name] = _moved(before, after, difference, sign=-1)
            elif before.is_exact:
                case.readings[name] = _moved(after, before, difference, sign=1)
        return Comparison(base, case, deltas, notes=[])

    def _growth(self, comparison: Comparison, stage: float, to_usual: float) -> float:
        """How many times longer the next stage should be; 1 if this one is the last.

        A run of the engine's usual length would be `to_usual` times as long.
        """
        if stage < 1:
            return min(1 / stage, _MOST_GROWTH)
        precision = self._options.precision
        reached = self._target.reached(comparison, self._target.metric)
        delta = comparison.deltas[self._target.metric]
        if precision and delta.method == PAIRED and delta.difference == NO_DIFFERENCE.difference:
            # Short runs that never differed have shown no precision. They may only have missed what differs.
            return to_usual if to_usual > _ROOM_TO_SPARE else 1
        if not precision or reached <= precision:
            return 1
        if reached == math.inf:
            return _BLIND_GROWTH
        least = _LEAST_GROWTH_FOR_A_PERCENTILE if is_percentile(self._target.metric) else 1
        return min(max(_ROOM_TO_SPARE * (reached / precision) ** 2, least), _MOST_GROWTH)

    def _has_stalled(self, earlier: Comparison, later: Comparison) -> bool:
        before, after = (self._target.reached(each, self._target.metric) for each in (earlier, later))
        return is_percentile(self._target.metric) and _HARDLY_NARROWER * before < after < math.inf

    def _can_grow(self, comparison: Comparison, measurers: Sequence[Measurer], length: Length, growth: float) -> bool:
        """Whether longer runs are allowed, and could tell more."""
        if comparison.base.is_exact and comparison.case.is_exact:
            return False
        if length.stage < 1:
            return True
        longer = self._at_stage(length, length.stage * growth)
        sides = zip((comparison.base, comparison.case), measurers, strict=True)
        return all(measurer.can_grow(side, self._target.metric, length, longer) for side, measurer in sides)

    def _with_notes(self, comparison: Comparison, limit: str) -> Comparison:
        """The comparison with its notes. If it is short of the precision, it stopped at this `limit`."""
        notes = _difference_notes(comparison.deltas)
        asked = self._options.precision
        reached = self._target.reached(comparison, self._target.metric)
        if asked and reached > asked:
            known = f"is known to ±{reached:.2%}" if reached < math.inf else "has no interval"
            text = f"The runs are too short for ±{100 * asked:g}%: they stopped at {limit}, and the result {known}."
            notes.append(Note(text, "precision_not_reached", reached=reached, asked=asked, limit=limit))
        elif limit == _OUT_OF_TIME:
            notes.append(TIME_LIMIT_NOTE)
        return comparison._replace(notes=notes)


def _halved_to(most: float) -> float:
    """The largest power of 2 up to `most`. Comparisons with one base then tend to ask it for the same runs."""
    return 2.0 ** math.floor(math.log2(most))


def _can_pair(exact: LaneMetric, other: LaneMetric) -> bool:
    """Whether a run of an exact lane would share random numbers with the other's. Only a steady one can be exact."""
    has_numbers = exact.is_exact and exact.value.estimate is not None and other.value.low is not None
    return has_numbers and other.run is not None and not other.run.job.type.is_terminating


def _moved(reading: LaneMetric, exact: LaneMetric, difference: Estimate, sign: int) -> LaneMetric:
    """A simulated reading, with the value that lies a `difference` from an exact one."""
    if difference == NO_DIFFERENCE.difference:  # the runs never differed, which gives no width, so it keeps its own
        value = float(exact.value)
        return reading._replace(
            value=Estimate(value, min(reading.value.low or 0.0, value), max(reading.value.high or 0.0, value))
        )
    if not difference.spread or not reading.statistic:
        return reading
    least, most = reading.statistic.least, reading.statistic.most
    ends = (difference.estimate, difference.low, difference.high)
    value, *limits = (min(max(float(exact.value) + sign * (end or 0.0), least), most) for end in ends)
    return reading._replace(value=Estimate(value, min(limits), max(limits)))


def _was_stopped(comparison: Comparison, measurers: Sequence[Measurer], length: Length) -> bool:
    """Whether the time limit left a side with fewer rows than the stage asked for."""
    sides = zip((comparison.base, comparison.case), measurers, strict=True)
    return any(side.run and was_stopped(side.run, each.rows(length)) for side, each in sides)


def _difference_notes(deltas: dict[str, Delta]) -> list[Note]:
    """The notes on differences whose intervals rest on too little."""
    paired = {name: delta.difference for name, delta in deltas.items() if delta.method == PAIRED}
    notes = []
    if alike := [name for name, each in paired.items() if each == NO_DIFFERENCE.difference]:
        text = (
            f"The runs never differed in {', '.join(alike)}. Only an event too rare for them could make a difference."
        )
        notes.append(Note(text, "runs_alike", metrics=alike))
    if unsound := [name for name, each in paired.items() if each.spread and each.spread.clusters < _FEWEST_CLUSTERS]:
        text = f"A few events decide the differences in {', '.join(unsound)}, so their intervals may be too narrow."
        notes.append(Note(text, "unsound_differences", metrics=unsound))
    return notes
