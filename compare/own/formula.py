"""A user's own formula."""

import math
from collections.abc import Callable, Iterator
from dataclasses import KW_ONLY, dataclass
from numbers import Real
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, get_args

import numpy as np

from ...analytic.service.scope import obstacle
from ...common.errors import InputError, shown, suggestion
from ...common.user_code import run_python
from ...model import Scenario
from ...sim.inference.quantiles import Quantile, check_level
from ...sim.measure.meter import Statistic
from ..claims import Case, Claim, Kind
from .estimators import BinsAround, Estimator, Sums

if TYPE_CHECKING:
    import pandas as pd

_KINDS = get_args(Kind)
# An identity among the times of a record, such as departure − arrival − sojourn = 0, holds to the clock's rounding.
_ROUNDING_AT_ZERO = 1e-6


@dataclass(frozen=True)
class Formula:
    """A formula of your own, to be judged like the paper's.

    `analytic(scenario)` gives its value, or None where it does not apply. `estimator(records)` takes a
    DataFrame of successive vehicles and gives a number for each vehicle that counts. The mean of those
    numbers over the run is the estimate. If `kind` is "variance" it is their variance, and if `kind` is
    "quantile" their quantile at `level`, such as 0.95. `statement` is typeset as TeX.
    """

    id: str
    _: KW_ONLY
    analytic: Callable[[Scenario], float | None]
    estimator: Callable[["pd.DataFrame"], Any]
    statement: str = ""
    title: str = ""
    kind: Kind = "mean"
    level: float | None = None

    source: ClassVar[str] = "User's formula"

    def __post_init__(self) -> None:
        if not isinstance(self.id, str) or not self.id.strip():
            raise InputError(f"{shown(self.id)} is not a name; give the formula a short text as its id")
        if self.kind not in _KINDS:
            raise InputError(f"{shown(self.kind)} is not a kind. {suggestion(str(self.kind), _KINDS)}", self.id)
        for name in ("analytic", "estimator"):
            if not callable(getattr(self, name)):
                raise InputError(f"`{name}` is not a function", self.id)
        if self.kind == "quantile":
            if self.level is None:
                raise InputError("a quantile needs its `level`, such as level=0.95", self.id)
            check_level(self.level, key=f"{self.id}: level")
        elif self.level is not None:
            raise InputError(f'`level` is for kind="quantile", not for "{self.kind}"', self.id)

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
        evidence = self._evidence(case.scenario, float(value))
        allowance = _ROUNDING_AT_ZERO if value == 0 and self.kind == "mean" else 0.0
        yield Claim(self.title or self.id, self.kind, float(value), evidence, allowance=allowance)

    def _evidence(self, scenario: Scenario, value: float) -> Statistic | Quantile:
        estimator = Estimator(self.id, self.kind, self.estimator, scenario)
        if self.level is None:
            return Sums(estimator).statistic()
        return Quantile(BinsAround(estimator, value, estimator.is_outcome()), float(self.level))


def load_formulas(path: Path) -> list[Formula]:
    """Run a Python file, and give the formulas that it names, singly or in lists."""
    names = run_python(path)
    entries = (entry for value in names.values() for entry in (value if isinstance(value, list | tuple) else [value]))
    formulas = list(dict.fromkeys(entry for entry in entries if isinstance(entry, Formula)))
    if not formulas:
        raise InputError("it defines no formula; assign a giveway.Formula(...) to a name", file=str(path))
    return formulas
