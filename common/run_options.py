"""The options of a run, which every command and function that simulates accepts under the same names."""

import inspect
import os
from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass, field
from typing import Any, TypedDict, TypeVar

from .errors import InputError, number, one_of, shown, suggestion, whole_number
from .progress import Progress
from .quantities import METRIC_NAMES

LARGEST_SEED = 2**128 - 1
_ENGINES = ("compiled", "simpy")
_MOST_VEHICLES = 10**12
_MOST_JOBS = 1024

_Function = TypeVar("_Function", bound=Callable[..., Any])
# A user's subclass of `Model` or `Driver`, or the path of a Python file that has one.
ModelSource = type | str | os.PathLike[str]


def _checked_precision(given: Any) -> tuple[float, str | None]:
    """A relative half-width and its metric's name, from a number or from a dict such as `{"sojourn.mean": 0.01}`."""
    metric = None
    if isinstance(given, Mapping):
        if len(given) != 1:
            raise InputError(f"this names {len(given)} metrics; name the one that needs the longest run", "precision")
        ((metric, given),) = given.items()
        if metric not in METRIC_NAMES:
            raise InputError(f"{shown(metric)} is not a metric. {suggestion(str(metric), METRIC_NAMES)}", "precision")
    return number(given, 1e-6, 0.5, key="precision"), metric


class RunKeywords(TypedDict, total=False):
    """The fields of `RunOptions` as a function's keywords, for type checkers."""

    model: ModelSource | None
    engine: str | None
    vehicles: int | None
    precision: float | Mapping[str, float] | None
    seed: int
    jobs: int | None
    max_seconds: float | None
    executor: Executor | None
    checkpoint: str | os.PathLike[str] | None
    progress: Callable[[Progress], None] | None


@dataclass(kw_only=True)
class RunOptions:
    """The checked options of one call. The docstring of `simulate` describes them, and None leaves the default."""

    model: ModelSource | None = None
    engine: str | None = None
    vehicles: int | None = None
    # It may be given as a dict that names its metric. Once checked it is the number, and the name has its own field.
    precision: Any = None
    precision_metric: str | None = field(default=None, init=False)
    seed: int = 1
    jobs: int | None = None
    max_seconds: float | None = None
    executor: Executor | None = None
    checkpoint: str | os.PathLike[str] | None = None
    progress: Callable[[Progress], None] | None = None

    def __post_init__(self) -> None:
        self.seed = whole_number(self.seed, 0, LARGEST_SEED, key="seed")
        if self.engine is not None:
            self.engine = one_of(self.engine, _ENGINES, "an engine", key="engine")
        if self.vehicles is not None:
            self.vehicles = whole_number(self.vehicles, 1, _MOST_VEHICLES, key="vehicles")
        if self.precision is not None:
            self.precision, self.precision_metric = _checked_precision(self.precision)
        if self.jobs is not None:
            self.jobs = whole_number(self.jobs, 1, _MOST_JOBS, key="jobs")
        if self.max_seconds is not None:
            self.max_seconds = number(self.max_seconds, 0.001, 1e9, key="max_seconds")
        if self.executor is not None and not hasattr(self.executor, "submit"):
            raise InputError("this has no `submit`; give a concurrent.futures executor", "executor")


def lists_run_options(function: _Function) -> _Function:
    """A decorator that spells out a function's `**options` in its signature, as `help` and editors show it."""
    signature = inspect.signature(function)
    own = [each for each in signature.parameters.values() if each.kind is not each.VAR_KEYWORD]
    parameters = [*own, *inspect.signature(RunOptions).parameters.values()]
    function.__signature__ = signature.replace(parameters=parameters)  # pyright: ignore[reportFunctionMemberAccess]
    return function
