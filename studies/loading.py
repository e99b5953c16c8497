"""`load_result`: any result, from the JSON that it was stored as."""

import json
import os
from pathlib import Path
from typing import Any, NoReturn

from ..analytic import Solution
from ..analytic.distributions.reopened import ReopenedSolution, SolutionRecord
from ..common.errors import InputError, shown
from ..common.reading import read_bounded
from ..common.stored import FORMAT_VERSION, Storable, rebuild
from ..compare.hunt.result import Hunt
from ..compare.result import Validation, with_typical_checks
from ..pages.reported import RESULT_FILE
from ..sim import Simulation
from .contrast.result import Contrast
from .detector.result import Fit, FitCheck, with_recorded_headways
from .explore.result import Exploration
from .junction.reopened import reopen_junction
from .junction.result import Junction
from .paper.result import Recomputation
from .sweep.limit_result import Limit
from .sweep.result import Sweep

# Bytes. The largest sweep takes a small part of this.
_LARGEST_RESULT = 300_000_000
# Each class of result, with a field that tells it from the classes below it in an older file, which names no kind.
_TELLTALE_FIELDS: dict[type[Storable], str] = {
    Validation: "checks",
    Contrast: "differences",
    Hunt: "tries",
    Sweep: "stability_limits",
    Limit: "bound",
    Exploration: "effects",
    Recomputation: "approximation",
    Fit: "switch_rates",
    FitCheck: "predictions",
    Junction: "lanes",
    Simulation: "engine",
    Solution: "left_behind",
}


def load_result(path: str | os.PathLike[str]) -> Any:
    """Reopen a stored result. Nothing is run again.

    - `path`: a result.json, the folder that holds one, or a file with what a command printed with `--json`.

    The result is of the class that wrote it, such as `Solution`, `Simulation`, `Validation` or `Sweep`. If it has a
    page, `write(folder)` draws that again. What was never stored cannot be had: a reopened simulation has no
    records, for example. Raises `InputError` if the file is no result, is damaged, or is from a later giveway.
    """
    file = Path(path, RESULT_FILE) if os.path.isdir(path) else Path(path)
    try:
        return _reopen(_read(file))
    except InputError as error:
        raise error.in_file(file) from None


def _read(file: Path) -> dict[str, Any]:
    content = read_bounded(file, _LARGEST_RESULT, "a result.json")
    try:
        stored = json.loads(content, parse_constant=_refuse_constant)
    except (ValueError, RecursionError) as error:
        raise InputError(f"this is not the result.json of a run: it is not valid JSON ({error})") from None
    if not isinstance(stored, dict) or type(stored.get("format_version")) is not int:
        raise InputError("this is not the result.json of a run: it has no format_version")
    version = stored["format_version"]
    if version > FORMAT_VERSION:
        raise InputError(
            f"its format is version {version}, and this giveway reads up to {FORMAT_VERSION}; upgrade giveway"
        )
    return stored


def _refuse_constant(word: str) -> NoReturn:
    raise ValueError(f"{word} is not a number")


def _reopen(stored: dict[str, Any]) -> Any:
    result_class = _class_of(stored)
    if result_class is Junction:
        result = reopen_junction(stored)
    elif result_class is Solution:
        result = ReopenedSolution(rebuild(SolutionRecord, stored))
    else:
        result = rebuild(result_class, stored)
    if isinstance(result, Validation):
        result = with_typical_checks(result)
    elif isinstance(result, FitCheck):
        result = with_recorded_headways(result)
    result._remember(stored)
    return result


def _class_of(stored: dict[str, Any]) -> type:
    """The class of result that a stored one names, or else the first whose telltale field it has."""
    if "kind" not in stored:
        for result_class, telltale in _TELLTALE_FIELDS.items():
            if telltale in stored:
                return result_class
        raise InputError("this is not the result.json of a run: its fields are not those of any result")
    for result_class in _TELLTALE_FIELDS:
        if result_class.kind == stored["kind"]:
            return result_class
    known = ", ".join(result_class.kind for result_class in _TELLTALE_FIELDS)
    raise InputError(f"{shown(stored['kind'])} is unknown, and may be from a later giveway. Known: {known}", "kind")
