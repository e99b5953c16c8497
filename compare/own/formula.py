"""A user's own formula."""

import math
from collections.abc import Callable, Iterator
from dataclasses import KW_ONLY, dataclass
from numbers import Real
from pathlib import Path
from typing import TYPE_CHECKING, Any, get_args

import numpy as np

from ...analytic.service.scope import obstacle
from ...common.errors import InputError, NoExactSolution, shown, suggestion
from ...common.quantities import OF_CAPACITY
from ...common.user_code import described, run_python
from ...model import Scenario, System
from ...model.network import JunctionLane
from ...sim.inference.metrics import is_of_turners
from ...sim.inference.quantiles import Quantile, check_level
from ...sim.measure.accumulator import Statistic
from ..claims import Case, Checkable, Claim, FormulaError, Kind, metric_claim
from ..formulas.classical.inputs import inputs_of
from ..metrics import METRICS, OF_STORAGE
from .estimators import BinsAround, Estimator, Sums
from .recognising import free_of_rounding, recognised

if TYPE_CHECKING:
    import pandas as pd

_KINDS = get_args(Kind)
# An identity among the times of a record, such as departure − arrival − sojourn = 0, holds to the clock's rounding.
_ROUNDING_AT_ZERO = 1e-6


@dataclass(frozen=True)
class Formula(Checkable):
    """A formula of your own, which `validate` judges like the paper's.

    It is judged in each scenario that has a steady state. A mistake in it raises `InputError` with its `id`.

    - `id`: a short name, which no other formula of the report has.
    - `analytic`: a function that takes a `Scenario` and gives the formula's value, or None where it does not apply.
      At a junction it is given each lane: as a `Scenario` where that describes it in full, or else as a `JunctionLane`.
      For a general queue it is given the `Queue`.
    - `estimator`: a function that takes a DataFrame of successive vehicles, with the columns of `Simulation.records`
      and times in seconds. It gives one number for each vehicle that counts. NaN leaves a vehicle out. It is called on
      many pieces of the run, so it must not average them itself. Or else the name of a metric, as `sweep` has them,
      such as `"wait.mean"`, `"queue.p95"` or `"capacity"`. The name then says which statistic is taken. In a
      junction's lane that through vehicles share, a named mean or variance of a delay is the turners'.
    - `statement`: the formula in TeX, for the report.
    - `title`: what the report calls it; the `id` by default.
    - `kind`: what is made of the estimator's numbers. `"mean"` is their mean. So are `"probability"` and `"transform"`,
      whose numbers lie from 0 to 1. `"variance"` is their variance, and `"quantile"` their quantile at `level`.
      `"approximation"` is a mean, or a named metric, whose error is reported with no claim to be exact. The error is
      against the exact value if the solver has it: for a named metric, and for an estimator as plain as `records.wait`,
      `records.sojourn - 3` or `records.wait > 30`. Any other is against the simulation, with an interval.
    - `level`: for a quantile, its probability, such as 0.95.
    """

    id: str
    _: KW_ONLY
    analytic: Callable[[Any], float | None]
    estimator: Callable[["pd.DataFrame"], Any] | str
    statement: str = ""
    title: str = ""
    kind: Kind = "mean"
    level: float | None = None

    source = "User's formula"
    takes_lanes = True

    def __post_init__(self) -> None:
        if not isinstance(self.id, str) or not self.id.strip():
            raise InputError(f"{shown(self.id)} is not a name; give the formula a short text as its id")
        if self.kind not in _KINDS:
            raise InputError(f"{shown(self.kind)} is not a kind. {suggestion(str(self.kind), _KINDS)}", self.id)
        if not callable(self.analytic):
            raise InputError("`analytic` is not a function", self.id)
        if isinstance(self.estimator, str):
            self._check_named(self.estimator)
        elif not callable(self.estimator):
            raise InputError("`estimator` is not a function, nor the name of a metric", self.id)
        elif self.kind == "quantile":
            if self.level is None:
                raise InputError("a quantile needs its `level`, such as level=0.95", self.id)
            check_level(self.level, key=f"{self.id}: level")
        elif self.level is not None:
            raise InputError(f'`level` is for kind="quantile", not for "{self.kind}"', self.id)

    def _check_named(self, metric: str) -> None:
        if metric not in METRICS:
            problem = f"`estimator` is not a function, and {shown(metric)} is not a metric"
            raise InputError(f"{problem}. {suggestion(metric, METRICS)}", self.id)
        if self.kind not in ("mean", "approximation") or self.level is not None:
            remedy = 'leave out `level` and `kind`, or give kind="approximation"'
            raise InputError(f"the name {metric} says which statistic is taken; {remedy}", self.id)

    def claims(self, case: Case) -> Iterator[Claim]:
        if not self._may_apply(case):
            return
        value = self._value(case.subject)
        if value is None:
            return
        label = self.title or self.id
        if isinstance(self.estimator, str):
            yield metric_claim(case, label, value, self.estimator, is_exact=self.kind != "approximation")
            return

        # For one who reneges, a delay need not be the difference of two times.
        function = free_of_rounding(self.estimator) if case.network.traits.is_fifo else self.estimator
        estimator = Estimator(self.id, self.kind, function, case.network)
        unit = estimator.unit ** (2 if self.kind == "variance" else 1)
        tolerance = _ROUNDING_AT_ZERO * unit if value == 0 and self.kind == "mean" else 0.0
        claim = Claim(label, self.kind, value, self._evidence(estimator, value), tolerance=tolerance, unit=unit)
        metric = recognised(self.estimator, self.kind, self.level, _follow_up(case.subject))
        if metric and is_of_turners(metric.name, case.network):  # the estimator counts the through vehicles too
            metric = None
        if metric and self.kind == "approximation":
            yield case.scored(claim, metric)
        else:
            yield claim._replace(metric=metric.name if metric else None)

    def _may_apply(self, case: Case) -> bool:
        subject = case.subject
        metric = self.estimator if isinstance(self.estimator, str) else None
        if subject.profiles or (metric in OF_STORAGE and not subject.arrivals.storage):
            return False
        # Where no exact formula applies, it is left to the simulation to tell whether the queue is stable.
        return metric in OF_CAPACITY or bool(obstacle(subject)) or case.solution.stable

    def _value(self, scenario: System | JunctionLane) -> float | None:
        try:
            value = self.analytic(scenario)
        except NoExactSolution:  # a formula that rests on the solver does not apply to this lane of a junction
            return None
        except Exception as error:
            raise FormulaError(f"`analytic` failed on {shown(scenario.name)}: {described(error)}", self.id) from error
        if value is None:
            return None
        if isinstance(value, np.ndarray) and value.size == 1:
            value = value.item()
        if not isinstance(value, Real) or not math.isfinite(value):
            raise FormulaError(f"`analytic` gave {shown(value)}; it must give one finite real number, or None", self.id)
        return float(value)

    def _evidence(self, estimator: Estimator, value: float) -> Statistic | Quantile:
        if self.level is None:
            return Sums(estimator).statistic()
        bins = BinsAround(estimator, centre=value, is_outcome=estimator.is_outcome())
        return Quantile(bins, float(self.level))


def _follow_up(subject: System | JunctionLane) -> float:
    """The follow-up time as the classical formulas take it; 0 where they do not apply."""
    inputs = inputs_of(subject) if isinstance(subject, Scenario) else None
    return inputs.follow_up if inputs else 0.0


def load_formulas(path: Path) -> list[Formula]:
    """Run a Python file, and give the formulas that it names, singly or in lists."""
    entries = []
    for value in run_python(path).values():
        entries += value if isinstance(value, list | tuple) else [value]
    formulas = list(dict.fromkeys(entry for entry in entries if isinstance(entry, Formula)))
    if not formulas:
        raise InputError("it defines no formula; assign a giveway.Formula(...) to a name", file=str(path))
    return formulas
