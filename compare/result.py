"""The result of `validate`."""

from dataclasses import dataclass, fields, replace
from typing import TYPE_CHECKING

from ..common.formatting import notebook_table, percent
from ..pages.reported import Reported
from .record import Check, ValidationRecord, checks_by_formula, typical_detectable

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, repr=False)
class Validation(ValidationRecord, Reported):
    """The verdicts that `validate` gives. Its attributes are the fields of result.json.

    - `verdict`: "disagree" if any formula does, or if the two engines differ. Otherwise "inconclusive" if a formula
      needs a longer run, a scenario was skipped or no formula applies. Otherwise "agree", or "approximate" if all the
      formulas are approximations.
    - `counts`: how many checks have each verdict.
    - `formulas`: a `FormulaVerdict` for each formula.
    - `checks`: a `Check` for each number of each formula in each scenario.
    - `scenarios`: a `ScenarioRun` for each scenario, with the lengths of its runs and its notes.
    - `junctions`: the tables of each junction whose lanes are among the scenarios, as its file has them.
    - `curves`: a `Curve` for each exact distribution, with its simulated band.
    - `seed`, `margin`: as given to `validate`.
    - `false_alarm_rate`: the level of Holm's correction over the whole report.
    - `options`: the `suite`, `engine`, `vehicles`, `precision` and `max_seconds` of the run. Its `plans` have the
      `vehicles` and `precision` of each `part` of the suite, with its number of `scenarios`. Where those differ, the
      run's are the fewest vehicles and the loosest precision.
    - `versions`: those of giveway, Python and the numerical libraries.
    - `seconds`: how long the run took.
    - `format_version`: the version of the stored form.

    `write(folder)` makes index.html, report.md, checks.csv and result.json.
    """

    kind = "validation"
    _other_files = ("report.md", "checks.csv")

    def to_frame(self) -> "pd.DataFrame":
        """A pandas DataFrame with a row for each check, and the fields of `Check` as its columns."""
        import pandas as pd

        return pd.DataFrame([vars(check) for check in self.checks], columns=[field.name for field in fields(Check)])

    def _draw(self) -> dict[str, str | bytes]:
        from .page.report import report_files

        return report_files(self)

    def _repr_html_(self) -> str:
        import pandas as pd

        rows = {}
        for formula in self.formulas:
            rows[formula.id] = {
                "verdict": formula.verdict,
                **formula.counts,
                "would catch": percent(formula.detectable_typical),
                "best check": percent(formula.detectable),
            }
        return notebook_table(self.headline, pd.DataFrame.from_dict(rows, orient="index"), notes=[])

    def __repr__(self) -> str:
        return f"Validation(verdict={self.verdict!r}, counts={self.counts})"


def with_typical_checks(result: Validation) -> Validation:
    """A stored validation with `detectable_typical` filled in from its checks, as older versions lacked it."""
    checks = checks_by_formula(result.checks)
    formulas = [replace(each, detectable_typical=typical_detectable(checks[each.id])) for each in result.formulas]
    return replace(result, formulas=formulas)
