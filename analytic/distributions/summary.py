"""One quantity in the steady state: its moments, its quantiles and its whole distribution.

The mean and the variance come from the series of its transform, and never from the inverted distribution.
"""

import warnings
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...common.arrays import Array
from ...common.errors import InputError
from ...common.formatting import brief
from ...common.quantities import COUNTS, QUANTILES
from ...common.stored import finite
from ..numerics.arguments import probabilities, real_numbers
from ..numerics.inversion import ACCURACY
from .base import Distributions
from .distribution import ExactDistribution
from .far_tail import RELATIVE_ACCURACY, FarTail

# A count's probabilities come from its tail where that is smaller than this.
_FAR_OUT = 1e-3
# Where quantiles are checked, one that may be off by more than this share of itself is not given.
QUANTILE_ACCURACY = 1e-3


class Summary:
    """The exact distribution of one quantity X, such as `solve(scenario).wait`.

    Times are in seconds, and queues in vehicles.

    - `mean`: the mean of X.
    - `variance`: its variance, in the unit squared.
    - `p50`, `p95`, `p99`: its quantiles, which are computed when first asked for.

    A metric is `None` where it is infinite, or where the scenario is unstable. For a general queue, and where a gap may
    be left over, so is a quantile that is not known to 0.1%. In an unstable scenario `cdf`, `tail`, `pmf` and
    `quantile` raise `InputError`. Their probabilities are right to 0.00001, or else they warn.
    """

    def __init__(self, name: str, distributions: Distributions | None, position: int | None = None) -> None:
        self._name = name
        self._distributions = distributions
        self._position = position
        self.mean: float | None = None
        self.variance: float | None = None
        if distributions is None:
            return
        _, mean, mean_square = distributions.moments(name, position)
        self.mean = finite(mean)
        if name == "service" and distributions.service.is_constant:
            self.variance = 0.0
        elif mean_square < np.inf:
            self.variance = finite(max(mean_square - mean**2, 0.0))

    @property
    def exists(self) -> bool:
        """Whether X has a distribution, which it has in any stable scenario."""
        return self._distributions is not None

    @cached_property
    def distribution(self) -> ExactDistribution:
        """The distribution function behind `cdf`, `pmf` and `quantile`. It checks no argument, and does not warn."""
        distributions = self._distributions
        if distributions is None:
            raise InputError(f"the scenario is unstable, so the {self._name} has no distribution")
        distribution = distributions.distribution(self._name, self._position)
        if distributions.service.checks_quantiles:
            distribution.finer = distributions.again.distribution(self._name, self._position)
        return distribution

    # Its released name.
    law = property(lambda self: self.distribution)

    @cached_property
    def p50(self) -> float | None:
        """The median: the least x with `P(X ≤ x) ≥ 0.5`."""
        return self._finite_quantile(0.5)

    @cached_property
    def p95(self) -> float | None:
        """The least x with `P(X ≤ x) ≥ 0.95`."""
        return self._finite_quantile(0.95)

    @cached_property
    def p99(self) -> float | None:
        """The least x with `P(X ≤ x) ≥ 0.99`."""
        return self._finite_quantile(0.99)

    def _finite_quantile(self, level: float) -> float | None:
        if not self.exists:
            return None
        quantile = finite(self.distribution.quantile(level))
        if quantile is None or not self.distribution.finer:
            return quantile
        # A count's quantile steps by 1 where a chance passes the level, so no accuracy would ever be enough there.
        if self._name in COUNTS and self.distribution.error <= ACCURACY:
            return quantile
        return quantile if self.distribution.quantile_error(level) <= QUANTILE_ACCURACY * quantile else None

    def _answer(self, values: Array) -> Any:
        """The values for a caller, with one number as a number, and a warning if they are rough."""
        if self.distribution.error > ACCURACY:
            message = (
                f"The distribution function of the {self._name} is right to about {self.distribution.error:.0e} only."
            )
            warnings.warn(message, stacklevel=3)
        return values[()]

    def cdf(self, x: ArrayLike) -> Any:
        """The chance `P(X ≤ x)`.

        - `x`: seconds or vehicles; a number or an array. The result has its shape.
        """
        return self._answer(self.distribution.cdf(real_numbers(x)))

    def tail(self, x: ArrayLike) -> Any:
        """The chance `P(X > x)`, to 1% of itself however small it is.

        - `x`: seconds or vehicles; a number or an array. The result has its shape.

        Where that cannot be had, as far out with storage or with an unbounded gap under B3, it warns. A tail that is
        below the accuracy is then given as 0.
        """
        points = real_numbers(x)
        tails, errors = self._tail_and_error(points.ravel())
        is_rough = errors > RELATIVE_ACCURACY * tails
        if is_rough.any():
            first = points.ravel()[is_rough].min()
            accuracy = errors[is_rough].max()
            message = (
                f"The tail of the {self._name} at {first:g} is near or below the accuracy of about {accuracy:.0e}, "
                f"so it is not right to {RELATIVE_ACCURACY:.0%}. A tail below the accuracy is given as 0."
            )
            warnings.warn(message, stacklevel=2)
        return self._answer(np.where(tails < errors, 0.0, tails).reshape(points.shape))

    def _tail_and_error(self, x: Array) -> tuple[Array, Array]:
        """The tail and its absolute error at a flat array of points, each from the method that is better there."""
        if self._name in COUNTS:
            x = np.floor(x) + 0.5  # midway between two of the tail's steps
        tails, errors = self.distribution.tail(x)
        rough = np.flatnonzero((errors > RELATIVE_ACCURACY * tails) & (x > 0))
        if len(rough) and self._far_tail:
            far_tails, far_errors = self._far_tail.at(x[rough])
            far_errors += self.distribution.atoms_near(x[rough])  # a Fourier series rounds off their steps
            is_better = far_errors < errors[rough]
            tails[rough[is_better]] = far_tails[is_better]
            errors[rough[is_better]] = far_errors[is_better]
        return tails, errors

    @cached_property
    def _far_tail(self) -> FarTail | None:
        assert self._distributions
        return self._distributions.far_tail(self._name, self._position)

    def pmf(self, x: ArrayLike) -> Any:
        """The chance `P(X = x)`. For a time it is 0 but at the atoms: a wait of 0, and sums of whole crossings.

        - `x`: seconds or vehicles; a number or an array. The result has its shape.

        A count's chance is given as 0 where its `tail` is below the accuracy.
        """
        points = real_numbers(x)
        if self._name not in COUNTS:
            return self._answer(self.distribution.pmf(points))
        # Far out, only the tails keep their digits.
        flat = points.ravel()
        from_here, errors = self._tail_and_error(np.ceil(flat) - 1)
        beyond, _ = self._tail_and_error(flat)
        far_chances = np.where(from_here < errors, 0.0, np.maximum(from_here - beyond, 0.0))
        chances = np.where(from_here < _FAR_OUT, far_chances, self.distribution.pmf(flat))
        return self._answer(chances.reshape(points.shape))

    def quantile(self, p: ArrayLike) -> Any:
        """The least x with `P(X ≤ x) ≥ p`, in seconds or vehicles. It is `inf` if it lies beyond 1e15.

        - `p`: above 0 and at most 0.99999; a number or an array. The result has its shape.
        """
        at_each_level = np.vectorize(self.distribution.quantile, otypes=[float])
        return self._answer(np.asarray(at_each_level(probabilities(p))))

    def at_position(self, position: int) -> "Summary":
        """The `Summary` of this wait, service or sojourn for the vehicles at one position in their batch.

        - `position`: from 1, for the first vehicle, up to the largest batch that fits.

        The two queues have no positions, and raise `InputError`.
        """
        if self._name in COUNTS:
            raise InputError("positions are for the wait, the service and the sojourn", "position")
        return Summary(self._name, self._distributions, position)

    def to_dict(self) -> dict[str, float | None]:
        """The metrics `mean`, `variance`, `p50`, `p95` and `p99`, by name."""
        return {name: getattr(self, name) for name in ("mean", "variance", *QUANTILES)}

    def __repr__(self) -> str:
        return f"Summary(mean={brief(self.mean)}, variance={brief(self.variance)})"
