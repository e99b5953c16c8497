"""What a formula claims about a scenario, and the helpers that spell claims out entry by entry."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, NamedTuple, Protocol

import numpy as np

from .. import analytic
from ..analytic.queue.solver import service_of
from ..analytic.service.scope import obstacle
from ..common.arrays import Array
from ..model import Scenario
from ..sim.inference.intervals import Estimate
from ..sim.inference.quantiles import Quantile
from ..sim.measure.meter import Statistic
from ..sim.measure.tally import MULTIPLES, Key, Tally, Where
from ..sim.run.replication import Mode

# The kind of a claim sets its margin; see verdicts.py.
Kind = Literal["mean", "variance", "probability", "transform", "quantile", "approximation"]

MOST_PHASES_CHECKED = 6
MOST_POSITIONS_CHECKED = 8


class Run(NamedTuple):
    """Where a claim is measured: a mode of the scenario itself, or of a `variant` of it."""

    mode: Mode
    variant: Scenario | None = None


QUEUE, ENDLESS, ROADSIDE = Run("queue"), Run("endless"), Run("roadside")


class Claim(NamedTuple):
    quantity: str
    kind: Kind
    analytic: float
    # An Estimate here is evidence from the exact solver, for a limit that no simulation can reach.
    evidence: Statistic | Quantile | Estimate
    run: Run = QUEUE
    # How far the measured figure may rightly lie from a limit that it only approaches.
    allowance: float = 0.0


class Checkable(Protocol):
    """An entry in the list of formulas."""

    @property
    def id(self) -> str: ...
    @property
    def title(self) -> str: ...
    @property
    def statement(self) -> str: ...
    @property
    def source(self) -> str: ...
    def claims(self, case: "Case") -> Iterable[Claim]: ...


@dataclass(frozen=True)
class PaperFormula:
    id: str
    title: str
    # Matplotlib's mathtext, one equation a line.
    statement: str
    # Where the paper states it.
    source: str
    spell_out: Callable[["Case"], Iterable[Claim]]
    needs_steady_state: bool = False
    applies: Callable[[Scenario], bool] = lambda _: True
    # Whether it goes beyond the paper. Such a formula is left out of a report in which it never applies.
    beyond: bool = False

    def claims(self, case: "Case") -> Iterable[Claim]:
        if obstacle(case.scenario) or not self.applies(case.scenario):
            return ()
        return () if self.needs_steady_state and not case.solution.stable else self.spell_out(case)


def paper_formula(
    id: str, title: str, statement: str, source: str, *, steady: bool = False, **scope: Any
) -> Callable[[Callable[["Case"], Iterable[Claim]]], PaperFormula]:
    return lambda spell_out: PaperFormula(id, title, statement, source, spell_out, steady, **scope)


def _rate(typical: float | None, least: float) -> float:
    """A round number near a quarter over the typical size, which may be infinite or next to nothing."""
    return float(f"{0.25 / (typical if typical and least < typical < np.inf else least):.2g}")


@dataclass
class Case:
    """One scenario under test."""

    scenario: Scenario
    margin: float
    # The scenarios before it in the report, so that a costly check need not be repeated.
    earlier: Sequence[Scenario] = ()

    @cached_property
    def solution(self) -> analytic.Solution:
        return analytic.solve(self.scenario)

    @cached_property
    def phases(self) -> tuple[int, ...]:
        """The phases whose entries are checked, counted from 1: all, or those with the most time."""
        most_time = np.argsort(-analytic.phase_shares(self.scenario), kind="stable")[:MOST_PHASES_CHECKED]
        return tuple(sorted(int(phase) + 1 for phase in most_time))

    @cached_property
    def positions(self) -> tuple[int, ...]:
        """The positions in a batch that are checked: all, or a spread from the first to the last."""
        last = int(self.scenario.minor.batch_size.large)
        spread = np.linspace(2, last, MOST_POSITIONS_CHECKED - 1).round().astype(int).tolist()
        return tuple(sorted({1, *spread})) if last > 1 else (1,)

    @property
    def service_terms(self) -> int:
        """How many of the service time's moments, from the zeroth to the third, are finite."""
        return service_of(self.scenario).terms

    def is_first_with(self, feature: Callable[[Scenario], object]) -> bool:
        """Whether no earlier scenario of the report has the same `feature`."""
        return feature(self.scenario) not in map(feature, self.earlier)

    def entries(self) -> Iterator[tuple[int, int]]:
        return ((i, j) for i in self.phases for j in self.phases)

    def _keys(self, columns: Iterable[str]) -> tuple[Key, ...]:
        named = {"position": self.positions, "window": (0, 1, 2, 3)}
        return tuple(Key(name, self.phases if "phase" in name else named.get(name, (0, 1))) for name in columns)

    def chances(self, by: Sequence[str]) -> Tally:
        """A tally that only counts rows."""
        return Tally(None, self._keys(by), 0.0, 1.0)

    def times(self, column: str, by: Iterable[str], typical: float | None) -> Tally:
        """A tally of a time, whose transform is taken near 1/4, 1 and 4 over its typical size."""
        gap = self.scenario.driver.critical_gap
        crossings = 1 if column in ("service", "lag") else self.scenario.minor.batch_size.large
        return Tally(column, self._keys(by), _rate(typical, gap.mean), crossings * gap.large)

    def counts(self, column: str, by: Iterable[str], typical: float | None) -> Tally:
        """A tally of a count, whose generating function is taken at z = e^{−s}, with s as for a time."""
        largest = self.scenario.minor.batch_size.large
        return Tally(column, self._keys(by), _rate(typical, 2.0), largest)


class Point(NamedTuple):
    """One argument of a transform."""

    label: str
    value: float
    multiple: int


def s_points(tally: Tally) -> list[Point]:
    return [Point(f"s={k * tally.rate:.6g}", k * tally.rate, k) for k in MULTIPLES]


def z_points(tally: Tally) -> list[Point]:
    return [Point(f"z=exp(-{k * tally.rate:.6g})", float(np.exp(-k * tally.rate)), k) for k in MULTIPLES]


def moment_claims(name: str, moments: Array, tally: Tally, given: Where, run: Run = QUEUE) -> Iterator[Claim]:
    """The mean and variance of a tally's rows that meet `given`, from E[X⁰], E[X] and E[X²] on those rows."""
    total, first, second = (float(np.sum(moment)) for moment in moments)
    mean = first / total
    variance = second / total - mean**2 if second < np.inf else np.inf
    yield Claim(f"E[{name}]", "mean", mean, tally.mean(given), run)
    yield Claim(f"Var[{name}]", "variance", variance * (variance > 1e-12 * mean**2), tally.variance(given), run)


def matrix_claims(
    case: Case,
    name: str,
    transform: Callable[[float], Array],
    moments: Array | None,
    tally: Tally,
    points: list[Point],
    given: Where,
    run: Run = QUEUE,
) -> Iterator[Claim]:
    """A matrix transform entry by entry, and its moments row by row. The tally's last two keys index it."""
    row, column = (key.column for key in tally.keys[-2:])
    for point in points:
        matrix = transform(point.value)
        for i, j in case.entries():
            statistic = tally.transform(point.multiple, given | {row: i}, {column: j})
            yield Claim(f"{name}({point.label})[{i},{j}]", "transform", matrix[i - 1, j - 1], statistic, run)
    if moments is not None:
        for i in case.phases:
            yield from moment_claims(f"{name} | phase {i}", moments[:, i - 1], tally, given | {row: i}, run)


def phase_claims(
    case: Case, name: str, transform: Callable[[float], Array], tally: Tally, points: list[Point], also: Where
) -> Iterator[Claim]:
    """A transform joint with the phase, which is the tally's last key; then its sum over the phases."""
    column = tally.keys[-1].column
    for point in points:
        row = transform(point.value)
        for i in case.phases if len(row) > 1 else ():
            statistic = tally.transform(point.multiple, {}, also | {column: i})
            yield Claim(f"{name}({point.label})[{i}]", "transform", row[i - 1], statistic)
        yield Claim(f"{name}({point.label})", "transform", row.sum(), tally.transform(point.multiple, {}, also))


def chance_claims(
    case: Case, name: str, matrix: Array, tally: Tally, given: Where, also: Where, run: Run
) -> Iterator[Claim]:
    """A matrix of probabilities, entry by entry. The tally's last two keys index it."""
    row, column = (key.column for key in tally.keys[-2:])
    for i, j in case.entries():
        statistic = tally.probability(given | {row: i}, also | {column: j})
        yield Claim(f"{name}[{i},{j}]", "probability", matrix[i - 1, j - 1], statistic, run)
