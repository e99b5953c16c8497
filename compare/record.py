"""What a validation stores in result.json. Its page is drawn from this alone."""

import statistics
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from ..common.formatting import brief, counted, percent
from ..common.notes import Note
from ..model.words import words_of
from .scoring import EXACT, OFF_BY, SIMULATION, Score, error_interval, is_noise, relative_error, worst_of

# Worst first, which is the order of the report.
VERDICTS = ("disagree", "inconclusive", "approximate", "agree")

# What the headline says of one formula and of several, in the order in which it says them.
_WORDING = {
    "disagree": ("disagrees with the simulation", "disagree with the simulation"),
    "inconclusive": ("needs a longer run", "need a longer run"),
    "agree": ("agrees with the simulation", "agree with the simulation"),
    "approximate": ("is an approximation", "are approximations"),
}


@dataclass(frozen=True)
class Check:
    """One number of one formula in one scenario. Its fields are the columns of checks.csv.

    - `scenario`: the scenario's name.
    - `formula`: the formula's id.
    - `quantity`: which of the formula's numbers this is.
    - `analytic`: the formula's value. Times are in seconds, and queues in vehicles.
    - `estimate`, `low`, `high`: the simulated value and its 95% interval; None where the run gives none.
    - `verdict`: "agree", "disagree", "inconclusive" or "approximate".
    - `kind`: "mean", "variance", "probability", "transform", "quantile" or "approximation".
    - `margin`: how far from `analytic` the interval may reach and still agree, in the same unit.
    - `error`: `analytic` over its `reference`, less 1.
    - `p_value`: of the difference, before Holm's correction; None if there is no test.
    - `detectable`: the relative error in `analytic` that this check would catch 9 times in 10.
    - `evidence`: "simulation", or "solver" for a limit that no simulation can reach.
    - `reference`: "exact" for an approximation of something that the solver has. Otherwise "simulation", and the
      error is against `estimate`.
    - `error_low`, `error_high`: the 95% interval of an error against the simulation; None where there is none.
    - `metric`: what the number is a value of, such as "wait.mean", for classical formulas, approximations and your
      own. None if that is unknown.
    - `exact`: the solver's value of that metric, for an approximation or a classical formula. None if it has none, or
      if it is infinite, which makes the error −1.
    """

    scenario: str
    formula: str
    quantity: str
    analytic: float
    estimate: float | None
    low: float | None
    high: float | None
    verdict: str
    kind: str
    margin: float
    error: float | None
    p_value: float | None
    detectable: float | None
    evidence: str
    reference: str = SIMULATION
    error_low: float | None = None
    error_high: float | None = None
    metric: str | None = None
    exact: float | None = None

    @property
    def score(self) -> Score | None:
        """The formula's error against the best reference that there is; None if it has no relative error or no bound.

        It differs from `error` only where the formula claims to be exact, and so is tested against the simulation.
        """
        if self.reference == EXACT or self.exact is not None:
            error = self.error if self.reference == EXACT else relative_error(self.analytic, self.exact)
            return (
                None if error is None else Score(self.scenario, self.quantity, self.metric, error, EXACT, error, error)
            )
        interval = error_interval(self.analytic, self.low, self.high)
        if self.error is None or not interval or self.estimate is None or self.low is None or self.high is None:
            return None
        within_noise = is_noise(self.analytic, self.estimate, self.low, self.high)
        return Score(self.scenario, self.quantity, self.metric, self.error, SIMULATION, *interval, within_noise)


@dataclass(frozen=True)
class FormulaVerdict:
    """The verdict on one formula, over all its checks.

    - `id`, `title`, `statement`, `source`: those of the formula.
    - `verdict`: "disagree" if any check does. Otherwise "agree" or "approximate" if most simulated checks are, "not
      applicable" if it has no check, and else "inconclusive". A formula that is exact in some scenarios and an
      approximation in others is judged where it is exact.
    - `counts`: how many checks have each verdict.
    - `detectable`: the relative error that its best check would catch, and so an error in all its values at once.
    - `detectable_in_a_mean`: the same for the median of the checks that are means.
    - `largest_error`: its largest relative error where it is an approximation. One that is within the simulation's
      noise counts only if all are.
    - `detectable_typical`: the relative error that its median check would catch. Reports call it "would catch".
    - `family`: "solver" for the paper's formulas and the exact ones beyond it, "classical", or "user" for your own.
      It is None in a result of an earlier version.
    - `own_road`: the road that a classical approximation was made for, in words; None for any other formula.
    - `largest_error_on_own_road`: its largest relative error there, with one critical gap and, for a delay or a queue,
      single arrivals; None if no scenario is such.
    - `worst`, `worst_on_own_road`: the `Score` of each of those two errors, with its scenario, reference and interval.
    """

    id: str
    title: str
    statement: str
    source: str
    verdict: str
    counts: dict[str, int]
    detectable: float | None
    detectable_in_a_mean: float | None
    largest_error: float | None
    detectable_typical: float | None = None
    family: str | None = None
    own_road: str | None = None
    largest_error_on_own_road: float | None = None
    worst: Score | None = None
    worst_on_own_road: Score | None = None

    @property
    def applies(self) -> bool:
        """Whether the formula has any check."""
        return self.verdict != "not applicable"

    @property
    def error_in_words(self) -> str:
        """How far off the formula is as an approximation, as every report says it; empty if it is one nowhere."""
        if self.largest_error is None:
            unscored = "without a relative error, as what it is set against is 0 or may be"
            return unscored if self.verdict == "approximate" else ""
        anywhere = partial(_off_by, self.largest_error, self.worst)
        if self.own_road is None:
            return anywhere("" if self.verdict == "approximate" else " where it is not exact")

        own_road = f"its own road ({self.own_road})"
        if self.largest_error_on_own_road is None:
            return anywhere(f" away from {own_road}")
        on_own_road = _off_by(self.largest_error_on_own_road, self.worst_on_own_road, f" on {own_road}")
        if self.largest_error_on_own_road == self.largest_error:
            return anywhere(f" on {own_road}")
        elsewhere = anywhere(" elsewhere")
        if on_own_road.startswith(OFF_BY):
            elsewhere = elsewhere.removeprefix(OFF_BY)
        return f"{on_own_road}, and {elsewhere}"

    def __repr__(self) -> str:
        return f"FormulaVerdict({self.id!r}, verdict={self.verdict!r}, counts={self.counts})"


def _off_by(error: float, score: Score | None, where: str) -> str:
    """A largest error in words, with its reference if its score is known."""
    return score.in_words(where) if score else f"{OFF_BY}{percent(abs(error))}{where}"


def checks_by_formula(checks: Iterable[Check]) -> defaultdict[str, list[Check]]:
    """The checks under their formula's id. A formula with none has an empty list."""
    by_formula = defaultdict(list)
    for check in checks:
        by_formula[check.formula].append(check)
    return by_formula


def deciding_checks(checks: Sequence[Check]) -> Sequence[Check]:
    """The checks that decide a formula's verdict: the ones that claim to be exact, or all if none does."""
    return [check for check in checks if check.kind != "approximation"] or checks


def worst_score(checks: Iterable[Check]) -> Score | None:
    """The largest error among the checks that are approximations."""
    scores = (check.score for check in checks if check.verdict == "approximate")
    return worst_of(filter(None, scores))


def typical_detectable(checks: Iterable[Check]) -> float | None:
    """The relative error that the median check would catch, among those that can say."""
    errors = [check.detectable for check in checks if check.detectable is not None]
    return statistics.median(errors) if errors else None


@dataclass(frozen=True)
class ScenarioRun:
    """One scenario and the lengths of its runs.

    - `name`, `scenario`: its name, and its keys and values as a scenario file has them.
    - `stable`: whether it has a steady state; None if that is unknown, or if its flows change over time.
    - `load`: demand over capacity.
    - `vehicles`, `replications`: the length of the run for the delays.
    - `warm_up`: the vehicles that each replication dropped first.
    - `capacity_vehicles`: the vehicles served in the saturated run.
    - `roadside_windows`: the stretches of time in which the major road alone was watched.
    - `wait_precision`: the half-width of the mean wait's 95% interval, relative to the mean.
    - `engines_match`: whether the two engines gave the same records for the start of it. None if no vehicle was
      compared, as when only SimPy can run it, or it was skipped.
    - `vehicles_matched`: how many vehicles both engines simulated.
    - `notes`: what a reader of its checks should know.
    - `skipped`: whether the time limit was reached before its turn.
    """

    name: str
    scenario: dict[str, Any]
    stable: bool | None = None
    load: float | None = None
    vehicles: int = 0
    replications: int = 0
    warm_up: int = 0
    capacity_vehicles: int = 0
    roadside_windows: int = 0
    wait_precision: float | None = None
    engines_match: bool | None = None
    vehicles_matched: int = 0
    notes: list[Note] = field(default_factory=list)
    skipped: bool = False

    def __repr__(self) -> str:
        length = f"{words_of(self.scenario).customers}={self.vehicles}"
        return f"ScenarioRun({self.name!r}, stable={self.stable}, load={brief(self.load)}, {length})"


@dataclass(frozen=True)
class Curve:
    """P(X > x) for one quantity of one scenario.

    - `scenario`, `quantity`: their names.
    - `x`, `exact`: values in seconds or vehicles, and the exact tail at each.
    - `band_x`, `low`, `high`: fewer values, and a simulated 95% band that holds at all of them at once.
    """

    scenario: str
    quantity: str
    x: list[float]
    exact: list[float]
    band_x: list[float]
    low: list[float]
    high: list[float]


@dataclass(frozen=True, repr=False)
class ValidationRecord:
    """The stored fields of a `Validation`, which describes them."""

    format_version: int
    verdict: str
    counts: dict[str, int]
    formulas: list[FormulaVerdict]
    scenarios: list[ScenarioRun]
    seed: int
    margin: float
    false_alarm_rate: float
    options: dict[str, Any]
    versions: dict[str, str]
    seconds: float
    checks: list[Check]
    curves: list[Curve]
    junctions: list[dict[str, Any]] = field(default_factory=list)

    @property
    def headline(self) -> str:
        """The verdict in one sentence."""
        if any(run.engines_match is False for run in self.scenarios):
            return "The two simulation engines differ, so these verdicts cannot be trusted."

        counts = Counter(formula.verdict for formula in self.formulas)
        clauses = []
        for verdict, (singular, plural) in _WORDING.items():
            if count := counts[verdict]:
                subject = count if clauses else counted(count, "formula")
                clauses.append(f"{subject} {singular if count == 1 else plural}")
        if not clauses:
            return "No formula applies to these scenarios."

        skipped = sum(run.skipped for run in self.scenarios)
        if skipped:
            clauses.append(f"{skipped} of the {len(self.scenarios)} scenarios had no time to run")
        return "; ".join(clauses) + "."
