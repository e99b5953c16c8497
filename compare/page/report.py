"""The four files of a validation report."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import fields
from itertools import groupby
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, NullLocator

from ...common.arrays import Array
from ...pages.drawing import BLUE, VERDICT_COLOURS, house_style, image_source, typeset
from ...pages.rendering import render
from ...pages.text import csv_table
from ..result import VERDICTS, Check, FormulaVerdict, Validation
from .tails import tail_plot

# A section shows this many checks before the full table is opened: more if they disagree.
_SHOWN, _SHOWN_IF_WRONG = 4, 25


class Section(NamedTuple):
    formula: FormulaVerdict
    anchor: str
    # Each line of the statement with its image, if it could be typeset.
    equations: list[tuple[str, str | None]]
    plot: str | None
    leading: list[Check]
    by_scenario: dict[str, list[Check]]


def _offsets(check: Check) -> Array:
    """The interval and estimate as distances from the analytic value, in margins; for an approximation, in %."""
    offsets = np.array([check.low, check.estimate, check.high], dtype=float) - check.analytic
    return offsets / (-abs(check.estimate or 1.0) / 100 if check.kind == "approximation" else check.margin)


def _plot(checks: Sequence[Check]) -> str | None:
    """Each interval over its analytic value, against the band within which it counts as agreement."""
    drawn = [check for check in checks if check.low is not None]
    if not drawn:
        return None
    figure = Figure(figsize=(6.2, 3.0))
    axes = figure.add_axes((0.115, 0.16, 0.865, 0.73))
    approximate = drawn[0].kind == "approximation"
    x = np.array([check.estimate if approximate else check.analytic for check in drawn], dtype=float)
    y, verdicts = np.array([_offsets(check) for check in drawn]), np.array([check.verdict for check in drawn])
    positive = x[x > 1e-6]
    if len(positive) and x.min() > -1e-6 and positive.max() > 50 * positive.min():
        axes.set_xscale("log")
        x = np.maximum(x, positive.min() / 2)  # exact zeros stand at the left edge
    axes.axhline(0, color="black", linewidth=0.6)
    for verdict, marker in zip(reversed(VERDICTS), "osDX", strict=True):
        if (chosen := verdicts == verdict).any():
            colour, gaps = VERDICT_COLOURS[verdict], np.full(chosen.sum(), np.nan)
            # One broken line for all the intervals keeps the file small.
            ends = np.column_stack([y[chosen, 0], y[chosen, 2], gaps]).ravel()
            axes.plot(np.repeat(x[chosen], 3), ends, color=colour, linewidth=0.8, alpha=0.55)
            label = f"{verdict} ({chosen.sum():,})"
            axes.plot(x[chosen], y[chosen, 1], marker, color=colour, markersize=3, markeredgewidth=0, label=label)
    if not approximate:
        axes.axhspan(-1, 1, color=BLUE, alpha=0.08, linewidth=0, label="margin")
    reach = abs(y).max() if approximate else max(abs(y[:, 1]).max(), min(abs(y).max(), 3.5), 1.2)
    if reach > (30 if approximate else 6):
        axes.set_yscale("symlog", linthresh=10 if approximate else 1)
    axes.set_ylim(-1.15 * reach - 1e-9, 1.15 * reach + 1e-9)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}".replace("-", "−")))
        axis.set_minor_locator(NullLocator())
    axes.set_xlabel("simulated value" if approximate else "analytic value")
    axes.set_ylabel("error of the approximation (%)" if approximate else "simulated − analytic (margins)")
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=4, borderaxespad=0.2, markerscale=2, columnspacing=1)
    return image_source(figure)


def _leading(checks: Sequence[Check]) -> list[Check]:
    """The disagreements, or else the checks that came nearest to one."""
    ranked = sorted(
        checks,
        key=lambda c: (c.verdict != "disagree", 2 if c.p_value is None else c.p_value, -abs(c.error or 0)),
    )
    return ranked[: max(_SHOWN, min(sum(check.verdict == "disagree" for check in checks), _SHOWN_IF_WRONG))]


def _sections(result: Validation) -> list[Section]:
    checks: dict[str, list[Check]] = defaultdict(list)
    for check in result.checks:
        checks[check.formula].append(check)
    sections = []
    for number, formula in enumerate(result.formulas, 1):
        by_scenario: dict[str, list[Check]] = defaultdict(list)
        for check in sorted(checks[formula.id], key=lambda check: check.verdict != "disagree"):
            by_scenario[check.scenario].append(check)
        equations = [(line, typeset(line)) for line in formula.statement.splitlines() if line.strip()]
        own = checks[formula.id]
        sections.append(Section(formula, f"formula-{number}", equations, _plot(own), _leading(own), by_scenario))
    order = {"disagree": 0, "inconclusive": 1, "not applicable": 3}
    return sorted(sections, key=lambda section: order.get(section.formula.verdict, 2))


def report_files(result: Validation) -> dict[str, str | bytes]:
    with house_style():
        sections = _sections(result)
        by_scenario = groupby(result.curves, key=lambda curve: curve.scenario)
        tails = {name: tail_plot(list(curves)) for name, curves in by_scenario}
    columns = [field.name for field in fields(Check)]
    return {
        "index.html": render("validation.html", result=result, sections=sections, tails=tails),
        "report.md": render("validation.md", result=result, sections=sections),
        "checks.csv": csv_table(columns, (list(vars(check).values()) for check in result.checks)),
    }
