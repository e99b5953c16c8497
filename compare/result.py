"""The result of a validation."""

import statistics
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, fields, replace
from typing import TYPE_CHECKING, Any

from ..common.formatting import notebook_table, percent
from ..pages.reported import Reported

if TYPE_CHECKING:
    import pandas as pd

# Worst first, which is the order of the report.
VERDICTS = ("disagree", "inconclusive", "approximate", "agree")


@dataclass(frozen=True)
class Check:
    """One number of one formula in one scenario. These are the columns of checks.csv."""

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


@dataclass(frozen=True)
class FormulaVerdict:
    id: str
    title: str
    statement: str
    source: str
    verdict: str
    counts: dict[str, int]
    # The relative error that its best check would have caught, and so an error in all its values at once.
    detectable: float | None
    # The same for the median of the checks that are means.
    detectable_in_a_mean: float | None
    # For an approximation, its largest relative error.
    largest_error: float | None
    # The relative error that its median check would have caught. Reports show this one as "would catch".
    detectable_typical: float | None = None


def typical_detectable(checks: Iterable[Check]) -> float | None:
    """The relative error that the median check would catch, among those that can say."""
    errors = [check.detectable for check in checks if check.detectable is not None]
    return statistics.median(errors) if errors else None


@dataclass(frozen=True)
class ScenarioRun:
    """One scenario and the lengths of its runs."""

    name: str
    scenario: dict[str, Any]
    stable: bool | None
    load: float | None
    vehicles: int
    replications: int
    warm_up: int
    capacity_vehicles: int
    roadside_windows: int
    wait_precision: float | None
    engines_match: bool
    vehicles_matched: int
    notes: list[str]
    # Whether the time limit was reached before its turn.
    skipped: bool = False


@dataclass(frozen=True)
class Curve:
    """P(X > x) for one quantity: exact at `x`, and a simulated band that holds at all of `band_x` at once."""

    scenario: str
    quantity: str
    x: list[float]
    exact: list[float]
    band_x: list[float]
    low: list[float]
    high: list[float]


@dataclass(frozen=True, repr=False)
class Validation(Reported):
    """The verdicts of one report. Its attributes are the fields of result.json."""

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

    _other_files = ("report.md", "checks.csv")

    @property
    def headline(self) -> str:
        """The verdict in one sentence."""
        if not all(run.engines_match for run in self.scenarios):
            return "The two simulation engines differ, so these verdicts cannot be trusted."
        counts = Counter(formula.verdict for formula in self.formulas)
        wording = {
            "disagree": ("disagrees with the simulation", "disagree with the simulation"),
            "inconclusive": ("needs a longer run", "need a longer run"),
            "agree": ("agrees with the simulation", "agree with the simulation"),
            "approximate": ("is an approximation", "are approximations"),
        }
        parts = [(counts[verdict], words[counts[verdict] > 1]) for verdict, words in wording.items() if counts[verdict]]
        if not parts:
            return "No formula applies to these scenarios."
        if skipped := sum(run.skipped for run in self.scenarios):
            parts.append((skipped, f"of the {len(self.scenarios)} scenarios had no time to run"))
        (first, words), *rest = parts
        return "; ".join([f"{first} formula{'s' * (first > 1)} {words}", *(f"{n} {w}" for n, w in rest)]) + "."

    def to_frame(self) -> "pd.DataFrame":
        """One row a check."""
        import pandas as pd

        return pd.DataFrame(
            {field.name: [getattr(check, field.name) for check in self.checks] for field in fields(Check)}
        )

    def _draw(self) -> dict[str, str | bytes]:
        from .page.report import report_files

        return report_files(self)

    def _repr_html_(self) -> str:
        import pandas as pd

        rows = {
            formula.id: {
                "verdict": formula.verdict,
                **formula.counts,
                "would catch": percent(formula.detectable_typical),
                "best check": percent(formula.detectable),
            }
            for formula in self.formulas
        }
        return notebook_table(self.headline, pd.DataFrame.from_dict(rows, orient="index"), [])

    def __repr__(self) -> str:
        return f"Validation(verdict={self.verdict!r}, counts={self.counts})"


def with_typical_checks(result: Validation) -> Validation:
    """An older result lacks `detectable_typical`, but holds the checks that give it."""
    formulas = []
    for formula in result.formulas:
        checks = (check for check in result.checks if check.formula == formula.id)
        formulas.append(replace(formula, detectable_typical=typical_detectable(checks)))
    return replace(result, formulas=formulas)
