"""The files of a hunt's report."""

from ....common.formatting import one_line
from ....pages.drawing import house_style
from ....pages.rendering import render
from ....pages.text import csv_table, toml_comment, toml_text, toml_value
from ..record import (
    APPROXIMATE,
    FOUND,
    INCONCLUSIVE,
    NONE_FOUND,
    Finding,
    HuntedFormula,
    HuntRecord,
    WorstCase,
    columns_of,
    rows_of,
    worst_table,
)
from ..scenarios.space import MOST_IN_A_GAP, MOST_PHASE_FLOW, words_for
from ..screening.run import AIM
from .coverage import coverage_of
from .error_map import error_map

# The style of each verdict, which is that of its like in a validation.
_STYLES = {FOUND: "disagree", INCONCLUSIVE: "inconclusive", NONE_FOUND: "agree", APPROXIMATE: "approximate"}
# More formulas than this with nothing found share one map.
_MOST_MAPS_OF_THEIR_OWN = 4


@house_style()
def report_files(record: HuntRecord) -> dict[str, str | bytes]:
    """The content of each file of the report, by name."""
    values = {
        "result": record,
        "words": words_for(record.space),
        "coverage": coverage_of(record),
        "worst_table": worst_table(record),
        "aim": f"{AIM:.0%}",
        "most_in_a_gap": MOST_IN_A_GAP,
        "most_phase_flow": MOST_PHASE_FLOW,
    }
    files: dict[str, str | bytes] = {
        "index.html": render("compare/hunt/page/hunt.html", maps=_maps(record), styles=_STYLES, **values),
        "report.md": render("compare/hunt/page/hunt.md", **values),
        "tries.csv": csv_table(columns_of(record), rows_of(record)),
    }
    # The names are made afresh, as those of a stored result may have been edited into paths.
    for name, finding in zip(record.scenario_files, [*record.findings, *record.worst], strict=True):
        files[name] = _scenario_file(finding)
    return files


def _maps(record: HuntRecord) -> list[tuple[str, str]]:
    """Each map's caption and image."""
    pooled = [formula.id for formula in record.formulas if formula.verdict == NONE_FOUND]
    if len(pooled) <= _MOST_MAPS_OF_THEIR_OWN:
        pooled = []
    alone = [formula for formula in record.formulas if formula.id not in pooled]
    maps = [_map_of(formula, record) for formula in alone if formula.verdict == FOUND]
    if pooled:
        maps.append((f"The {len(pooled)} formulas with no counterexample", error_map(record.tries, pooled)))
    maps += [_map_of(formula, record) for formula in alone if formula.verdict != FOUND]
    return [(caption, image) for caption, image in maps if image]


def _map_of(formula: HuntedFormula, record: HuntRecord) -> tuple[str, str | None]:
    return formula.id, error_map(record.tries, [formula.id], is_approximation=formula.verdict == APPROXIMATE)


def _scenario_file(finding: Finding | WorstCase) -> str:
    comments = f"{toml_comment(finding.evidence)}# To see it again:\n# {one_line(finding.command)}\n"
    scenario = finding.scenario
    return f"{comments}\nname = {toml_value(scenario.name)}\n\n{toml_text(scenario.to_dict())}"
