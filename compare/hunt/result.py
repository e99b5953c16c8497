"""The result of `hunt`."""

import os
import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ...common.formatting import notebook_table, percent
from ...common.proofs import listed_siblings
from ...common.shell import command_line
from ...common.writing import PAGE, set_aside
from ...model.words import words_of
from ...pages.reported import Reported
from ..formulas import FORMULAS
from .record import Finding, HuntRecord, WorstCase, columns_of, rows_of

if TYPE_CHECKING:
    import pandas as pd

_SCENARIO_FILE = re.compile(r"(counterexample|worst)(-\d+)?\.toml")


@dataclass(frozen=True, repr=False)
class Hunt(HuntRecord, Reported):
    """What `hunt` found, and what it covered. Its attributes are the fields of result.json.

    - `verdict`: "counterexample" if any formula fails. Otherwise "inconclusive" if one could not be settled or none
      applied. Otherwise "none found", or "approximate" if all the formulas are approximations.
    - `counterexample`: the `Scenario` or `Queue` of the first finding, or None.
    - `tried`: how many scenarios were tried.
    - `passed_over`: how many more were drawn, to which no formula applied.
    - `tests`: how many suspicions were put to a test on a fresh seed.
    - `findings`: a `Finding` for each formula that fails.
    - `worst`: a `WorstCase` for each formula that is an approximation somewhere.
    - `formulas`: a `HuntedFormula` for each formula.
    - `tries`: a `Try` for each scenario, or a `QueueTry` for each general queue.
    - `space`: the `Space` or `QueueSpace` that was searched.
    - `notes`: what a reader of the verdicts should know.
    - `false_alarm_rate`: the sum of the levels that all its tests may have.
    - `options`: the file of `formulas`, `max_seconds` and `max_tries`.
    - `seed`, `versions`, `seconds`, `format_version`: as in a `Validation`.

    `write(folder)` makes index.html, report.md, tries.csv, result.json, and a scenario file for each finding and
    each worst case.
    """

    kind = "hunt"
    _other_files = ("report.md", "tries.csv", "counterexample.toml", "worst.toml")

    def to_frame(self) -> "pd.DataFrame":
        """A pandas DataFrame with a row for each formula in each scenario, as tries.csv has them."""
        import pandas as pd

        return pd.DataFrame(rows_of(self), columns=columns_of(self))

    def write(self, folder: str | os.PathLike[str]) -> None:
        """Write the report into `folder`. A scenario file of an earlier hunt there is replaced, or else set aside."""
        earlier = listed_siblings(Path(folder, PAGE))
        super().write(folder)
        for name in earlier:
            path = Path(folder, name)
            if _SCENARIO_FILE.fullmatch(name) and name not in self.scenario_files and path.is_file():
                set_aside(path, reason="is from an earlier hunt")

    def _draw(self) -> dict[str, str | bytes]:
        from .page.report import report_files

        return report_files(self)

    def _repr_html_(self) -> str:
        import pandas as pd

        rows = {}
        for formula in self.formulas:
            would_show = percent(formula.detectable_typical)
            rows[formula.id] = {"verdict": formula.verdict, "scenarios": formula.tried, "would show": would_show}
        notes = [*(each.evidence for each in [*self.findings, *self.worst]), *self.notes]
        return notebook_table(self.headline, pd.DataFrame.from_dict(rows, orient="index"), notes)

    def __repr__(self) -> str:
        return f"Hunt(verdict={self.verdict!r}, tried={self.tried}, findings={len(self.findings)})"


def with_commands(result: Hunt, folder: Path, *, formulas_file: str | None) -> Hunt:
    """A hunt with each scenario's file named, and its command set for a report that is written to this folder."""
    files = iter(result.scenario_files)

    def with_command(case: Any) -> Any:
        file = next(files)
        return replace(case, file=file, command=_command(case, folder / file, formulas_file))

    findings = list(map(with_command, result.findings))
    return replace(result, findings=findings, worst=list(map(with_command, result.worst)))


def _command(finding: Finding | WorstCase, scenario_file: Path, formulas_file: str | None) -> str:
    words = ["giveway", "validate", str(scenario_file)]
    if formulas_file:
        words += ["--formulas", formulas_file]
    elif finding.formula not in {formula.id for formula in FORMULAS}:
        words += ["--formulas", "YOUR_FORMULAS.py"]
    words.append(f"--only={finding.formula}")
    if finding.vehicles:
        words += [f"--{words_of(finding.scenario).customers}", str(finding.vehicles), "--seed", str(finding.seed)]
    # In a folder of its own, so that it does not replace the hunt's page.
    words += ["--out", str(scenario_file.with_name("validation"))]
    return command_line(words)
