"""`load_result`: any result, from the JSON that it was stored as."""

import json
import os
from pathlib import Path
from typing import Any, NoReturn

from ..analytic.distributions.reopened import ReopenedSolution, SolutionRecord
from ..common.errors import InputError
from ..common.reading import read_bounded
from ..common.stored import FORMAT_VERSION, rebuild, stored_fields
from ..compare.hunt.result import Hunt
from ..compare.result import Validation, with_typical_checks
from ..pages.reported import RESULT_FILE
from ..sim import Simulation
from .detector.result import Fit, FitCheck, with_recorded_headways
from .explore.result import Exploration
from .junction.reopened import reopen_junction
from .junction.result import Junction
from .paper.result import Recomputation
from .sweep.limit_result import Limit
from .sweep.result import Sweep

# Bytes. The largest sweep takes a small part of this.
_LARGEST_RESULT = 300_000_000
# A file that shares less of its fields than this with every class of result is something else.
_LEAST_LIKENESS = 0.5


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
    with_pages = [Validation, Hunt, Sweep, Exploration, Recomputation, FitCheck, Junction]
    classes = [*with_pages, Fit, Limit, Simulation, SolutionRecord]
    # A result does not name its class, but no two classes have nearly the same fields.
    result_class = max(classes, key=lambda each: _likeness(each, stored))
    if _likeness(result_class, stored) < _LEAST_LIKENESS:
        raise InputError("this is not the result.json of a run: its fields are not those of any result")

    result = reopen_junction(stored) if result_class is Junction else rebuild(result_class, stored)
    if isinstance(result, Validation):
        result = with_typical_checks(result)
    elif isinstance(result, FitCheck):
        result = with_recorded_headways(result)
    elif isinstance(result, SolutionRecord):
        result = ReopenedSolution(result)
    result._remember(stored)
    return result


def _likeness(result_class: type, stored: dict[str, Any]) -> float:
    """The share of all their fields that a class of result and a stored one have in common."""
    names = {field.name for field in stored_fields(result_class)}
    return len(names & stored.keys()) / len(names | stored.keys())
