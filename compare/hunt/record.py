"""What a hunt stores in result.json. Its page is drawn from this alone."""

from dataclasses import dataclass, field, fields
from typing import Any

from ...common.formatting import counted, number_text, percent
from ...common.notes import Note
from ...model import System
from ..metrics import metric_in_words
from ..record import Check
from ..scoring import EXACT, SIMULATION, Score
from ..tables import TextTable
from .scenarios.space import QueueSpace, Space, words_for

FOUND = "counterexample"
NONE_FOUND = "none found"
INCONCLUSIVE = "inconclusive"
APPROXIMATE = "approximate"
NOT_APPLICABLE = "not applicable"

_OF_A_READING = ("formula", "quantity", "error", "detectable", "p_value", "vehicles")
_OF_AN_ERROR = ("reference", "error_low", "error_high")


@dataclass(frozen=True)
class Finding:
    """A scenario in which one formula fails.

    - `formula`: the formula's id.
    - `scenario`: the simplest `Scenario` or `Queue` in which it was seen to fail.
    - `found_in`: the one in which it was first seen to.
    - `caught_after`: the seconds of the hunt until then.
    - `check`: the `Check` that disagrees there, on a fresh seed. None if the formula gave no number.
    - `failure`: why it gave none, such as the error that it raised; otherwise "".
    - `gone_with`: the simplifications of `scenario` after which the fault no longer showed, in words.
    - `is_simplest`: False if shrinking was cut short, as by the time limit.
    - `vehicles`, `seed`: with these, `validate` makes the same check. None if the formula gave no number.
    - `file`: the name of the scenario file that `write` makes.
    - `command`: the `validate` command that shows the fault. From Python, it is to be run in the report's folder.
    """

    formula: str
    scenario: System
    found_in: System
    caught_after: float
    check: Check | None
    failure: str
    gone_with: list[str]
    is_simplest: bool
    vehicles: int | None = None
    seed: int | None = None
    file: str = ""
    command: str = ""

    @property
    def was_shrunk(self) -> bool:
        """Whether the finding's `scenario` is simpler than `found_in`."""
        return self.scenario.to_dict() | {"name": ""} != self.found_in.to_dict() | {"name": ""}

    @property
    def evidence(self) -> str:
        """What went wrong, in one sentence."""
        check = self.check
        if check is None:
            return f"{self.formula} gives no number: {self.failure}."
        of = "" if check.quantity == self.formula else f" for {check.quantity}"
        source = "the simulation" if check.evidence == "simulation" else "the solver"
        interval = f"{number_text(check.low, 5)} to {number_text(check.high, 5)}"
        error = "" if check.error is None else f", an error of {percent(check.error, signed=True)}"
        return (
            f"{self.formula} gives {number_text(check.analytic, 5)}{of}, "
            f"and {source} {number_text(check.estimate, 5)} ({interval}){error}."
        )

    def __repr__(self) -> str:
        return f"Finding({self.evidence})"


@dataclass(frozen=True)
class WorstCase:
    """The scenario in which one approximation is worst, among those tried.

    - `formula`: the formula's id.
    - `scenario`: that `Scenario` or `Queue`.
    - `score`: the `Score` of its error there. One against the simulation is from a run on a fresh seed, if there is a
      `seed`; otherwise from the screening that chose it, which may overstate it.
    - `scenarios`: in how many scenarios it has an error.
    - `typical_error`: the median size of those. Against the simulation, their noise is in it.
    - `vehicles`, `seed`: with these, `validate` makes the same run. None against the exact value.
    - `file`, `command`: as in a `Finding`.
    """

    formula: str
    scenario: System
    score: Score
    scenarios: int
    typical_error: float
    vehicles: int | None = None
    seed: int | None = None
    file: str = ""
    command: str = ""

    @property
    def metric(self) -> str:
        """What the formula is worst for, in words."""
        return metric_in_words(self.score.metric or self.score.quantity)

    @property
    def evidence(self) -> str:
        """Where the formula is worst and by how much, in one sentence."""
        score = self.score
        of = "" if self.metric == self.formula else f" ({self.metric})"
        error = f"an error of {percent(score.error, signed=True)}{of} {score.against}"
        if score.is_noise:
            return f"{self.formula} is within noise even where it seemed worst, in {self.scenario.name}: {error}."
        is_unconfirmed = score.reference != EXACT and self.seed is None
        caution = " That is the largest of many short runs, so it may overstate it." if is_unconfirmed else ""
        return f"{self.formula} is worst in {self.scenario.name}: {error}.{caution}"

    def __repr__(self) -> str:
        return f"WorstCase({self.evidence})"


@dataclass(frozen=True)
class Reading:
    """The latest run of one formula in one scenario. It is a screening, and no verdict.

    - `formula`, `quantity`: the formula's id, and its most precise mean there, or other number if it has no mean.
      Of a suspect, it is the number that is least likely to be right. Of an approximation, it has the largest error.
    - `error`: the formula's value over its `reference`, less 1. None if the run was too short for an interval.
    - `detectable`: the relative error that its most precise one would show 9 times in 10; None if that is unknown.
    - `p_value`: the least of its p-values, corrected for all the checks in the scenario.
    - `vehicles`: the length of the run; 0 for an error against the exact value, which needs none.
    - `reference`, `error_low`, `error_high`: as in a `Check`.
    """

    formula: str
    quantity: str
    error: float | None
    detectable: float | None
    p_value: float
    vehicles: int
    reference: str = SIMULATION
    error_low: float | None = None
    error_high: float | None = None


@dataclass(frozen=True)
class Try:
    """One scenario that was tried.

    - `scenario`: its keys and values, as a scenario file has them.
    - `phases`, `silent_phases`, `longest_phase`: how many phases it has, how many have no traffic, and the mean
      seconds of the longest; 0 with one phase.
    - `major_flow`, `largest_batch`, `behaviour`, `mean_gap`, `load`: where else it lies in the space.
    - `beyond`: its behaviours beyond the paper.
    - `readings`: a `Reading` for each formula that gave a number.
    - `failures`: why each of the others gave none, by its id.
    """

    scenario: dict[str, Any]
    phases: int
    silent_phases: int
    longest_phase: float
    major_flow: float
    largest_batch: int
    behaviour: str
    mean_gap: float
    load: float
    beyond: list[str]
    readings: list[Reading]
    failures: dict[str, str]


@dataclass(frozen=True)
class QueueTry:
    """One general queue that was tried.

    - `scenario`: its keys and values, as its file has them.
    - `types`, `largest_batch`, `load`: where it lies in the space.
    - `unit`: the power of 10 that its times were multiplied by.
    - `longest_spell`: the most customers of one type that come in a row on average, under P; 1 with one type.
    - `own_first_transitions`, `own_first_times`: whether a customer who finds nobody has a P*, and times, of their own.
    - `readings`, `failures`: as in a `Try`.
    """

    scenario: dict[str, Any]
    types: int
    largest_batch: int
    load: float
    unit: float
    longest_spell: float
    own_first_transitions: bool
    own_first_times: bool
    readings: list[Reading]
    failures: dict[str, str]


@dataclass(frozen=True)
class HuntedFormula:
    """What the hunt can say of one formula.

    - `id`, `title`: those of the formula.
    - `verdict`: "counterexample" or "none found". "inconclusive" if it is still a suspect somewhere, or most runs could
      not judge it. "approximate" if it never claims to be exact, and "not applicable" if it never applied.
    - `tried`: the scenarios in which it applied.
    - `detectable_typical`, `detectable_mostly`: the relative error that would have shown in half of those, and in 9 of
      10. None if too many runs could not judge it.
    - `corner`: the share of its scenarios that a corner must hold for an error of 5% in it to show 9 times in 10.
      None if that error would not show in most of them.
    """

    id: str
    title: str
    verdict: str
    tried: int
    detectable_typical: float | None
    detectable_mostly: float | None
    corner: float | None


@dataclass(frozen=True, repr=False)
class HuntRecord:
    """The stored fields of a `Hunt`, which describes them."""

    format_version: int
    verdict: str
    counterexample: System | None
    tried: int
    passed_over: int
    tests: int
    findings: list[Finding]
    formulas: list[HuntedFormula]
    space: Space | QueueSpace
    notes: list[Note]
    seed: int
    false_alarm_rate: float
    options: dict[str, Any]
    versions: dict[str, str]
    seconds: float
    tries: list[Try | QueueTry]
    worst: list[WorstCase] = field(default_factory=list)

    @property
    def scenario_files(self) -> list[str]:
        """The name of each finding's file, and then of each worst case's."""
        return [*_file_names("counterexample", len(self.findings)), *_file_names("worst", len(self.worst))]

    @property
    def tested_formulas(self) -> list[HuntedFormula]:
        """The `formulas`, less the approximations that `worst` tells of."""
        told = {case.formula for case in self.worst}
        return [formula for formula in self.formulas if formula.verdict != APPROXIMATE or formula.id not in told]

    @property
    def headline(self) -> str:
        """The verdict in one sentence."""
        scenarios = counted(self.tried, "scenario")
        if len(self.findings) == 1:
            return f"A counterexample to {self.findings[0].formula}, after {scenarios}."
        if self.findings:
            return f"Counterexamples to {len(self.findings)} formulas, after {scenarios}."
        if not self.tried:
            return f"No formula applied to any of {counted(self.passed_over, 'scenario')}."
        if self.verdict == APPROXIMATE:
            return f"An approximation cannot fail; its error is mapped over {scenarios}."
        unsettled = sum(formula.verdict == INCONCLUSIVE for formula in self.formulas)
        if unsettled:
            return f"No counterexample in {scenarios}, but {counted(unsettled, 'formula')} could not be settled."
        return f"No counterexample in {scenarios}."


def _file_names(stem: str, count: int) -> list[str]:
    return [f"{stem}.toml" if number == 1 else f"{stem}-{number}.toml" for number in range(1, count + 1)]


def worst_table(record: HuntRecord) -> TextTable:
    """Each approximation's typical error and its largest, with what that is against and where."""
    rows = []
    for case in record.worst:
        score = case.score
        place = [case.formula, case.metric, score.reference, case.scenario.name, f"{case.scenarios:,}"]
        largest = "within noise" if score.is_noise else score.text
        typical = percent(case.typical_error) if score.reference == EXACT else f"≈ {percent(case.typical_error)}"
        rows.append([*place, typical, largest])
    columns = ["approximation", "metric", "against", "worst in", "scenarios", "median |error|", "largest error"]
    return TextTable(columns, rows, text_columns=4)


def _features(record: HuntRecord) -> list[str]:
    """The fields of a try that say where it lies in the space."""
    of_try = fields(QueueTry if isinstance(record.space, QueueSpace) else Try)
    return [each.name for each in of_try if each.name not in ("scenario", "readings", "failures")]


def columns_of(record: HuntRecord) -> list[str]:
    """The columns of tries.csv."""
    customers = words_for(record.space).customers
    return ["scenario", *_features(record), *_OF_A_READING[:-1], customers, "failure", *_OF_AN_ERROR]


def rows_of(record: HuntRecord) -> list[list[Any]]:
    """The rows of tries.csv: one for each formula in each scenario."""
    rows = []
    for each in record.tries:
        features = [getattr(each, name) for name in _features(record)]
        place = [each.scenario["name"], *(" ".join(value) if isinstance(value, list) else value for value in features)]
        for reading in each.readings:
            of_error = [getattr(reading, name) for name in _OF_AN_ERROR]
            rows.append([*place, *(getattr(reading, name) for name in _OF_A_READING), "", *of_error])
        for id, failure in each.failures.items():
            no_reading = [None] * (len(_OF_A_READING) - 1)
            rows.append([*place, id, *no_reading, failure, *[None] * len(_OF_AN_ERROR)])
    return rows
