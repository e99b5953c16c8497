"""Accumulators for a user's estimator: the sums of its numbers, or their histogram."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from ...common.arrays import Array
from ...common.quantities import DELAYS
from ...common.user_code import described
from ...model.network import AnyNetwork, Network
from ...sim.engines.records import to_frame
from ...sim.engines.table import Chunk
from ...sim.measure.accumulator import Accumulator, Statistic, ratio, variance
from ...sim.measure.histograms import Bins, edges_with_atoms, values_of_edges
from ...sim.servers import server_of
from ..claims import FormulaError

if TYPE_CHECKING:
    import pandas as pd

# The kinds of formula whose numbers lie from 0 to 1.
SHARES = ("probability", "transform")

# A number within this share of the formula's value is that value: the clock of a long run has rounding error.
_ATOM_WIDTH = 3e-6
_EACH_WHOLE_NUMBER_UP_TO = 128
# The error of a variance sums fourth powers, which must not overflow.
_LARGEST_NUMBER = 1e60

# A delay is a difference of clock times, and may be off by so many units in their last place.
_CLOCK_ERROR = 64
# A round time has so many decimals fewer than a run tells apart. That leaves 4 on a road.
_FEWER_DECIMALS = 5


def records_of(chunk: Chunk, network: AnyNetwork) -> "pd.DataFrame":
    """A copy of the records for an estimator. A wait of one gap of 6.22 s is 6.22 there, whatever the clock's error."""
    if records_of not in chunk.cache:
        server = server_of(network)
        columns = server.records(chunk)
        tolerance = _CLOCK_ERROR * np.spacing(chunk["departure"][-1])
        for name in DELAYS:
            seconds = columns[name]
            rounded = seconds.round(server.resolution.decimals - _FEWER_DECIMALS)
            columns[name] = np.where(abs(seconds - rounded) <= tolerance, rounded, seconds)
        chunk.cache[records_of] = columns
    return to_frame(chunk.cache[records_of])


def _as_numbers(given: Any) -> Array:
    """An estimator's answer as floats, with NaN for a vehicle that is left out."""
    if np.ma.isMaskedArray(given):
        return np.ma.filled(given.astype(float), np.nan)
    if np.asarray(given).dtype.kind in "mM":
        raise TypeError("it gave dates or durations; give plain numbers")
    return np.asarray(given, dtype=float)


@dataclass(frozen=True, eq=False)
class Estimator:
    """A formula's estimator in one scenario."""

    formula_id: str
    kind: str
    function: Callable[["pd.DataFrame"], Any]
    network: AnyNetwork

    @property
    def unit(self) -> float:
        """The size of a usual number. It may be a time or a count, so this is the lesser of their units."""
        return 1.0 if self.kind in SHARES else min(server_of(self.network).time_unit, 1.0)

    def numbers(self, records: "pd.DataFrame") -> Array:
        """The estimator's numbers for the vehicles that count."""
        customer = server_of(self.network).words.customer
        try:
            values = _as_numbers(self.function(records))
        except Exception as error:
            raise FormulaError(f"`estimator` failed: {described(error)}", self.formula_id) from error
        if values.ndim != 1:
            problem = f"`estimator` must give a column with one number a {customer}, not their mean"
            raise FormulaError(problem, self.formula_id)
        values = values[~np.isnan(values)]
        if not np.isfinite(values).all():
            problem = f"`estimator` gave an infinite value; give NaN to leave a {customer} out"
            raise FormulaError(problem, self.formula_id)
        if (abs(values) > _LARGEST_NUMBER).any():
            raise FormulaError(f"`estimator` gave a value over {_LARGEST_NUMBER:g}; scale it down", self.formula_id)
        if self.kind in SHARES and ((values < 0) | (values > 1)).any():
            problem = f'`estimator` gave a value outside 0 to 1; use kind "mean", not "{self.kind}"'
            raise FormulaError(problem, self.formula_id)
        return values

    def is_outcome(self) -> bool:
        """Whether the estimator needs more than the inputs, which shows when it is given their columns alone."""
        import pandas as pd

        inputs = pd.DataFrame({name: np.ones(100, int) for name in server_of(self.network).input_columns})
        if isinstance(self.network, Network):
            inputs["vehicle_class"] = self.network.lane.classes[0].label
        try:
            with warnings.catch_warnings(action="ignore"):
                self.function(inputs)
        except Exception:
            return True
        return False


@dataclass(frozen=True)
class Sums(Accumulator):
    """The count, the sum and the sum of squares of an estimator's numbers."""

    estimator: Estimator

    runs_user_code: ClassVar[bool] = True
    sum_names = ("count", "total", "squares")

    def read(self, chunk: Chunk) -> Array:
        return self.of(records_of(chunk, self.estimator.network))

    def of(self, records: "pd.DataFrame") -> Array:
        """The count, sum and sum of squares of the estimator's numbers for these records."""
        values = self.estimator.numbers(records)
        return np.array([len(values), values.sum(), (values * values).sum()])

    def statistic(self) -> Statistic:
        """The statistic that the formula's kind calls for. Only a share has a known bound on each number."""
        kind = self.estimator.kind
        is_outcome = self.estimator.is_outcome()
        count, total, squares = ([place] for place in range(self.size))
        if kind == "variance":
            return Statistic(self, [count, total, squares], variance, reach=None, order=2, is_outcome=is_outcome)
        if kind in SHARES:
            return Statistic(self, [count, total], ratio, reach=1.0, most=1.0, is_outcome=is_outcome)
        return Statistic(self, [count, total], ratio, reach=None, least=-np.inf, is_outcome=is_outcome)


@dataclass(frozen=True)
class BinsAround(Bins):
    """A histogram of numbers in any unit. Its bins are finest around the value to be tested.

    That value decides only where the edges lie, and so how finely a quantile is known.
    """

    estimator: Estimator
    centre: float
    is_outcome: bool = True

    runs_user_code: ClassVar[bool] = True

    @property
    def _scale(self) -> float:
        return abs(self.centre) if self.centre else self.estimator.unit

    @property
    def _atom_width(self) -> float:
        return _ATOM_WIDTH * self._scale

    @cached_property
    def _atoms(self) -> Array:
        """The values with a bin of their own: the centre, 0 and the small whole numbers, if those stay apart."""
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
    def values(self) -> list[float]:
        return values_of_edges(self._edges, self._atoms, self._atom_width)

    def read(self, chunk: Chunk) -> Array:
        values = self.estimator.numbers(records_of(chunk, self.estimator.network))
        return np.searchsorted(np.sort(values), self._edges, side="right")
