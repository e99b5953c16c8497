"""A user's own formula."""

import math
from collections.abc import Callable, Iterator
from dataclasses import KW_ONLY, dataclass
from numbers import Real
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, get_args

import numpy as np

from ..analytic.scope import obstacle
from ..model import InputError, Scenario
from ..model.errors import shown, suggestion
from ..model.file import run_python
from ..sim.intervals import Statistic, ratio, variance
from ..sim.meters import Meter
from ..sim.streams import Array
from ..sim.table import Chunk
from .claims import Case, Claim, Kind

if TYPE_CHECKING:
    import pandas as pd

_KINDS = [kind for kind in get_args(Kind) if kind != "quantile"]


@dataclass(frozen=True)
class Formula:
    """A formula of your own, to be judged like the paper's.

    `analytic(scenario)` gives its value, or None where it does not apply. `estimator(records)` takes a
    DataFrame of successive vehicles and gives a number for each vehicle that counts. The mean of those
    numbers over the run is the estimate, or their variance if `kind` is "variance". `statement` is
    typeset as TeX.
    """

    id: str
    _: KW_ONLY
    analytic: Callable[[Scenario], float | None]
    estimator: Callable[["pd.DataFrame"], Any]
    statement: str = ""
    title: str = ""
    kind: Kind = "mean"

    source: ClassVar[str] = "User's formula"

    def __post_init__(self) -> None:
        if not isinstance(self.id, str) or not self.id.strip():
            raise InputError(f"{shown(self.id)} is not a name; give the formula a short text as its id")
        if self.kind not in _KINDS:
            raise InputError(f"{shown(self.kind)} is not a kind. {suggestion(str(self.kind), _KINDS)}", self.id)
        for name in ("analytic", "estimator"):
            if not callable(getattr(self, name)):
                raise InputError(f"`{name}` is not a function", self.id)

    def claims(self, case: Case) -> Iterator[Claim]:
        if case.scenario.profiles or not (obstacle(case.scenario) or case.solution.stable):
            return
        try:
            value = self.analytic(case.scenario)
        except Exception as error:
            raise InputError(f"`analytic` failed on {shown(case.scenario.name)}: {error!r}", self.id) from error
        if value is None:
            return
        if isinstance(value, np.ndarray) and value.size == 1:
            value = value.item()
        if not isinstance(value, Real) or not math.isfinite(value):
            raise InputError(f"`analytic` gave {shown(value)}; it must give one finite real number, or None", self.id)
        meter = _Values(self, case.scenario)
        if self.kind == "variance":
            statistic = Statistic(meter, [[0], [1], [2]], variance, reach=0.0, order=2)
        elif self.kind in ("probability", "transform"):
            statistic = Statistic(meter, [[0], [1]], ratio, reach=1.0, most=1.0)
        else:
            statistic = Statistic(meter, [[0], [1]], ratio, reach=0.0, least=-math.inf)
        yield Claim(self.title or self.id, self.kind, float(value), statistic)


@dataclass(frozen=True)
class _Values(Meter):
    formula: Formula
    scenario: Scenario

    runs_user_code: ClassVar[bool] = True

    @property
    def size(self) -> int:
        return 3

    def read(self, chunk: Chunk) -> Array:
        formula = self.formula
        try:
            values = np.asarray(formula.estimator(chunk.to_frame(self.scenario)), dtype=float)
        except Exception as error:
            raise InputError(f"`estimator` failed: {error!r}", formula.id) from error
        if values.ndim != 1:
            raise InputError("`estimator` must give a column with one number a vehicle, not their mean", formula.id)
        values = values[~np.isnan(values)]
        if not np.isfinite(values).all():
            raise InputError("`estimator` gave an infinite value; give NaN to leave a vehicle out", formula.id)
        if formula.kind in ("probability", "transform") and ((values < 0) | (values > 1)).any():
            raise InputError(
                f'`estimator` gave a value outside 0 to 1; use kind "mean", not "{formula.kind}"', formula.id
            )
        return np.array([len(values), values.sum(), (values * values).sum()])


def load_formulas(path: Path) -> list[Formula]:
    """Run a Python file, and give the formulas that it names, singly or in lists."""
    names = run_python(path)
    entries = (entry for value in names.values() for entry in (value if isinstance(value, list | tuple) else [value]))
    formulas = list(dict.fromkeys(entry for entry in entries if isinstance(entry, Formula)))
    if not formulas:
        raise InputError("it defines no formula; assign a giveway.Formula(...) to a name", file=str(path))
    return formulas
