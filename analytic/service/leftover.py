"""Drivers who may use a gap that the driver before left over. This is beyond the paper.

1. The lead. A driver who accepts the gap T holds the stop line for a crossing time c: the follow-up time f, or T itself
   in a class that has none. The road is then known to be clear for a *lead* of T − c more. If the next driver's gap is
   no longer than the lead d, that driver goes at once, looks no further, and leaves d − c. So leads are continuous.

2. The type. Nobody has seen the road beyond the lead, and it is Markovian. So the lead, with the phase at its end, is
   all that one driver hands on to the next. That makes an M^X/SM2/1 queue whose type is continuous. Write [y] for
   "leaves the lead y", and take φ and F from attempts.py. A driver who starts with the lead d has

       Serve(d) = E_T[ e^{−sc} [d − c]                                              if T ≤ d,
                       e^{−sc} φ(T − d) [T − c] + e^{−sd} F(T − d) Search(T)        otherwise ].                  (1)

   The last term is for a major vehicle that passes between d and T. search.py has what follows it, and that is the
   only place where B2, B3 and impatience differ. Classes average (1) by their shares (classes.py).

3. An empty approach. While nobody is there the lead runs down, until a batch comes at the rate λ. So G̃* = Idle × G̃,

       Idle(d) = ∫₀ᵈ λ e^{−λx} [d − x] dx + e^{−λd} [0] P̄.                                                       (2)

4. A bunched road. If every gap is above the least headway Δ, the road is memoryless at the end of every lead, and (1)
   holds with the Poisson traffic of bunching.py. Only P̄ changes. A batch may now come within Δ after a vehicle. The
   rest of Δ is then a lead like any other, unless a follower passes at its end and Search begins.

5. Finitely many types. lead_basis.py writes any distribution of the lead as a sum of a few basis distributions. Let
   [y] be the weights of y in that basis, and let row i of G̃ be the mean of Serve(d) over basis distribution i. These,
   with the phase, are the types of an ordinary M^X/SM2/1 queue, except that some entries are negative. With N phases,
   type l N + i has the l-th basis distribution and the phase i.

   A mean then has the error of the lead's distribution times that of what follows a lead, so it falls twice as fast as
   with interpolation. Taking the mean over d also keeps e^{−sd} smooth at large s, which whole distributions need.

6. At points s. With Z the transform of the time to the next vehicle, F(t) = Z − e^{−st} φ(t) Z. So the mean of the
   second line of (1) over d < T needs only E[e^{−sd}; d < T] and E[φ(T − d); d < T].
"""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...common.arrays import Array
from ...model import Discrete, Scenario
from ...model.continuous import gauss
from ..numerics.expansions import Expansion, matrix_atoms, matrix_jumps, merged
from ..numerics.series import TERMS, exponential_series, product
from .base import ZERO, DriversService, Pair, slices, stacked, unstacked
from .first_attempt import AttemptTransform, Jumps, RoadAhead
from .gaps import quadrature_of, split
from .lead_basis import LeadBasis, LeadQuadrature
from .major import MarkovianArrivals
from .search import GapSearch, attempts_until_settled, crossing_times

_ENTRIES_AT_ONCE = 2**17
# The queue's own points have |s| up to about this multiple of λ, or of one over a crossing time (queue/ticks.py).
_RATES_PER_FREQUENCY = 3
# The most batches that arrive, on average, within one panel of the quadrature for (2).
_BATCHES_PER_PANEL = 4
# For `cost`: the microseconds for an entry of Search, and for one of each further attempt.
_COST_OF_AN_ENTRY = 0.012
_COST_OF_AN_ATTEMPT = 0.1
_USUAL_ATTEMPTS = 30
_CELLS_PER_RADIAN = 1.5
# The most cells, times the size of the basis, that memory allows a quadrature. A higher frequency is never affordable.
_LARGEST_TABLE = 2**19
# The gaps whose jumps an expansion has, the places that it keeps, and the vehicles of a bunch that it follows.
_MOST_GAPS = 12
_MOST_JUMPS = 40
_LONGEST_BUNCH = 10


class _FirstAttempts(NamedTuple):
    """The first attempts of one class, by a quadrature over the gap T and the lead d."""

    # The gaps, their chances, and their weights in each term of a series (gaps.py).
    gaps: Array
    chances: Array
    weights: Array
    cells: LeadQuadrature
    # For each gap: how the attempt ends for each type, if d < T.
    watched: AttemptTransform
    # The crossing times of those who go at their first attempt, and for each its part of G̃(0).
    crossings: Array
    at_once: Array
    search: GapSearch


class LeftoverService(DriversService):
    """The service of one class of drivers on a `road`. All classes must have the same `basis` for their leads."""

    is_discretised = True

    def __init__(self, scenario: Scenario, road: RoadAhead, basis: LeadBasis) -> None:
        super().__init__(scenario)
        self._road = road
        self._basis = basis
        self.phases = basis.size * road.traffic.phases
        (self._drivers,) = scenario.driver.fleet
        follow_up = self._drivers.follow_up
        # Moments share a quadrature with all points up to this |s|, so that the two are of exactly one queue.
        shortest = follow_up or self._drivers.critical_gap.mean
        self._least_frequency = _RATES_PER_FREQUENCY * max(road.batch_rate, 1 / (3 * shortest))
        # The rows of G̃ bend at these gaps, and its columns at the edges plus the follow-up time.
        self._bends = np.concatenate([basis.atoms, basis.edges, basis.edges + (follow_up or 0.0)])
        self._quadrature = quadrature_of(
            scenario,
            terms=self.terms,
            keeps_gap=not (self._drivers.redraws or self._drivers.grows_impatient),
            fastest_rate=road.traffic.fastest_rate,
            bends=self._bends,
        )
        self._kept_attempts: dict[float, _FirstAttempts] = {}

    @property
    def is_constant(self) -> bool:
        has_one_crossing = bool(self._drivers.follow_up) or self._drivers.critical_gap.is_constant
        return has_one_crossing and self._road.traffic.is_empty

    def cost(self, frequency: float, damping: float = 0.0) -> float:
        phases = self._road.traffic.phases
        attempts = min(attempts_until_settled(self._drivers) - 2, _USUAL_ATTEMPTS)
        each_gap = phases * (_COST_OF_AN_ENTRY * self.phases + _COST_OF_AN_ATTEMPT * attempts * phases)
        cells = self._quadrature.size(frequency, damping) + _CELLS_PER_RADIAN * frequency * self._basis.edges[-1]
        if cells * self._basis.size > _LARGEST_TABLE:
            return math.inf
        return cells * each_gap + super().cost(frequency, damping)

    def _first_attempts(self, frequency: float) -> _FirstAttempts:
        """The first attempts, by a quadrature that serves up to this |s|."""
        if frequency not in self._kept_attempts:
            if frequency == self._least_frequency:
                gaps, weights = self._quadrature.for_moments()
            else:
                gaps, chances = self._quadrature.for_transform(frequency, 0.0)
                weights = chances[:, None]
            self._kept_attempts[frequency] = self._attempts_at(gaps, weights, frequency)
        return self._kept_attempts[frequency]

    def _attempts_at(self, gaps: Array, weights: Array, frequency: float) -> _FirstAttempts:
        traffic = self._road.traffic
        chances = weights[:, 0]
        cuts = np.append(gaps, self._bends)
        cells = self._basis.cells(cuts, frequency=frequency, fastest_rate=traffic.fastest_rate)
        watched = cells.first_attempt(traffic, gaps)
        if frequency > self._least_frequency:  # only the moments need the series, which is large
            watched = watched._replace(stopped=np.empty(0))

        crossings = crossing_times(self._drivers, gaps)
        leads_left = self._basis.weights(gaps - crossings)
        distinct = np.unique(crossings)
        at_once = np.empty((len(distinct), self.phases, self.phases))
        for place, crossing in enumerate(distinct):
            own = crossings == crossing
            within_lead = np.kron(self._within_lead(cells, gaps[own], chances[own], crossing), np.eye(traffic.phases))
            beyond_lead = np.tensordot(watched.clear[own], chances[own, None] * leads_left[own], axes=(0, 0))
            at_once[place] = within_lead + beyond_lead.swapaxes(1, 2).reshape(within_lead.shape)
        search = GapSearch(self._drivers, self._road, self._basis, gaps, chances)
        return _FirstAttempts(gaps, chances, weights, cells, watched, distinct, at_once, search)

    def _within_lead(self, cells: LeadQuadrature, gaps: Array, chances: Array, crossing: float) -> Array:
        """The first line of (1) without e^{−sc}, for rising gaps that have one crossing time: shape (size, size)."""
        reached = (cells.edges[:-1] >= gaps[0]) & (cells.edges[:-1] <= self._basis.edges[-1])
        goes = np.append(0.0, chances.cumsum())[np.searchsorted(gaps, cells.edges[:-1][reached], side="right")]
        masses = (goes[:, None, None] * cells.masses[reached]).reshape(-1, self._basis.size)
        return masses.T @ self._basis.weights(cells.leads[reached].ravel() - crossing)

    @cached_property
    def _for_moments(self) -> _FirstAttempts:
        return self._first_attempts(self._least_frequency)

    def _regular_series(self) -> Array:
        first = self._for_moments
        series = np.tensordot(exponential_series(first.crossings), first.at_once, axes=(0, 0))
        searches = np.broadcast_to(first.search.series, (len(first.gaps), *first.search.series.shape[1:]))
        for order in range(TERMS):
            stopped = first.weights[:, order, None, None, None] * first.watched.stopped[:, order::-1]
            series[order] += np.tensordot(stopped, searches[:, : order + 1], axes=([0, 1, 3], [0, 1, 2]))
        return series

    @cached_property
    def _idle(self) -> tuple[Array, Array]:
        """Idle of (2), and for each type the weight of a batch that comes within Δ before a vehicle of a bunch."""
        basis = self._basis
        rate = self._road.batch_rate
        nodes, widths = gauss(split(basis.edges, _BATCHES_PER_PANEL / rate))
        leads = np.concatenate([nodes.ravel(), basis.atoms, [self._road.least_headway]])
        masses = basis.masses(leads[:-1], np.append(widths, np.zeros_like(basis.atoms)))

        # The integral in (2) is the chance that no batch comes between the lead that is left and the whole one.
        batches = MarkovianArrivals(d0=np.array([[-rate]]), d1=np.array([[rate]]))
        no_batch = basis.cells(leads, frequency=self._least_frequency, fastest_rate=rate).first_attempt(batches, leads)
        faded = rate * basis.widths * no_batch.clear[:, :, 0] * (leads > 0)[:, None]
        within_lead = masses.T @ faded[:-1]
        outlasts = 1 - within_lead.sum(axis=1)

        memoryless, free, follower = self._road.idle_ending()
        eye = np.eye(len(memoryless))
        after_lead = np.kron(basis.weights(np.zeros(1)), memoryless) + free * np.kron(faded[-1:], eye)
        idle = np.kron(within_lead, eye) + np.kron(outlasts[:, None], after_lead)
        return idle, follower * np.kron(outlasts[:, None], eye)

    def _first_series(self) -> Array:
        idle, before_follower = self._idle
        left, chances = self._road.fading(self._road.least_headway)
        until_follower = (chances @ exponential_series(left))[:, None, None] * before_follower
        first = self._for_moments
        return idle @ self.regular + product(until_follower, _mean(first.chances, first.search.series))

    def at(self, s: Array) -> Pair[Array]:
        result = np.empty((len(s), 2 * self.phases, self.phases), s.dtype)
        # With no major traffic, the linear systems are singular at 0.
        zero = abs(s) < ZERO
        result[zero] = stacked(Pair(self.regular[0], self.first[0]))
        doublings = np.ceil(np.log2(np.maximum(abs(s) / self._least_frequency, 1)))
        for doubling in np.unique(doublings[~zero]):
            first = self._first_attempts(self._least_frequency * 2**doubling)
            points = np.flatnonzero((doublings == doubling) & ~zero)
            entries = len(first.cells.edges) * self.phases * self._road.traffic.phases
            for part in slices(len(points), longest=_ENTRIES_AT_ONCE // entries):
                result[points[part]] = self._stacked_at(s[points[part]], first)
            first.search.forget()
        return unstacked(result)

    def _stacked_at(self, s: Array, first: _FirstAttempts) -> Array:
        """G̃ stacked on G̃* at points that are not 0."""
        phases = self._road.traffic.phases
        next_vehicle = self._road.next_vehicle_at(s)
        search = first.search.at(s, before=next_vehicle)

        # e^{−sd} F(T − d) without its factor Z, by point, basis distribution, phase, gap and phase.
        clear = np.moveaxis(first.watched.clear, 0, 1).reshape(-1, phases, len(first.gaps), phases)
        stopped = -np.exp(-s[:, None] * first.gaps)[:, None, None, :, None] * clear
        after_lead = first.cells.transform(s, first.gaps)
        for phase in range(phases):
            stopped[:, :, phase, :, phase] += after_lead
        stopped *= first.chances[:, None]
        if len(search) == 1:
            stopped = stopped.sum(axis=3)
        regular = stopped.reshape(len(s), self.phases, -1) @ search.swapaxes(0, 1).reshape(len(s), -1, self.phases)
        regular += np.tensordot(np.exp(-s[:, None] * first.crossings), first.at_once, 1)

        idle, before_follower = self._idle
        after_idle = idle @ regular
        if before_follower.any():
            until_follower = self._road.fading_at(s, self._road.least_headway)[:, None, None]
            after_idle += before_follower @ _mean(first.chances, first.search.at(s, before=until_follower))
        return stacked(Pair(regular, after_idle))

    def expansions(self) -> Pair[Expansion]:
        """The expansions of G̃ and G̃*. For large s, Z is D1/s, and only the atoms of Search count."""
        first = self._for_moments
        if not (self._drivers.follow_up or isinstance(self._drivers.critical_gap, Discrete)):  # it has no atoms
            nothing = matrix_atoms(np.empty(0), np.empty((0, self.phases, self.phases)))
            return Pair(nothing, nothing)
        idle, _ = self._idle
        regular = []
        after_idle = []
        # In a bunch, a later attempt too begins at an exact time.
        for number, later, chance in zip(range(2, _LONGEST_BUNCH), *self._road.bunches(), strict=False):
            crossing, success = first.search.atom(number)
            jumps = self._jumps_before(chance * success)
            regular.append(Expansion(jumps.places + later + crossing, jumps.sizes))
            jumps = self._jumps_before_follower(chance * _mean(first.chances, success))
            after_idle.append(Expansion(jumps.places + later + crossing, jumps.sizes))

        def with_atoms(jumps: list[Expansion], atoms: Array) -> Expansion:
            return merged([matrix_atoms(first.crossings, atoms), matrix_jumps(*merged(jumps, most=_MOST_JUMPS))])

        after_idle += [Expansion(places, idle @ sizes) for places, sizes in regular]
        return Pair(with_atoms(regular, first.at_once), first=with_atoms(after_idle, idle @ first.at_once))

    def _jumps_before(self, success: Array) -> Jumps:
        """The jumps in the time to a vehicle that ends a first attempt, times each gap's `success` after that.

        The chance of such a vehicle begins where a lead ends, and ends where a listed gap does.
        """
        first = self._for_moments
        after_vehicle = first.chances[:, None, None] * (self._road.traffic.d1 @ success)
        places = self._basis.atoms
        at_atoms = np.tensordot(first.gaps > places[:, None], after_vehicle, 1)
        own_rows = np.eye(len(places), self._basis.size)[:, :, None, None]
        sizes = (own_rows * at_atoms[:, None]).reshape(len(places), self.phases, self.phases)
        if not isinstance(self._drivers.critical_gap, Discrete):
            return Jumps(places, sizes)
        common = np.argsort(-first.chances)[:_MOST_GAPS]
        at_gaps = -first.watched.clear[common] @ after_vehicle[common]
        return Jumps(np.append(places, first.gaps[common]), np.concatenate([sizes, at_gaps]))

    def _jumps_before_follower(self, success: Array) -> Jumps:
        """The jumps in the time from a batch to the follower that is due within Δ, times the `success` after that."""
        _, before_follower = self._idle
        rate = self._road.batch_rate
        least_headway = self._road.least_headway
        steps = rate * np.array([math.exp(-rate * least_headway), -1])
        return Jumps(np.array([0, least_headway]), np.multiply.outer(steps, before_follower @ success))


def _mean(chances: Array, search: Array) -> Array:
    """Search, averaged over the gaps unless it is so already."""
    return search[0] if len(search) == 1 else np.tensordot(chances, search, 1)
