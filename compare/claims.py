"""What a formula claims about a scenario, and the helpers that spell claims out entry by entry."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import product
from typing import Any, ClassVar, Literal, NamedTuple

import numpy as np

from .. import analytic
from ..analytic.service.scope import obstacle
from ..common.arrays import Array
from ..common.errors import InputError
from ..common.formatting import significant
from ..common.notes import Note
from ..common.quantities import COUNTS, OF_CAPACITY
from ..model import Queue, Scenario, System
from ..model.behaviours.drivers import has_continuous_leads
from ..model.file import as_scenario, as_system
from ..model.network import AnyNetwork, JunctionLane, network_of
from ..sim.inference.intervals import Estimate
from ..sim.inference.metrics import lane_statistic
from ..sim.inference.quantiles import Quantile
from ..sim.inputs.services import usual_shares
from ..sim.measure.accumulator import Statistic
from ..sim.measure.grouped import MULTIPLES, GroupedAccumulator, Key, Where
from ..sim.measure.histograms import Histogram
from ..sim.measure.totals import Totals
from ..sim.run.run_types import MAJOR_ROAD, SATURATED, STEADY_STATE, RunType
from ..sim.servers import Server, server_of
from ..sim.servers.critical_gaps import longest_hold
from .metrics import Metric, named_metric

# The kind of a claim sets its margin; see verdicts.py.
Kind = Literal["mean", "variance", "probability", "transform", "quantile", "approximation"]

MOST_PHASES_CHECKED = 6
MOST_POSITIONS_CHECKED = 8

# The values of the keys that are neither a phase nor a position.
_WINDOWS = (0, 1, 2, 3)
_NO_OR_YES = (0, 1)

# Relative to the square of the mean. A smaller variance is the rounding of an exact zero.
_LEAST_VARIANCE = 1e-12
# In seconds.
_SAME_LEAD = 1e-9


class Run(NamedTuple):
    """Where a claim is measured: a type of run of the scenario itself, or of a `variant` of it."""

    type: RunType
    variant: System | None = None
    # Whether a variant is run as long as the scenario itself would be, and not briefly.
    in_full: bool = False


QUEUE_RUN = Run(STEADY_STATE)
SATURATED_RUN = Run(SATURATED)
ROADSIDE_RUN = Run(MAJOR_ROAD)


class Claim(NamedTuple):
    """One number that a formula gives for a scenario, and how to measure it."""

    quantity: str
    kind: Kind
    analytic: float
    # An Estimate here is evidence from the exact solver, for a limit that no simulation can reach.
    evidence: Statistic | Quantile | Estimate
    run: Run = QUEUE_RUN
    # How far the estimate may rightly lie from a limit that it only approaches.
    tolerance: float = 0.0
    # The size of a second or a vehicle in its unit, by which a value counts as next to 0. It is 1 on a road.
    unit: float = 1.0
    # What it is a value of, if that has a name, and the solver's value of the same. See `Case.scored`.
    metric: str | None = None
    exact: float | None = None


class FormulaError(InputError):
    """A formula gave no number. `key` is its id."""


class OwnRoad(NamedTuple):
    """The major road and drivers that an approximation was made for."""

    in_words: str
    is_that_of: Callable[[Scenario], bool]


class Checkable(ABC):
    """A formula that `validate` and `hunt` can check: one of the solver's, a classical one, or a user's."""

    id: str
    title: str
    # Matplotlib's mathtext, one equation a line.
    statement: str
    # Who states it, and where.
    source: str
    # Whether it goes beyond the paper. Such a formula is left out of a report in which it never applies.
    beyond: bool = False
    # Only a classical formula that is exact nowhere has one.
    own_road: OwnRoad | None = None

    family: ClassVar[Literal["solver", "classical", "user"]] = "user"
    may_be_exact_without_solver: ClassVar[bool] = False
    # Whether it may apply to a lane that only its whole junction describes.
    takes_lanes: ClassVar[bool] = False

    @abstractmethod
    def claims(self, case: "Case") -> Iterable[Claim]:
        """The formula's claims about one scenario; none if it does not apply."""

    def left_out_notes(self, claim: Claim, *, is_stable: bool | None, is_solved: bool) -> list[Note]:
        """Why one of the formula's claims gets no check; nothing if it gets one."""
        return []


SpellOut = Callable[["Case"], Iterable[Claim]]


@dataclass(frozen=True)
class PaperFormula(Checkable):
    """An entry of `FORMULAS`: one of the solver's formulas, and the function that spells out its claims."""

    id: str
    title: str
    statement: str
    source: str
    spell_out: SpellOut
    needs_steady_state: bool = False
    applies: Callable[[Any], bool] = lambda _: True
    beyond: bool = False
    # Whether its steady state may be that of finite storage.
    holds_with_storage: bool = False

    family = "solver"

    def claims(self, case: "Case") -> Iterable[Claim]:
        if obstacle(case.system) or not self.applies(case.system):
            return ()
        if self.needs_steady_state and case.system.arrivals.storage and not self.holds_with_storage:
            return ()
        if self.needs_steady_state and not case.solution.stable:
            return ()
        return self.spell_out(case)


def paper_formula(id: str, title: str, statement: str, source: str, **scope: Any) -> Callable[[SpellOut], PaperFormula]:
    """A decorator that makes a `PaperFormula` of a function that yields claims. `scope` has its other fields."""
    return partial(PaperFormula, id, title, statement, source, **scope)


def claims_of_all(*formulas: PaperFormula) -> SpellOut:
    """A function that spells out the claims of these formulas in turn, whether or not each applies."""
    return lambda case: (claim for formula in formulas for claim in formula.spell_out(case))


def _rate(typical: float | None, least: float) -> float:
    """A transform's base rate: about a quarter over the typical size, which may be infinite or next to nothing."""
    size = typical if typical is not None and least < typical < np.inf else least
    return significant(0.25 / size, 2)


def _longest_hold(scenario: Scenario, *, for_a_vehicle: bool) -> float:
    """Roughly the most seconds that one phase keeps somebody waiting, for a major vehicle or else for a gap.

    From some other phase it may be met so seldom that a run misses it, and yet it holds much of a variance there.
    """
    if not for_a_vehicle:
        return float(longest_hold(scenario.major, np.array([scenario.driver.critical_gap.large], float))[0])
    with_phases = [stream for stream in scenario.major.parts if stream.phases > 1]
    # The wait for a vehicle ends with its phase.
    endings = [np.maximum(stream.rates, stream.switches.sum(1)).min() for stream in with_phases]
    return float(1 / min(endings, default=math.inf))


@dataclass
class Case:
    """One scenario under test."""

    # A scenario, a general queue, or a junction's lane. Only a user's formula applies to the last.
    subject: System | JunctionLane
    margin: float
    # The scenarios before it in the report, so that a costly check need not be repeated.
    earlier: Sequence[System] = ()

    @property
    def scenario(self) -> Scenario:
        """The subject as a formula for a road takes it."""
        return as_scenario(self.subject)

    @property
    def system(self) -> System:
        """The subject as a formula of Section 2 takes it."""
        return as_system(self.subject)

    @cached_property
    def network(self) -> AnyNetwork:
        """The subject as the simulator takes it."""
        return network_of(self.subject)

    @property
    def server(self) -> Server:
        """What the simulator knows of the subject's service, with its words and its unit of time."""
        return server_of(self.network)

    @cached_property
    def totals(self) -> Totals:
        """The accumulator of the subject's plain means and variances."""
        return Totals.of(self.network)

    @cached_property
    def solution(self) -> analytic.Solution:
        """The exact solution of the scenario."""
        return analytic.solve(self.system)

    def scored(self, claim: Claim, metric: Metric) -> Claim:
        """A claim as one on this metric, with the exact value if the solver has it. No verdict rests on that value."""
        exact = None if obstacle(self.subject) else metric.exact(self.solution)
        return claim._replace(metric=metric.name, exact=exact)

    @cached_property
    def commonest_phases(self) -> list[int]:
        """All the phases of a road or the types of a queue, counted from 1, with the commonest first."""
        system = self.system
        if isinstance(system, Queue):
            shares = usual_shares(system.regular.transitions)
        else:
            shares = analytic.phase_shares(system) if system.major.all_phases > 1 else np.ones(1)
        return (np.argsort(-shares, kind="stable") + 1).tolist()

    @cached_property
    def phases(self) -> tuple[int, ...]:
        """The phases whose entries are checked: all, or the commonest."""
        return tuple(sorted(self.commonest_phases[:MOST_PHASES_CHECKED]))

    @cached_property
    def service_phases(self) -> tuple[int, ...]:
        """The phases checked in the state that one driver hands on; none if it holds a lead that the records lack."""
        if isinstance(self.subject, Queue):
            return self.phases
        driver = self.scenario.driver
        leads = driver.leads
        is_recorded = len(leads) == 1 and math.isclose(leads[0], driver.seen_past_departure, abs_tol=_SAME_LEAD)
        return self.phases if is_recorded and not has_continuous_leads(self.scenario) else ()

    def phases_in(self, run: Run) -> tuple[int, ...]:
        """The phases that are checked in a run: the road's own at the roadside, and else `service_phases`."""
        return self.phases if not run.type.has_vehicles else self.service_phases

    @cached_property
    def positions(self) -> tuple[int, ...]:
        """The positions in a batch that are checked: all, or some evenly spaced from the first to the last."""
        arrivals = self.system.arrivals
        last = int(min(arrivals.batch_size.large, arrivals.storage or math.inf))
        if last <= 1:
            return (1,)
        others = np.linspace(2, last, MOST_POSITIONS_CHECKED - 1).round().astype(int).tolist()
        return tuple(sorted({1, *others}))

    def is_first_with(self, feature: Callable[[Any], object]) -> bool:
        """Whether no earlier subject of the report, of the same kind, has the same `feature`."""
        alike = [each for each in self.earlier if isinstance(each, type(self.system))]
        return feature(self.system) not in map(feature, alike)

    def _keys(self, columns: Iterable[str]) -> tuple[Key, ...]:
        return tuple(Key(column, self._values_of(column)) for column in columns)

    def _values_of(self, column: str) -> tuple[int, ...]:
        if "phase" in column:
            return self.phases
        if column == "position":
            return self.positions
        return _WINDOWS if column == "window" else _NO_OR_YES

    def chances(self, by: Sequence[str]) -> GroupedAccumulator:
        """A grouped accumulator that only counts rows."""
        return GroupedAccumulator(None, self._keys(by), rate=0.0, reach=1.0)

    def times(self, column: str, by: Iterable[str], typical: float | None, run: Run = QUEUE_RUN) -> GroupedAccumulator:
        """A grouped accumulator of a time, whose transform is taken near 1/4, 1 and 4 over its typical size."""
        system = self.system
        services = 1 if column in ("service", "lag") else system.arrivals.batch_size.large
        if isinstance(system, Queue):
            server = self.server.when_saturated if run.type.is_saturated else self.server
            reach = services * server.longest_time
            least = self.server.resolution.first_bin
        else:
            gap = system.driver.critical_gap
            reach = max(services * gap.large, _longest_hold(system, for_a_vehicle=column == "lag"))
            least = gap.mean
        return GroupedAccumulator(column, self._keys(by), _rate(typical, least), reach, unit=self.server.time_unit)

    def counts(self, column: str, by: Iterable[str], typical: float | None) -> GroupedAccumulator:
        """A grouped accumulator of a count, whose generating function is taken at z = e^{−s}, with s as in `times`."""
        largest = self.system.arrivals.batch_size.large
        return GroupedAccumulator(column, self._keys(by), rate=_rate(typical, least=2.0), reach=largest)


def metric_claim(case: Case, quantity: str, value: float, metric: str, *, is_exact: bool = False) -> Claim:
    """A claim that one of `METRICS` has this value: exactly, or else as an approximation."""
    claim = _exact_claim(case, quantity, value, metric)
    return case.scored(claim if is_exact else claim._replace(kind="approximation"), named_metric(metric))


def _exact_claim(case: Case, label: str, value: float, metric: str) -> Claim:
    if metric == "p_batch_finds_empty" and case.totals.storage:
        # A batch that is turned away leaves no record. Batches come at random, so they see the share of the time.
        return Claim(label, "probability", value, Histogram.of(case.network, "queue").at_most(0))
    evidence = lane_statistic(metric, case.network)
    time_unit = case.server.time_unit
    if metric in OF_CAPACITY:
        return Claim(label, "mean", value, evidence, SATURATED_RUN, unit=1 / time_unit if metric == "capacity" else 1.0)
    quantity, _, statistic = metric.partition(".")
    if not statistic:
        return Claim(label, "probability", value, evidence)
    unit = 1.0 if quantity in COUNTS else time_unit
    if statistic == "variance":
        return Claim(label, "variance", value, evidence, unit=unit**2)
    return Claim(label, "mean" if statistic == "mean" else "quantile", value, evidence, unit=unit)


class Argument(NamedTuple):
    """One argument of a transform."""

    label: str
    value: float
    multiple: int


_Points = Callable[[GroupedAccumulator], list[Argument]]


def s_points(grouped: GroupedAccumulator) -> list[Argument]:
    """The arguments s at which an accumulator measures the transform E[e^{−sX}] of a time X."""
    rates = {multiple: multiple * grouped.rate for multiple in MULTIPLES}
    return [Argument(f"s={s:.6g}", s, multiple) for multiple, s in rates.items()]


def z_points(grouped: GroupedAccumulator) -> list[Argument]:
    """The arguments z = e^{−s} at which an accumulator measures the generating function E[z^X] of a count X."""
    return [Argument(f"z=exp(-{s:.6g})", float(np.exp(-s)), multiple) for _, s, multiple in s_points(grouped)]


def moment_claims(
    name: str, moments: Array, grouped: GroupedAccumulator, given: Where, run: Run = QUEUE_RUN
) -> Iterator[Claim]:
    """Claims on the mean and variance of the rows that meet `given`, from E[X⁰], E[X] and E[X²] on those rows."""
    total, first, second = (float(np.sum(moment)) for moment in moments)
    mean = first / total
    variance = second / total - mean**2 if second < np.inf else np.inf
    if variance <= _LEAST_VARIANCE * mean**2 and mean < np.inf:
        variance = 0.0
    yield Claim(f"E[{name}]", "mean", mean, grouped.mean(given), run, unit=grouped.unit)
    yield Claim(f"Var[{name}]", "variance", variance, grouped.variance(given), run, unit=grouped.unit**2)


def scalar_claims(
    name: str,
    transform: Callable[[float], float],
    moments: Array,
    grouped: GroupedAccumulator,
    given: Where,
    run: Run = QUEUE_RUN,
) -> Iterator[Claim]:
    """Claims on the transform, mean and variance of a time, whatever the phase, in the rows that meet `given`."""
    for point in s_points(grouped):
        statistic = grouped.transform(point.multiple, given, {})
        yield Claim(f"{name}({point.label})", "transform", transform(point.value), statistic, run)
    yield from moment_claims(name, moments, grouped, given, run)


def matrix_claims(
    case: Case,
    name: str,
    transform: Callable[[float], Array],
    moments: Array | None,
    grouped: GroupedAccumulator,
    given: Where,
    run: Run = QUEUE_RUN,
    points: _Points = s_points,
) -> Iterator[Claim]:
    """Claims on a matrix transform entry by entry, and on its moments row by row.

    The accumulator's last two keys index it: the row by the phase i, and the column by the phase j.
    """
    row, column = (key.column for key in grouped.keys[-2:])
    for point in points(grouped):
        matrix = transform(point.value)
        for i, j in product(case.phases_in(run), repeat=2):
            statistic = grouped.transform(point.multiple, given | {row: i}, {column: j})
            yield Claim(f"{name}({point.label})[{i},{j}]", "transform", matrix[i - 1, j - 1], statistic, run)
    if moments is not None:
        for i in case.phases_in(run):
            yield from moment_claims(
                f"{name} | {case.server.words.phase} {i}", moments[:, i - 1], grouped, given | {row: i}, run
            )


def phase_claims(
    case: Case,
    name: str,
    transform: Callable[[float], Array],
    grouped: GroupedAccumulator,
    also: Where,
    points: _Points = s_points,
) -> Iterator[Claim]:
    """Claims on a transform joint with the phase, the accumulator's last key, and on its sum over the phases."""
    column = grouped.keys[-1].column
    for point in points(grouped):
        row = transform(point.value)
        if len(row) > 1:  # with one phase, its entry is the sum
            for phase in case.service_phases:
                statistic = grouped.transform(point.multiple, {}, also | {column: phase})
                yield Claim(f"{name}({point.label})[{phase}]", "transform", row[phase - 1], statistic)
        yield Claim(f"{name}({point.label})", "transform", row.sum(), grouped.transform(point.multiple, {}, also))


def chance_claims(
    case: Case, name: str, matrix: Array, grouped: GroupedAccumulator, given: Where, also: Where, run: Run
) -> Iterator[Claim]:
    """Claims on each entry of a matrix of probabilities. The accumulator's last two keys are its row and column."""
    row, column = (key.column for key in grouped.keys[-2:])
    for i, j in product(case.phases_in(run), repeat=2):
        statistic = grouped.probability(given | {row: i}, also | {column: j})
        yield Claim(f"{name}[{i},{j}]", "probability", matrix[i - 1, j - 1], statistic, run)
