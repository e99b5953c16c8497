"""The files of a validation report."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import fields
from functools import partial
from itertools import groupby
from typing import Any, NamedTuple

from ...model.words import words_of, words_of_all
from ...pages.drawing import house_style, image_files, image_source, typeset
from ...pages.rendering import render
from ...pages.text import csv_table
from ..formulas.classical import CLASSICAL
from ..ranking import Ranking, rankings_of
from ..record import Check, FormulaVerdict, ValidationRecord, checks_by_formula, deciding_checks
from ..tables import paper_table, ranking_table
from .errors import figure_of
from .intervals import interval_plot
from .maps import ErrorMap, error_maps, places_of
from .sharing import Drawing, draw_all
from .tails import tail_plot

# A section shows this many checks before its full table is opened, and more if they disagree.
_SHOWN = 4
_MOST_DISAGREEMENTS_SHOWN = 25

# Sections that need attention come first. Those of equal rank keep the order of the formulas.
_RANKS = {"disagree": 0, "inconclusive": 1, "agree": 2, "approximate": 2, "not applicable": 3}

# What kind of image it is, and of what.
_Image = tuple[str, str]


class FormulaSection(NamedTuple):
    """What the page shows of one formula."""

    formula: FormulaVerdict
    anchor: str
    # Each line of the statement with its image, if it could be typeset.
    equations: list[tuple[str, str | None]]
    plot: str | None
    maps: list[ErrorMap]
    leading: list[Check]
    by_scenario: dict[str, list[Check]]


@house_style()
def report_files(record: ValidationRecord) -> dict[str, str | bytes]:
    """The content of each file of the report, by name."""
    rankings = rankings_of(record)
    images = draw_all(_drawings(record, rankings))
    sections = _sections(record, images)
    sections = sorted(sections, key=lambda section: _RANKS.get(section.formula.verdict, _RANKS["agree"]))
    tails = {curve.scenario: images["tails", curve.scenario] for curve in record.curves}
    columns = [field.name for field in fields(Check)]
    rows = [list(vars(check).values()) for check in record.checks]
    values: dict[str, Any] = {"result": record, "sections": sections, "families": _families(record.formulas)}
    values["words"] = words_of_all(run.scenario for run in record.scenarios)
    values["rankings"] = [(ranking, ranking_table(ranking)) for ranking in rankings]
    error_plots = [images["errors", ranking.metric] for ranking in rankings]
    return {
        "index.html": render("compare/page/validation.html", tails=tails, error_plots=error_plots, **values),
        "report.md": render("compare/page/validation.md", **values),
        "checks.csv": csv_table(columns, rows),
        "validation.tex": paper_table(record, rankings),
        **images["files", "validation"],
    }


def _drawings(record: ValidationRecord, rankings: list[Ranking]) -> dict[_Image, Drawing]:
    """What draws each of the report's many images."""
    drawings: dict[_Image, Drawing] = {
        ("files", "validation"): lambda: image_files(figure_of(record, rankings), "validation")
    }
    for ranking in rankings:
        drawings["errors", ranking.metric] = lambda ranking=ranking: image_source(figure_of(record, [ranking]))
    words = {run.name: words_of(run.scenario) for run in record.scenarios}
    for scenario, curves in groupby(record.curves, key=lambda curve: curve.scenario):
        drawings["tails", scenario] = partial(tail_plot, list(curves), words[scenario])
    by_formula = checks_by_formula(record.checks)
    for formula in record.formulas:
        exact = [check for check in by_formula[formula.id] if check.kind != "approximation"]
        drawings["intervals", formula.id] = partial(interval_plot, exact)
        drawings |= {("equation", line): partial(typeset, line) for line in _equations(formula)}
    return drawings


def _equations(formula: FormulaVerdict) -> list[str]:
    return [line for line in formula.statement.splitlines() if line.strip()]


def _families(formulas: Sequence[FormulaVerdict]) -> set[str]:
    """The families of the formulas that apply, or of them all if none does."""
    applied = [formula for formula in formulas if formula.applies]
    return {_family(formula) for formula in applied or formulas}


def _family(formula: FormulaVerdict) -> str:
    if formula.family:
        return formula.family
    # An earlier version did not store it.
    is_classical = any(formula.id == classical.id for classical in CLASSICAL)
    return "classical" if is_classical else "solver"


def _sections(record: ValidationRecord, images: dict[_Image, Any]) -> Iterator[FormulaSection]:
    by_formula = checks_by_formula(record.checks)
    places = places_of(record.scenarios)
    for number, formula in enumerate(record.formulas, 1):
        checks = by_formula[formula.id]
        disagreements_first = sorted(checks, key=lambda check: check.verdict != "disagree")
        by_scenario: dict[str, list[Check]] = defaultdict(list)
        for check in disagreements_first:
            by_scenario[check.scenario].append(check)
        yield FormulaSection(
            formula=formula,
            anchor=f"formula-{number}",
            equations=[(line, images["equation", line]) for line in _equations(formula)],
            plot=images["intervals", formula.id],
            maps=error_maps(checks, places),
            leading=_leading(deciding_checks(checks)),
            by_scenario=by_scenario,
        )


def _leading(checks: Sequence[Check]) -> list[Check]:
    """The checks that a section shows first: the disagreements, or else those that came nearest to one."""

    def rank(check: Check) -> tuple[bool, float, bool, float]:
        p_value = math.inf if check.p_value is None else check.p_value
        is_noise = check.score is None or check.score.is_noise
        return check.verdict != "disagree", p_value, is_noise, -abs(check.error or 0)

    disagreements = sum(check.verdict == "disagree" for check in checks)
    shown = max(_SHOWN, min(disagreements, _MOST_DISAGREEMENTS_SHOWN))
    return sorted(checks, key=rank)[:shown]
