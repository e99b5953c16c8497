"""What the queue needs to know of a service, and what follows from that for any behaviour.

A service lasts from when a driver reaches the stop line until the line is free again. It depends on the service
before it only through one of N *phases*, which the paper calls types. For the paper's drivers they are the major
road's phases, but they may be whatever one driver hands on to the next. With G the service time,

    G̃(s)[i, j] = E[e^{−sG}; the driver leaves phase j | the driver before left phase i].

    paper    here                    is the transform for
    G̃        Service.regular         a driver who queued
    G̃*       Service.first           a driver who found nobody. G omits the idle period, but not its change of phase
    𝒢̃        Service.batch.regular   a whole batch that queued: Σ b_k G̃ᵏ, where b_k is the chance of k vehicles
    𝒢̃*       Service.batch.first     a whole batch that found nobody: G̃* Σ b_k G̃ᵏ⁻¹

These are from Sections 2.1 and 2.2. Each comes as a series (numerics/series.py), which gives the moments, and at
points s, which gives the distributions.

A new behaviour subclasses `DriversService`, is chosen in drivers.py, and provides five things:

    phases             N
    _regular_series    the series of G̃
    _first_series      the series of G̃*
    at                 both transforms at complex points
    expansions         the atoms of both, and the jumps of their densities

G̃(0) and G̃*(0) must be stochastic, and G̃(0) irreducible but for phases that it leaves for good. Neither needs full
rank. The queue and the distributions ask for nothing else. Override `cost` if `at` is slow, and `is_constant` if the
service time may never vary.
"""

from abc import ABC, abstractmethod
from functools import cached_property
from math import ceil
from typing import ClassVar, Generic, NamedTuple, TypeVar

import numpy as np

from ...common.arrays import Array
from ...model import Continuous, Scenario, System
from ...model.tails import tail_index
from ..numerics.expansions import Expansion
from ..numerics.linalg import polynomial, stationary
from ..numerics.series import TERMS, from_block_row, toeplitz

# A point s nearer to 0 than this is taken as 0, where the series has the answer.
ZERO = 1e-200
# The most matrix entries to hold at once when a transform is evaluated at many points.
_MOST_ENTRIES = 2**21
# For `cost`: the operations on numbers in a microsecond, the microseconds that a product of matrices takes besides
# those, and the number of products that a point is worth before its batch is formed.
_OPERATIONS_PER_MICROSECOND = 3000
_OVERHEAD_OF_A_PRODUCT = 0.15
_PRODUCTS_PER_POINT = 12

_Part = TypeVar("_Part")


class Pair(NamedTuple, Generic[_Part]):
    """A value for a driver or a batch that queued, and its counterpart for one that found nobody."""

    regular: _Part
    first: _Part


class Singularity(NamedTuple):
    """The singularity of a transform that lies nearest to 0, at s = −`rate`."""

    rate: float
    is_pole: bool


def stacked(pair: Pair[Array]) -> Array:
    """Two stacks of (N, N) matrices as one of (2N, N), so that a product serves both."""
    return np.concatenate(pair, axis=-2)


def unstacked(matrices: Array) -> Pair[Array]:
    """A stack of (2N, N) matrices as the pair of (N, N) stacks that `stacked` joined."""
    phases = matrices.shape[-1]
    return Pair(regular=matrices[..., :phases, :], first=matrices[..., phases:, :])


class Service(ABC):
    """The service transforms of one scenario. Each is worked out when it is first asked for."""

    # Whether G̃ is the paper's: that of Theorem 1, or its B2 or B3 form.
    is_papers: ClassVar[bool] = False
    # Whether a driver who finds nobody differs only in the phase at the start, so that G̃* = P̄ G̃.
    starts_afresh: bool = False

    # Whether the phases stand for a continuous type. Some entries of G̃ are then negative, and results have an error.
    is_discretised: bool = False
    # A time about as long as a service. The jumps of an expansion are per this, so that they compare with atoms.
    time_unit: float = 1.0

    # N. A subclass's constructor sets it.
    phases: int

    def __init__(self, scenario: System) -> None:
        self.scenario = scenario
        self.arrivals = scenario.arrivals
        self.tail_index = tail_index(scenario)
        # How many terms of a series are finite. The others must be held as 0, and mean nothing.
        self.terms = max(ceil(min(self.tail_index, TERMS)), 1)
        # sizes[k] is the chance of a batch of k + 1.
        size = self.arrivals.batch_size
        self.sizes = np.zeros(int(size.values[-1]))
        self.sizes[np.array(size.values, dtype=int) - 1] = size.probabilities

    @abstractmethod
    def _regular_series(self) -> Array:
        """The series of G̃: shape (terms, N, N)."""

    @abstractmethod
    def _first_series(self) -> Array:
        """The series of G̃*: shape (terms, N, N)."""

    @abstractmethod
    def at(self, s: Array) -> Pair[Array]:
        """G̃ and G̃* at a flat array of points with Re s ≥ 0, of which any may be 0: each of shape (points, N, N)."""

    @abstractmethod
    def expansions(self) -> Pair[Expansion]:
        """The expansions of G̃ and G̃* for large s. What they omit slows the inversion, and shows in its error."""

    @property
    @abstractmethod
    def densities(self) -> list[Continuous]:
        """The distributions of its inputs that are not lists of values."""

    @property
    def is_listed(self) -> bool:
        """Whether it is made of lists of values alone, so that no quadrature has an error."""
        return not (self.densities or self.is_discretised)

    @property
    @abstractmethod
    def window_scales(self) -> tuple[float, float]:
        """For an inversion: the least time at which there may be detail, and the shortest mean of an input."""

    def cost(self, frequency: float, damping: float = 0.0) -> float:
        """Roughly the microseconds that `batch_at` takes for a point with |s| = `frequency` and Re s = `damping`.

        Limits on work use this and not a clock, so that a result is the same on every machine.
        """
        products = _PRODUCTS_PER_POINT + 2 * len(self.sizes) ** 0.5
        weighted_sum = len(self.sizes) * self.phases**2 / _OPERATIONS_PER_MICROSECOND
        return products * self._cost_of_a_product + weighted_sum

    @property
    def _cost_of_a_product(self) -> float:
        return _OVERHEAD_OF_A_PRODUCT + self.phases**3 / _OPERATIONS_PER_MICROSECOND

    @property
    def is_constant(self) -> bool:
        """Whether every service is known to take the same time. Its variance is then 0, and not a rounding error."""
        return False

    def without_noise(self, chances: Array, least: Array | float = 0.0) -> Array:
        """Chances by phase, raised to the `least` that they can be if only rounding can take them under it."""
        return chances if self.is_discretised else np.maximum(chances, least)

    @cached_property
    def regular(self) -> Array:
        """The series of G̃: shape (terms, N, N)."""
        # A gap that all but never comes overflows. Callers see that in `mean`.
        with np.errstate(all="ignore"):
            return self._regular_series()

    @cached_property
    def first(self) -> Array:
        """The series of G̃*: shape (terms, N, N)."""
        return self._first_series()

    @cached_property
    def queued_phase(self) -> Array:
        """π, the stationary row of G̃(0): the phase in which drivers reach the line in a saturated queue."""
        return stationary(self.regular[0])

    @cached_property
    def mean(self) -> float:
        """The mean service time in a saturated queue, in seconds. It may be infinite."""
        if self.terms < 2 or not np.isfinite(self.regular[:2]).all():
            return np.inf
        return float(self.queued_phase @ self.regular[1].sum(axis=1))

    @property
    def capacity(self) -> float:
        """The flow that a saturated queue discharges: vehicles per hour, or customers per unit of time."""
        return self.arrivals.flow_period / self.mean

    @property
    def load(self) -> float:
        """ρ: the demand over the capacity."""
        return self.arrivals.demand * self.mean / self.arrivals.flow_period

    @property
    def has_variance(self) -> bool:
        """Whether the service time has a finite second moment."""
        return self.terms > 2

    @cached_property
    def batch(self) -> Pair[Array]:
        """The series of 𝒢̃ and 𝒢̃*: each of shape (terms, N, N)."""
        leaders = stacked(Pair(self.regular, self.first))
        followers = polynomial(self.sizes, toeplitz(self.regular))
        first_block_row = toeplitz(leaders)[: 2 * self.phases]
        return unstacked(from_block_row(first_block_row @ followers))

    @cached_property
    def time_scale(self) -> float:
        """The seconds over which the slowest tail of a service decays, judged from its moments."""
        return self._time_scale_of(Pair(self.regular, self.first))

    @cached_property
    def batch_time_scale(self) -> float:
        """The seconds over which the slowest tail of a batch's service decays."""
        return self._time_scale_of(self.batch)

    def _time_scale_of(self, series: Pair[Array]) -> float:
        totals = stacked(series)[: self.terms].sum(axis=2)
        return float((totals[-1] / totals[-2]).max())

    def stacked_at(self, s: Array) -> Array:
        """G̃ stacked on G̃*, at any number of points: shape (points, 2N, N)."""
        return np.concatenate([stacked(self.at(s[part])) for part in self.parts(len(s))])

    def batch_at(self, s: Array) -> Pair[Array]:
        """𝒢̃ and 𝒢̃* at a flat array of points: each of shape (points, N, N)."""
        batches = [self._stacked_batch(self.at(s[part])) for part in self.parts(len(s))]
        return unstacked(np.concatenate(batches))

    def batch_from(self, single: Pair[Array]) -> Pair[Array]:
        """𝒢̃ and 𝒢̃* at some points, from what `at` gave there."""
        return unstacked(self._stacked_batch(single))

    def _stacked_batch(self, single: Pair[Array]) -> Array:
        if len(self.sizes) == 1:
            return stacked(single)
        return stacked(single) @ polynomial(self.sizes, single.regular)

    @property
    def checks_quantiles(self) -> bool:
        """Whether its distributions may be so rough that each is to be worked out twice, and its quantiles checked."""
        return self.is_discretised

    @property
    def share_of_memory(self) -> float:
        """The share of the usual limits on memory that it may take. A discretised one has large tables, and a twin."""
        return 0.25 if self.is_discretised else 1.0

    def parts(self, points: int) -> list[slice]:
        """Slices that cover so many points, each few enough to take powers of G̃ at once."""
        entries_per_point = self.phases**2 * len(self.sizes) ** 0.5
        return slices(points, longest=int(self.share_of_memory * _MOST_ENTRIES / entries_per_point))


class DriversService(Service):
    """The service of a scenario's drivers, as opposed to a general queue's."""

    scenario: Scenario  # pyright: ignore[reportIncompatibleVariableOverride]

    @property
    def densities(self) -> list[Continuous]:
        gaps = [each.critical_gap for each in self.scenario.driver.classes_that_come]
        return [gap for gap in gaps if isinstance(gap, Continuous)]

    @property
    def window_scales(self) -> tuple[float, float]:
        mean_gap = self.scenario.driver.critical_gap.mean
        return mean_gap, mean_gap


def slices(count: int, *, longest: int) -> list[slice]:
    """Slices that cover so many items in order. Each holds at least one."""
    step = max(longest, 1)
    return [slice(start, min(start + step, count)) for start in range(0, count, step)]
