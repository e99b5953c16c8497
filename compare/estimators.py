"""Meters for a user's estimator: the sums of its numbers, or their histogram."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from ..model import InputError, Scenario
from ..sim.bins import Bins, edges_with_atoms, values_of_edges
from ..sim.intervals import Statistic, ratio, variance
from ..sim.meters import Meter
from ..sim.streams import Array
from ..sim.table import INPUT_COLUMNS, Chunk

if TYPE_CHECKING:
    import pandas as pd

# The kinds of formula whose numbers lie from 0 to 1.
SHARES = ("probability", "transform")

# A number within this share of the formula's value is that value: the clock of a long run has rounding error.
_ATOM_WIDTH = 3e-6
_EACH_WHOLE_NUMBER_UP_TO = 128


@dataclass(frozen=True, eq=False)
class Estimator:
    """A formula's estimator in one scenario."""

    formula_id: str
    kind: str
    function: Callable[["pd.DataFrame"], Any]
    scenario: Scenario

    def numbers(self, chunk: Chunk) -> Array:
        """Its numbers for the vehicles that count."""
        try:
            values = np.asarray(self.function(chunk.to_frame(self.scenario)), dtype=float)
        except Exception as error:
            raise InputError(f"`estimator` failed: {error!r}", self.formula_id) from error
        if values.ndim != 1:
            problem = "`estimator` must give a column with one number a vehicle, not their mean"
            raise InputError(problem, self.formula_id)
        values = values[~np.isnan(values)]
        if not np.isfinite(values).all():
            raise InputError("`estimator` gave an infinite value; give NaN to leave a vehicle out", self.formula_id)
        if self.kind in SHARES and ((values < 0) | (values > 1)).any():
            problem = f'`estimator` gave a value outside 0 to 1; use kind "mean", not "{self.kind}"'
            raise InputError(problem, self.formula_id)
        return values

    def is_outcome(self) -> bool:
        """Whether it needs more than the inputs, which shows when it is given their columns alone."""
        import pandas as pd

        inputs = pd.DataFrame({name: np.ones(100, int) for name in INPUT_COLUMNS})
        inputs["vehicle_class"] = self.scenario.driver.fleet[0].name
        try:
            with warnings.catch_warnings(action="ignore"):
                self.function(inputs)
        except Exception:
            return True
        return False


@dataclass(frozen=True)
class Sums(Meter):
    """The count, the sum and the sum of squares of an estimator's numbers."""

    estimator: Estimator

    runs_user_code: ClassVar[bool] = True

    @property
    def size(self) -> int:
        return 3

    def read(self, chunk: Chunk) -> Array:
        values = self.estimator.numbers(chunk)
        return np.array([len(values), values.sum(), (values * values).sum()])

    def statistic(self) -> Statistic:
        kind, is_outcome = self.estimator.kind, self.estimator.is_outcome()
        if kind == "variance":
            return Statistic(self, [[0], [1], [2]], variance, reach=None, order=2, is_outcome=is_outcome)
        if kind in SHARES:
            return Statistic(self, [[0], [1]], ratio, reach=1.0, most=1.0, is_outcome=is_outcome)
        return Statistic(self, [[0], [1]], ratio, reach=None, least=-np.inf, is_outcome=is_outcome)


@dataclass(frozen=True)
class BinsAround(Bins):
    """A histogram of numbers in any unit. Its bins are finest around the value to be tested.

    That value decides only where the edges lie, and so how finely a quantile is known.
    """

    estimator: Estimator
    centre: float
    of_outcome: bool

    runs_user_code: ClassVar[bool] = True

    @property
    def _scale(self) -> float:
        return abs(self.centre) or 1.0

    @property
    def _atom_width(self) -> float:
        return _ATOM_WIDTH * self._scale

    @cached_property
    def _atoms(self) -> Array:
        """The centre, 0 and the small whole numbers, as far as their bins stay apart."""
        apart = 4 * self._atom_width
        largest = _EACH_WHOLE_NUMBER_UP_TO if apart < 1 else 0
        whole = np.arange(-largest, largest + 1.0)
        return np.union1d(whole[abs(whole - self.centre) > apart], [self.centre])

    @cached_property
    def _edges(self) -> Array:
        # A bin is 1/64 of its distance from the centre, and 0.016% of the centre at the least.
        near = self.centre + self._scale / 100 * np.sinh(np.arange(-384, 385) / 64)
        # For a formula that is far off: 8 bins to a doubling, over a factor of a billion each way.
        far = self._scale * 2 ** (np.arange(-240, 241) / 8)
        grid = np.concatenate([[-np.inf], near, far, -far])
        return edges_with_atoms(grid, self._atoms, self._atom_width)

    @cached_property
    def _values(self) -> list[float]:
        return values_of_edges(self._edges, self._atoms, self._atom_width)

    @property
    def values(self) -> list[float]:
        return self._values

    @property
    def is_outcome(self) -> bool:
        return self.of_outcome

    def read(self, chunk: Chunk) -> Array:
        return np.searchsorted(np.sort(self.estimator.numbers(chunk)), self._edges, side="right")
