"""The result of `validate`."""

from dataclasses import dataclass, fields, replace
from typing import TYPE_CHECKING

from ..common.formatting import notebook_table, percent
from ..pages.reported import Reported, plot_files
from .ranking import chosen_rankings
from .record import Check, FormulaVerdict, ValidationRecord, checks_by_formula, typical_detectable, worst_score
from .tables import paper_table

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes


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
    - `options`: the `suite`, `engine`, `vehicles`, `precision`, `precision_metric` and `max_seconds` of the run. Its
      `plans` have the `vehicles` and `precision` of each `part` of the suite, with its number of `scenarios`. Where
      those differ, the run's are the fewest vehicles and the loosest precision.
    - `versions`: those of giveway, Python and the numerical libraries.
    - `seconds`: how long the run took.
    - `format_version`: the version of the stored form.

    `write(folder)` makes index.html, report.md, checks.csv and result.json; the table of `to_latex` as validation.tex;
    and the figure of `plot` as validation.png, .svg and .pdf.
    """

    kind = "validation"
    _other_files = ("report.md", "checks.csv", "validation.tex", *plot_files("validation"))

    def to_frame(self) -> "pd.DataFrame":
        """A pandas DataFrame with a row for each check, and the fields of `Check` as its columns."""
        import pandas as pd

        return pd.DataFrame([vars(check) for check in self.checks], columns=[field.name for field in fields(Check)])

    def plot(self, ax: "Axes | None" = None, *, figure: str | None = None) -> "Axes":
        """Draw each approximation's error in each scenario, the best of each metric first, and give the axes.

        - `ax`: the matplotlib axes to draw on; new ones by default.
        - `figure`: the one metric to draw, such as "wait.mean"; by default all that have an approximation. "verdicts"
          draws every exact formula's checks against their margin, as does a validation with no approximation.
        """
        from .page.errors import draw

        return draw(self, chosen_rankings(self, figure), ax)

    def to_latex(self, *, figure: str | None = None) -> str:
        """The approximations of each metric, ranked by their errors, as a LaTeX table that needs no package.

        - `figure`: as for `plot`. "verdicts" gives the verdict on each formula.
        """
        return paper_table(self, chosen_rankings(self, figure))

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
        errors = [f"{each.id} is {each.error_in_words}." for each in self.formulas if each.error_in_words]
        return notebook_table(self.headline, pd.DataFrame.from_dict(rows, orient="index"), errors)

    def __repr__(self) -> str:
        return f"Validation(verdict={self.verdict!r}, counts={self.counts})"


def with_typical_checks(result: Validation) -> Validation:
    """A stored validation with what older versions lacked filled in from its checks: the typical and the worst."""
    checks = checks_by_formula(result.checks)
    return replace(result, formulas=[_filled_in(each, checks[each.id]) for each in result.formulas])


def _filled_in(formula: FormulaVerdict, checks: list[Check]) -> FormulaVerdict:
    on_own_road = [check for check in checks if check.error == formula.largest_error_on_own_road]
    return replace(
        formula,
        detectable_typical=typical_detectable(checks),
        worst=formula.worst or worst_score(checks),
        worst_on_own_road=formula.worst_on_own_road or worst_score(on_own_road),
    )
