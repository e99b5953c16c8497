"""The server of a general queue, whose types and service times are given.

Three things can make a run look better than it is, and each is judged from the inputs:

- **A rare long time.** Each value of each distribution is counted against the run's length.
- **A spell**: the customers from one of some type until the commonest type is next. A rare type that keeps to itself,
  alone or with others, makes rare long spells. A chain that mixes slowly also sets a least correlation time.
- **A long first service**, whose busy period is then a cycle that all replications begin together.

How the types mix depends on how often a customer finds nobody, and so has P* in place of P. A run's `visits`
tell that.
"""

import math
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...common.arrays import Array
from ...common.notes import Note
from ...model import Continuous, Discrete, Queue
from ...model.network import Station
from ...model.semi_markov import SemiMarkov
from ...model.tails import tail_notes
from ...model.words import QUEUE_WORDS
from ..engines import CompiledEngine, Engine, SimpyStation
from ..engines.records import as_users_type
from ..engines.table import Chunk, Columns
from ..inputs.seeds import Seeds
from ..inputs.services import usual_shares, visits_of
from .atoms import MOST_ATOMS, MOST_FIXED_SERVICES, FixedService, FixedServices, likely_atoms
from .server import (
    ATOM_WIDTH,
    LONG_ONE,
    Blockages,
    Exposure,
    Resolution,
    Server,
    rests_on_a_few,
    too_few_large_batches,
)

_COLUMNS = (
    *("arrival", "start", "departure", "wait", "service", "sojourn", "batch_size", "position", "found_empty"),
    *("type", "next_type", "left_behind", "batches_behind", "arrivals_in_service"),
)
# The engines name two of them as the paper does.
_ENGINES_NAMES = {"type": "start_phase", "next_type": "end_phase"}

# Behind another of the same batch; first in a batch that queued; and first in one that found nobody.
_WAYS_TO_COME = 3

# An atom's width is in the unit of time, or in this multiple of the shortest time if that is less.
_SHORTEST_TIMES_A_UNIT = 16
# The clock's step may be this share of an atom's width, as a wait sums several roundings.
_COARSEST_CLOCK = 1 / 8
# The bins begin where this share of a density's draws is shorter, but at no less than so many units of time.
_SHARE_UNDER_THE_BINS = 1e-3
_LEAST_FIRST_BIN = 2.0**-40
# Only a customer who found nobody has a wait of 0, and the clock does not round that.
_ZERO_WIDTH = 1e-300
# Keeps a chain that never forgets, and a load of 1, from a division by 0.
_NEARLY_ZERO = 1e-15


class _Spells(NamedTuple):
    """For each type: how many spells begin with it for one customer, and the customers and the work in such a spell."""

    chances: Array
    customers: Array
    work: Array


class SemiMarkovServer(Server):
    """The server of a general queue. Its arrays have the regular service first, and then that after finding nobody."""

    words = QUEUE_WORDS
    input_columns = ("arrival", "batch_size", "position", "found_empty", "type", "next_type", "service")

    def __init__(self, station: Station) -> None:
        self._station = station
        self._queue = station.scenario
        self._services = (self._queue.regular, self._queue.first)
        self._distributions = [service.distributions for service in self._services]
        # By service, type and next type.
        self.transitions = np.array([service.transitions for service in self._services])
        self.mean_times = np.array([[[time.mean for time in row] for row in each.times] for each in self._services])
        self.time_unit = 2.0 ** round(math.log2(self.typical_time))

    @cached_property
    def when_saturated(self) -> "SemiMarkovServer":  # pyright: ignore[reportIncompatibleMethodOverride]
        return SemiMarkovServer(Station(self._queue.replace({"first_service": None, "arrivals.batch_size": 1})))

    def start(self, engine: str, seeds: Seeds, horizon: float, *, saturated: bool) -> Engine:
        engine_class = CompiledEngine if engine == "compiled" else SimpyStation
        return engine_class(self._station, seeds, horizon, saturated=saturated)

    def completer(self, seeds: Seeds) -> Callable[[Columns], Columns]:
        def with_visits(served: Columns) -> Columns:
            ways = (served["position"] == 1) + served["found_empty"]
            states = ways * self._queue.types + served["start_phase"] - 1
            return served | {"visits": np.bincount(states, minlength=self.visit_counts)}

        return with_visits

    @property
    def distributions(self) -> list[Discrete | Continuous]:
        regular, first = self._distributions
        return list(regular | first)

    @property
    def record_columns(self) -> list[str]:
        return list(_COLUMNS)

    def records(self, chunk: Chunk) -> Columns:
        return {name: as_users_type(name, chunk[_ENGINES_NAMES.get(name, name)]) for name in _COLUMNS}

    @cached_property
    def _means_by_type(self) -> Array:
        return (self.transitions * self.mean_times).sum(2)

    @cached_property
    def typical_time(self) -> float:  # pyright: ignore[reportIncompatibleMethodOverride]
        return float(usual_shares(self.transitions[0]) @ self._means_by_type[0])

    @cached_property
    def later_work(self) -> Array:
        """For each type, roughly how much more than usual it and those who follow it keep a saturated server busy."""
        commonest = int(usual_shares(self.transitions[0]).argmax())
        return visits_of(self.transitions[0], ending_at=commonest) @ (self._means_by_type[0] - self.typical_time)

    @property
    def longest_time(self) -> float:
        return max(time.large for time in self.distributions)

    @cached_property
    def resolution(self) -> Resolution:  # pyright: ignore[reportIncompatibleMethodOverride]
        shortest = min(time.low if isinstance(time, Discrete) else time.mean for time in self.distributions)
        densities = [time for time in self.distributions if isinstance(time, Continuous)]
        first_bin = min([shortest / 32, *(float(time.exceeded_by(1 - _SHARE_UNDER_THE_BINS)) for time in densities)])
        return Resolution(
            first_bin=max(first_bin, _LEAST_FIRST_BIN * shortest),
            atom_width=ATOM_WIDTH * min(self.time_unit, _SHORTEST_TIMES_A_UNIT * shortest),
            zero_width=_ZERO_WIDTH,
        )

    @cached_property
    def _fixed_services(self) -> list[FixedServices]:
        return [_fixed_services(service) for service in self._services]

    @cached_property
    def atoms(self) -> set[float]:  # pyright: ignore[reportIncompatibleMethodOverride]
        decimals = self.resolution.decimals
        regular, first = self._fixed_services
        sums = likely_atoms(first, regular, self._queue.arrivals.batch_size.values[-1], decimals)
        ends = [time.values if isinstance(time, Discrete) else (time.low, time.high) for time in self.distributions]
        singles = sorted({round(end, decimals) for of_time in ends for end in of_time})
        return sums.union(singles[:MOST_ATOMS])

    @cached_property
    def knows_all_atoms(self) -> bool:  # pyright: ignore[reportIncompatibleMethodOverride]
        most_fixed = max(len(of_type) for by_type in self._fixed_services for of_type in by_type)
        return most_fixed <= MOST_FIXED_SERVICES and len(self.atoms) < MOST_ATOMS

    @property
    def heaviest_tailed(self) -> Queue:
        return self._queue

    @property
    def notes(self) -> list[Note]:
        return [*self._queue.notes, *tail_notes(self._queue)]

    @property
    def visit_counts(self) -> int:
        """How many counts `visits` has: the customers of each type who came in each of the `_WAYS_TO_COME`."""
        return _WAYS_TO_COME * self._queue.types

    def long_services(self, exposure: Exposure, mean_service: float) -> Blockages:
        """Each value of each time; and each spell, both as one long blockage and as the services that it holds."""
        uses = self._uses(exposure.visits, has_queue=exposure.load is not None)
        times, chances = self._all_times(uses)
        spells = self._spells(uses)
        return Blockages(
            expected=exposure.customers * np.concatenate([chances, spells.chances, spells.chances]),
            durations=np.concatenate([times, LONG_ONE * spells.work, spells.work / spells.customers]),
            customers=np.concatenate([np.ones(len(times) + len(spells.work)), LONG_ONE * spells.customers]),
        )

    def too_seldom(self, visits: Array, customers: int | None, *, has_queue: bool) -> str:
        assert customers is not None
        if rare_batch := too_few_large_batches(self._queue.arrivals.batch_size, customers, has_queue=has_queue):
            return rare_batch
        uses = self._uses(visits, has_queue=has_queue)
        times, chances = self._all_times(uses)
        if rests_on_a_few(np.log(times), chances, customers, has_queue=has_queue):
            return "too few of the longest service times came"
        spells = self._spells(uses)
        if rests_on_a_few(np.log(spells.work), spells.chances, customers, has_queue=has_queue):
            return f"too few spells of type {(spells.chances * spells.work**2).argmax() + 1} came"
        return ""

    def least_correlation_time(self, exposure: Exposure) -> float:
        if exposure.load is None:
            return _relaxation_time(self.transitions[0])
        uses = self._uses(exposure.visits, has_queue=True)
        of_leaders = self._uses(exposure.visits, has_queue=True, of_leaders=True)
        size = self._queue.arrivals.batch_size
        # Types may mix well from customer to customer, and yet keep in step with the batches.
        of_batches = self._mixed(of_leaders) @ self._rest_of_batch
        of_types = max(_relaxation_time(self._mixed(uses)), size.mean * _relaxation_time(of_batches))
        return max(of_types, self._cycle_time(uses))

    def is_lost_in_rounding(self, clock: float) -> bool:
        return bool(np.spacing(clock) > _COARSEST_CLOCK * self.resolution.atom_width)

    def _uses(self, visits: Array | None, *, has_queue: bool, of_leaders: bool = False) -> Array:
        """For each service and type, the share with that service: of all customers, or of the first in each batch."""
        found_empty = np.zeros(self._queue.types)
        if has_queue and visits is not None:
            followers, queued, first = visits.reshape(_WAYS_TO_COME, -1)
            everybody = queued + first + (0 if of_leaders else followers)
            # Each type gets one more customer who is like the average, so that no share is 0, 1 or unknown.
            overall = (first.sum() + 0.5) / (everybody.sum() + 1)
            found_empty = (first + overall) / (everybody + 1)
        return np.array([1 - found_empty, found_empty])

    def _mixed(self, uses: Array) -> Array:
        """The transitions of the types, with P and P* each as often as it is used."""
        return (uses[..., None] * self.transitions).sum(0)

    @cached_property
    def _rest_of_batch(self) -> Array:
        """The transitions over all the customers of a batch but its first."""
        size = self._queue.arrivals.batch_size
        after_size = np.eye(self._queue.types)
        total = np.zeros_like(after_size)
        for step, chance in zip(np.diff(size.values, prepend=1).astype(int), size.probabilities, strict=True):
            after_size = after_size @ np.linalg.matrix_power(self.transitions[0], step)
            total += chance * after_size
        return total

    def _all_times(self, uses: Array, weights: Array | None = None) -> tuple[Array, Array]:
        """Every value of every time, with its chance. By default each type and service counts as often as it comes."""
        weights = uses * usual_shares(self._mixed(uses)) if weights is None else weights
        times = []
        chances = []
        for by_type, distributions in zip(weights, self._distributions, strict=True):
            for time, transitions in distributions.items():
                times.append(time.values)
                chances.append(by_type @ transitions.sum(1) * np.asarray(time.probabilities))
        times, chances = np.concatenate(times), np.concatenate(chances)
        is_met = (chances > 0) & (times > 0)
        return times[is_met], chances[is_met]

    def _spells(self, uses: Array) -> _Spells:
        transitions = self._mixed(uses)
        shares = usual_shares(transitions)
        commonest = int(shares.argmax())
        visits = visits_of(transitions, ending_at=commonest)
        visits[commonest] = np.eye(len(shares))[commonest]  # its own customers stand each for themselves
        means = (uses * self._means_by_type).sum(0)
        return _Spells(shares / visits.diagonal(), customers=visits.sum(1), work=visits @ means)

    def _cycle_time(self, uses: Array) -> float:
        """The customers after which it is forgotten where in a busy period a replication began.

        That takes one busy period at least. If their lengths have the small relative variance v, they keep time like
        a clock, and the replications fall out of step only after 1 / (2π²v) of them.
        """
        leaders = uses[1] * usual_shares(self._mixed(uses))
        times, chances = self._all_times(uses, weights=np.array([0 * leaders, leaders / leaders.sum()]))
        mean = times @ chances
        relative_variance = max((times / mean) ** 2 @ chances - 1, 0.0)
        demand = self._queue.arrivals.demand
        customers = demand * mean / max(1 - demand * self.typical_time, _NEARLY_ZERO)
        return float(customers * max(1.0, 1 / (2 * math.pi**2 * (1 / customers + relative_variance))))


def _fixed_services(service: SemiMarkov) -> FixedServices:
    """For each type, the listed times that it may be served in."""
    by_type: list[list[FixedService]] = [[] for _ in service.times]
    for own, following in np.argwhere(service.transitions).tolist():
        time = service.times[own][following]
        if isinstance(time, Discrete):
            chances = service.transitions[own, following] * np.array(time.probabilities)
            by_type[own] += [FixedService(*pair, following) for pair in zip(chances.tolist(), time.values, strict=True)]
    return by_type


def _relaxation_time(transitions: Array) -> float:
    """The steps in which a chain forgets its start, from the eigenvalue that is nearest to 1 after 1 itself."""
    _, *distances = np.sort(abs(1 - np.linalg.eigvals(transitions)))
    return 1 / max(float(min(distances, default=1.0)), _NEARLY_ZERO)
