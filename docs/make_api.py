"""Write docs/api.md from the docstrings. Run it after changing one: python docs/make_api.py"""

import inspect
from collections.abc import Callable, Iterator
from functools import cached_property
from pathlib import Path
from typing import Any

import giveway
from giveway import analytic
from giveway.analytic.distributions.summary import Summary
from giveway.analytic.formulas.hcm_junction import LaneHcm
from giveway.common.notes import Note
from giveway.compare.hunt.record import Finding, HuntedFormula, Reading, Try, WorstCase
from giveway.compare.hunt.scenarios.space import Space
from giveway.compare.record import Check, FormulaVerdict, ScenarioRun
from giveway.compare.scoring import Score
from giveway.field.peak_hour import PeakHour
from giveway.model.network import JunctionLane, Lane
from giveway.sim.engines.simpy_model.major_road import MajorRoad
from giveway.sim.engines.simpy_model.stop_line import StopLine
from giveway.sim.engines.simpy_model.vehicle import Vehicle
from giveway.sim.inference.intervals import Estimate, EstimateArray
from giveway.sim.results.queue_at import QueueAt, QueueLength
from giveway.sim.results.steps import Step
from giveway.sim.results.summary import SimulatedSummary
from giveway.studies.contrast.record import CaseValue, Change, Difference
from giveway.studies.detector.result import FitCheck
from giveway.studies.explore.record import Effect, ExplorationHcm
from giveway.studies.junction.record import Growth, LaneResult, MovementResult

PAGE = Path(__file__).with_name("api.md")

_HEAD = """# API reference

This page is made from the docstrings by `python docs/make_api.py`, and `help()` shows the same. Times are in seconds
and flows in vehicles per hour, unless it says otherwise. The [glossary](glossary.md) defines the words.

The public names are those in `giveway.__all__` and `giveway.analytic.__all__`. The other classes here are what those
give you; do not import them by their modules' paths, which may change.
"""

# Each entry is a name in `giveway`, or a class that users meet only as part of something else.
SECTIONS: dict[str, list[str | type]] = {
    "Scenarios": ["load", "Scenario", "Queue", "Look", "InputError"],
    "The exact answer": ["solve", "Solution", Summary, "plot_tail"],
    "Simulation": ["simulate", "Simulation", SimulatedSummary, Estimate, EstimateArray, Step, QueueAt, QueueLength],
    "A model of your own": ["Driver", "Model", Vehicle, Lane, StopLine, MajorRoad],
    "Validation": ["validate", "Formula", "FORMULAS", "paper_scenarios", "Validation"],
    "The parts of a validation": [FormulaVerdict, Check, Score, ScenarioRun],
    "The hunt": ["hunt", "Hunt", Finding, HuntedFormula, WorstCase, Try, Reading, Space],
    "Cases side by side": ["contrast", "Contrast", Difference, CaseValue, Change],
    "Studies": ["sweep", "Sweep", "limit", "Limit", "explore", "Exploration", Effect, ExplorationHcm],
    "A whole junction": ["junction", "Junction", JunctionLane, LaneResult, LaneHcm, MovementResult, Growth, PeakHour],
    "Detector files": ["fit", "Fit", FitCheck],
    "Notes and stored results": [Note, "load_result"],
}

# Of these classes, users are offered these members alone. The rest serve giveway's other parts.
_OFFERED = {
    Summary: ["cdf", "tail", "pmf", "quantile", "at_position", "to_dict"],
    Estimate: ["spread", "relative_width", "to_dict"],
    EstimateArray: [],
    Note: [],
    JunctionLane: [],
    Vehicle: [],
    Lane: [],
    StopLine: ["blocked"],
    giveway.Formula: [],
    giveway.InputError: [],
}
_FORMULAS = (
    "A tuple of the built-in formulas that `validate` checks. Each has an `id`, `title`, `statement` and `source`."
)


def _call(name: str, function: Callable[..., Any]) -> str:
    """How a function is called, with no annotations: its docstring says what it takes."""
    parameters = []
    for parameter in inspect.signature(function).parameters.values():
        if parameter.name != "self":
            parameters.append(parameter.replace(annotation=inspect.Parameter.empty))
    return name + str(inspect.Signature(parameters)).replace(repr(giveway.FORMULAS), "FORMULAS")


def _docstring(name: str, documented: Any) -> str:
    text = inspect.getdoc(documented)
    if not text:
        raise SystemExit(f"{name} is public, and has no docstring")
    return text


def _members(of_class: type) -> Iterator[tuple[str, Any]]:
    """The public methods and properties, in the order of the source."""
    members: dict[str, Any] = {}
    for parent in of_class.__mro__:
        if parent.__module__.startswith("giveway."):
            members |= {name: member for name, member in vars(parent).items() if name not in members}
    for name in _OFFERED.get(of_class, members):
        member = members[name]
        if not name.startswith("_") and (inspect.isfunction(member) or isinstance(member, property | cached_property)):
            yield name, member


def _class_entry(of_class: type) -> Iterator[str]:
    name = of_class.__name__
    yield f"### {name}"
    if of_class is giveway.Formula:
        yield f"`{_call(name, of_class)}`"
    yield _docstring(name, of_class)
    for member_name, member in _members(of_class):
        label = f"{name}.{member_name}"
        heading = _call(label, member) if inspect.isfunction(member) else label
        yield f"**`{heading}`** {_docstring(label, member)}"


def _entry(name: str, value: Any) -> Iterator[str]:
    if isinstance(value, type):
        yield from _class_entry(value)
    elif value is giveway.FORMULAS:
        yield f"### {name}"
        yield _FORMULAS
    else:
        yield f"### {name}"
        yield f"`{_call(name, value)}`"
        yield _docstring(name, value)


def page() -> str:
    """The text of docs/api.md."""
    paragraphs = [_HEAD.strip()]
    for title, entries in SECTIONS.items():
        paragraphs.append(f"## {title}")
        for entry in entries:
            if isinstance(entry, str):
                paragraphs += _entry(entry, getattr(giveway, entry))
            else:
                paragraphs += _class_entry(entry)
    paragraphs.append("## giveway.analytic")
    for name in analytic.__all__:
        if name not in giveway.__all__:
            paragraphs += _entry(name, getattr(analytic, name))
    return "\n\n".join(paragraphs) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
