"""Far tails, to a relative error, from the dominant singularity of a transform.

An inversion has an absolute error, so it says nothing of a tail that is smaller than that. Let the transform φ(s) of X
have its singularity nearest to 0 at s = −θ. Then the tail falls like e^{−θx}, and the *tilted* tail

    U(x) = e^{θx} P(X > x)    has the Laplace transform    (1 − φ(s − θ)) / (s − θ).

If the singularity is a simple pole, U tends to a constant, so an absolute error in U is a relative one in the tail.
U is inverted as a whole, and not replaced by that constant, since at a light load it takes long to settle.

    X                  θ
    service            where G̃(−θ) first diverges
    wait, sojourn      the root of λ (χ(θ) − 1) = θ, where χ is the Perron root of a batch's transform 𝒢̃(−θ)
    queue lengths      the logarithm of the Perron root of G̃ at that same point, for φ(s) = E[e^{−sN}]
"""

import math
from collections.abc import Callable

import numpy as np

from ...common.arrays import Array
from ...model import Continuous, Discrete, Scenario
from ...model.behaviours import keeps_gap
from ...model.behaviours.drivers import has_continuous_leads
from ...model.file import as_scenario
from ...model.tails import gap_decay
from ..numerics.inversion import CdfWindow, Frequencies, summed
from ..service.base import Pair, Service, Singularity
from ..service.classes import of_one_class
from ..service.drivers import make_service
from ..service.general import GeneralService

# A tail is right to this share of itself, or else it warns.
RELATIVE_ACCURACY = 0.01

# The search for a singularity goes out by this factor, which is too small to step over all that a pole turns negative.
_SEARCH_STEP = 1.1
# e^{θG} overflows for a θ of more than so many times the inverse of a service's time scale.
_LARGEST_EXPONENT = 500
_HALVINGS = 50
_ROUNDING = 1e-9
# A density's quadrature does not hold nearer than this share of the way to a branch point.
_CLEAR_OF_A_BRANCH_POINT = 0.95
_NEAR_THE_LIMIT = 0.99
_LEAST_SHARE_FOLLOWED = 1e-17
# The error is so many times the difference between two inversions. The second's window is longer by this factor.
_SAFETY = 3
_SECOND_LENGTH = 1.37
_TERMS = (256, 2048, 16384)
# Past e to the minus this, a tail is under the least floating-point number.
_UNDERFLOW = 800


def service_singularity(service: Service) -> Singularity:
    """The dominant singularity of G̃. A rare driver's pole is too faint to find in a mixture, so each is taken alone."""
    if isinstance(service, GeneralService):
        return service.singularity()
    scenario = as_scenario(service.scenario)
    found = []
    for drivers in scenario.driver.classes_that_come:
        # A follow-up time moves no singularity.
        alone = of_one_class(scenario, drivers._replace(follow_up=None))
        gap = drivers.critical_gap
        has_density = isinstance(gap, Continuous)
        longest = _longest(gap)
        if drivers.impatience and has_continuous_leads(alone):  # the longest searches end at the floor
            found.append(Singularity(_divergence_at_gap(alone, drivers.impatience.floor), is_pole=True))
        elif not keeps_gap(scenario, drivers):
            pole = _first_divergence(make_service(alone))
            # The transform of a gap with no upper limit may diverge from there on, where its quadrature does not.
            limit = gap_decay(scenario.major) if longest == math.inf else math.inf
            found.append(Singularity(min(pole, limit), is_pole=pole < _CLEAR_OF_A_BRANCH_POINT * limit))
        elif longest == math.inf:
            found.append(Singularity(0.0, is_pole=False))
        else:
            found.append(Singularity(_divergence_at_gap(alone, longest), is_pole=not has_density))
    return min(found)


def _longest(gap: Discrete | Continuous) -> float:
    """The longest critical gap. A limit that lies beyond all that the quadrature follows is as good as none."""
    if isinstance(gap, Discrete):
        return gap.values[-1]
    return gap.high if gap.tail(_NEAR_THE_LIMIT * gap.high) > _LEAST_SHARE_FOLLOWED else math.inf


def _divergence_at_gap(scenario: Scenario, gap: float) -> float:
    """The least θ at which G̃(−θ) diverges for drivers who all need this gap."""
    return _first_divergence(make_service(scenario.replace(driver={"behaviour": "B1", "critical_gap": gap})))


def _first_divergence(service: Service) -> float:
    """The least θ at which G̃(−θ) diverges. It is infinite on an empty road, where the service is bounded."""

    def converges(rate: float) -> bool:
        transform = on_negative_axis(service.at, rate)
        return bool(np.isfinite(transform).all() and transform.min() > -_ROUNDING and transform.sum(1).min() >= 1)

    rate = 0.01 / service.time_scale
    while converges(rate):
        rate *= _SEARCH_STEP
        if rate * service.time_scale > _LARGEST_EXPONENT:
            return math.inf
    return _last_rate(converges, rate)


def _last_rate(holds: Callable[[float], bool], beyond: float) -> float:
    """The end of the rates for which a condition holds, by bisection. A root finder would need finite values."""
    low = 0.0
    high = beyond
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        if holds(middle):
            low = middle
        else:
            high = middle
    return low


def on_negative_axis(transform: Callable[[Array], Pair[Array]], rate: float) -> Array:
    """A service's matrix at s = −`rate`, for a driver who queued. It is infinite on a pole."""
    try:
        with np.errstate(all="ignore"):
            return transform(np.array([-rate], complex)).regular[0].real
    except np.linalg.LinAlgError:
        return np.full((1, 1), np.inf)


def perron_root(matrix: Array) -> float:
    """The largest eigenvalue of a non-negative matrix. It is infinite if an entry has overflowed."""
    return float(abs(np.linalg.eigvals(matrix)).max()) if np.isfinite(matrix).all() else math.inf


def wait_decay(service: Service) -> float | None:
    """The decay rate θ of the wait and the sojourn, with no limit on the queue. None unless it is at a pole."""
    arrival_rate = service.arrivals.rate

    def converges(rate: float) -> bool:
        return arrival_rate * (perron_root(on_negative_axis(service.batch_at, rate)) - 1) < rate

    of_service = service_singularity(service)
    limit = min(of_service.rate, _LARGEST_EXPONENT / service.time_scale)
    rate = _last_rate(converges, limit) if limit else 0.0
    return rate if of_service.is_pole or rate < _CLEAR_OF_A_BRANCH_POINT * limit else None


class FarTail:
    """The tilted tail of one distribution.

    - `transform`: gives φ at a flat array of points, which lie to the right of −`decay`.
    - `affords`: says whether a window of a length may have a number of terms.
    """

    def __init__(
        self, transform: Callable[[Array], Array], decay: float, affords: Callable[[float, int], bool]
    ) -> None:
        self._transform = transform
        self._decay = decay
        self._affords = affords
        self._windows: dict[tuple[float, int], CdfWindow] = {}

    def at(self, x: Array) -> tuple[Array, Array]:
        """P(X > x) and its estimated error, at a flat array of positive x."""
        tilted = np.zeros_like(x)
        errors = np.zeros_like(x)
        lengths = 2 ** np.ceil(np.log2(x))
        for length in np.unique(lengths[self._decay * x < _UNDERFLOW]):
            inside = lengths == length
            tilted[inside], errors[inside] = self._tilted(x[inside], length)
        untilt = np.exp(-self._decay * x)
        return tilted * untilt, errors * untilt

    def _tilted(self, x: Array, length: float) -> tuple[Array, Array]:
        """The tilted tail U and its error within one window, with as many terms as that needs and may have."""
        values = np.zeros_like(x)
        errors = np.full_like(x, np.inf)
        affordable = [terms for terms in _TERMS if self._affords(length, terms)]
        # The fewest terms would smooth over the steps that a large batch leaves, so they are a last resort.
        for terms in affordable[1:] or affordable:
            rough = ~(errors <= RELATIVE_ACCURACY * values)
            if not rough.any():
                break
            first = self._inverted(x[rough], length, terms, slack=0.0)
            # With a little less tilt, what wraps round from later times differs too.
            second = self._inverted(x[rough], _SECOND_LENGTH * length, terms // 2, slack=1 / length)
            values[rough] = first
            errors[rough] = _SAFETY * abs(first - second)
        return values, errors

    def _inverted(self, x: Array, length: float, terms: int, slack: float) -> Array:
        """The tilted tail U, from an inversion whose tilt is less by `slack`."""
        if (length, terms) not in self._windows:
            s = Frequencies(length, first=0, last=terms).points - self._decay + slack
            with np.errstate(all="ignore"):
                self._windows[length, terms] = summed((1 - self._transform(s)) / s, 0.0, length)
        window = self._windows[length, terms]
        return np.interp(x, window.times, window.continuous) * np.exp(slack * x)
