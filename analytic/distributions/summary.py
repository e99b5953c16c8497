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
from ...common.quantities import COUNTS, QUANTILES
from ...common.stored import finite
from ..numerics.arguments import probabilities, real_numbers
from ..numerics.inversion import ACCURACY
from .law import Law
from .laws import Laws


class Summary:
    """The exact distribution of one quantity X, such as `solve(scenario).wait`.

    Times are in seconds, and queues in vehicles.

    - `mean`: the mean of X.
    - `variance`: its variance, in the unit squared.
    - `p50`, `p95`, `p99`: its quantiles, which are computed when first asked for.

    A figure is `None` where it is infinite, or where the scenario is unstable. In an unstable scenario `cdf`, `tail`,
    `pmf` and `quantile` raise `InputError`. Their probabilities are right to 0.00001, or else they warn.
    """

    def __init__(self, name: str, laws: Laws | None, position: int | None = None) -> None:
        self._name = name
        self._laws = laws
        self._position = position
        self.mean: float | None = None
        self.variance: float | None = None
        if laws is None:
            return
        _, mean, mean_square = laws.moments(name, position)
        self.mean = finite(mean)
        if name == "service" and laws.service.is_constant:
            self.variance = 0.0
        elif mean_square < np.inf:
            self.variance = finite(max(mean_square - mean**2, 0.0))

    @property
    def exists(self) -> bool:
        """Whether X has a distribution, which it has in any stable scenario."""
        return self._laws is not None

    @cached_property
    def law(self) -> Law:
        """The distribution function behind `cdf`, `pmf` and `quantile`. It checks no argument, and does not warn."""
        laws = self._laws
        if laws is None:
            raise InputError(f"the scenario is unstable, so the {self._name} has no distribution")
        return laws.law(self._name, self._position)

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
        return finite(self.law.quantile(level))

    def _answer(self, values: Array) -> Any:
        """The values for a caller, with one number as a number, and a warning if they are rough."""
        if self.law.error > ACCURACY:
            message = f"The distribution function of the {self._name} is right to about {self.law.error:.0e} only."
            warnings.warn(message, stacklevel=3)
        return values[()]

    def cdf(self, x: ArrayLike) -> Any:
        """The chance `P(X ≤ x)`.

        - `x`: seconds or vehicles; a number or an array. The result has its shape.
        """
        return self._answer(self.law.cdf(real_numbers(x)))

    def tail(self, x: ArrayLike) -> Any:
        """The chance `P(X > x)`.

        - `x`: seconds or vehicles; a number or an array. The result has its shape.
        """
        return self._answer(1 - self.law.cdf(real_numbers(x)))

    def pmf(self, x: ArrayLike) -> Any:
        """The chance `P(X = x)`. For a time it is 0 but at the atoms: a wait of 0, and sums of whole crossings.

        - `x`: seconds or vehicles; a number or an array. The result has its shape.
        """
        return self._answer(self.law.pmf(real_numbers(x)))

    def quantile(self, p: ArrayLike) -> Any:
        """The least x with `P(X ≤ x) ≥ p`, in seconds or vehicles. It is `inf` if it lies beyond 1e15.

        - `p`: above 0 and at most 0.99999; a number or an array. The result has its shape.
        """
        at_each_level = np.vectorize(self.law.quantile, otypes=[float])
        return self._answer(np.asarray(at_each_level(probabilities(p))))

    def at_position(self, position: int) -> "Summary":
        """The `Summary` of the same time for the vehicles at one position in their batch.

        - `position`: from 1, for the first vehicle, up to the largest batch that fits.

        The two queues have no positions, and raise `InputError`.
        """
        if self._name in COUNTS:
            raise InputError("positions are for the wait, the service and the sojourn", "position")
        return Summary(self._name, self._laws, position)

    def to_dict(self) -> dict[str, float | None]:
        """The figures `mean`, `variance`, `p50`, `p95` and `p99`, by name."""
        return {name: getattr(self, name) for name in ("mean", "variance", *QUANTILES)}

    def __repr__(self) -> str:
        return f"Summary(mean={self.mean}, variance={self.variance})"
