"""The control variates of a FIFO queue: each innovation in an input, plain and weighted by the backlog that it meets.

    input            innovation
    batch interval   min(A, S) less its mean, for an exponential A and the time S until the line empties
    batch size       B − E[B], and B² − E[B²]
    critical gap     the first gap less its mean over all classes
    major vehicles   those refused, less the flow integrated over the road that this driver was the first to see
    phases           the change of flow over that road, less its integrated trend

A general queue has two others in place of the last three:

    service time     the time less its mean for the two types
    next type        the work that the move to it brings, less the mean over the next types

With storage, A and S run from when there is room again. Batch arrivals are memoryless, so A is still exponential.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ....common.arrays import Array
from ....common.jit import Sums, index, summing_kernel, uncounted_kernel
from ....model.behaviours import ValidControls
from ....model.network import AnyNetwork, Network
from ...engines.table import Chunk
from ...inputs.hazard import rates_by_phase
from ...servers import server_of
from ...servers.semi_markov import SemiMarkovServer
from ..accumulator import ReplicationInputs, Statistic
from ..grouped import GroupedAccumulator
from .base import Controls, gap_mean_and_deviation, largest_deviation

# How many innovations a service has on a road. They are summed plain, and then again by backlog.
_OF_A_SERVICE = 5
# The power of a time that each innovation of a batch is.
_TIME_POWERS_OF_A_BATCH = np.array([1, 2, 2, 0, 1, 0])
# In a general queue these are inputs, or all but.
_GIVEN_IN_A_QUEUE = ("service", "batch.service", "arrivals_in_service")
# The places of the gap's own innovation, plain and by backlog. All others of a service involve the major road.
_OF_THE_GAP = [2, 2 + _OF_A_SERVICE]
# Under this λS the formula for E[min(A, S)²] has lost its digits.
_LEAST_EXPONENT = 1e-4


@summing_kernel
def _service_innovations(
    rates: Array,
    mean_gap: float,
    arrival: Array,
    start: Array,
    size: Array,
    position: Array,
    attempts: Array,
    first_gap: Array,
    exposure: Array,
    flow_innovation: Array,
    phase: Array,
) -> Sums:
    """The sums of the five innovations of a service, and of the same five weighted by the backlog.

    They are those in the refusals, in the flow and in the gap; the gap's times the refusals'; and the gap's times
    the rate of the phase in which the service began.
    """
    refusals = 0.0
    flows = 0.0
    gaps = 0.0
    gap_refusals = 0.0
    gap_rates = 0.0
    weighted_refusals = 0.0
    weighted_flows = 0.0
    weighted_gaps = 0.0
    weighted_gap_refusals = 0.0
    weighted_gap_rates = 0.0
    for row in range(len(start)):
        backlog = start[row] - arrival[row] + (size[row] - position[row]) * mean_gap
        refusal = attempts[row] - 1 - exposure[row]
        gap = first_gap[row] - mean_gap
        gap_rate = gap * rates[index(phase[row])]

        refusals += refusal
        flows += flow_innovation[row]
        gaps += gap
        gap_refusals += gap * refusal
        gap_rates += gap_rate

        weighted_refusals += backlog * refusal
        weighted_flows += backlog * flow_innovation[row]
        weighted_gaps += backlog * gap
        weighted_gap_refusals += backlog * gap * refusal
        weighted_gap_rates += backlog * gap_rate
    plain = (refusals, flows, gaps, gap_refusals, gap_rates)
    weighted = (weighted_refusals, weighted_flows, weighted_gaps, weighted_gap_refusals, weighted_gap_rates)
    return plain + weighted


@summing_kernel
def _queue_innovations(
    mean_times: Array,
    work_innovations: Array,
    typical: float,
    times: tuple[Array, Array, Array],
    counts: tuple[Array, Array, Array, Array, Array],
) -> Sums:
    """The sums of the innovations in a general queue's service time and next type, and of both by the backlog."""
    arrival, start, service = times
    size, position, found_empty, own, following = counts
    of_times = 0.0
    of_types = 0.0
    weighted_times = 0.0
    weighted_types = 0.0
    for row in range(len(start)):
        move = (index(found_empty[row]), index(own[row] - 1), index(following[row] - 1))
        backlog = start[row] - arrival[row] + (size[row] - position[row]) * typical
        of_time = service[row] - mean_times[move]
        of_times += of_time
        of_types += work_innovations[move]
        weighted_times += backlog * of_time
        weighted_types += backlog * work_innovations[move]
    return of_times, of_types, weighted_times, weighted_types


@uncounted_kernel
def _by_batch(
    arrived: float,
    departed: float,
    arrival: Array,
    departure: Array,
    room_since: Array,
    size: Array,
    position: Array,
    by_batch: Array,
) -> int:
    """Fill a column for each batch, and give their number.

    It holds how long it had been possible for the batch to come, the rest of the stay before it, and its size.
    """
    count = 0
    # Every row is written, and only a leader's is kept. A branch that skipped the others could not be predicted.
    for row in range(len(size)):
        since = max(arrived, room_since[row]) if len(room_since) else arrived
        by_batch[0, index(count)] = arrival[row] - since
        by_batch[1, index(count)] = departed - since
        by_batch[2, index(count)] = size[row]
        count += position[row] == 1
        arrived = arrival[row]
        departed = departure[row]
    return count


@summing_kernel
def _batch_innovations(
    intervals: Array,
    clearing: Array,
    decay: Array,
    sizes: Array,
    rate: float,
    mean_size: float,
    mean_square: float,
) -> Sums:
    """The sums of the innovations in min(A, S) and in B: each plain, weighted by the backlog, and in its square.

    For a batch `rate` λ, `decay` is e^{−λS} − 1. Then E[min(A, S)] = −decay / λ, and
    E[min(A, S)²] = 2 (E[min(A, S)] − S e^{−λS}) / λ.
    """
    drains = 0.0
    weighted_drains = 0.0
    squared_drains = 0.0
    batches = 0.0
    weighted_batches = 0.0
    squared_batches = 0.0
    for row in range(len(sizes)):
        drained = min(intervals[row], clearing[row])
        mean_drained = -decay[row] / rate
        drain = drained - mean_drained
        drains += drain
        weighted_drains += clearing[row] * drain
        if rate * clearing[row] > _LEAST_EXPONENT:
            squared_drains += drained**2 - 2 * (mean_drained - clearing[row] * (1 + decay[row])) / rate

        size = sizes[row]
        backlog = clearing[row] - drained
        batches += size - mean_size
        weighted_batches += backlog * (size - mean_size)
        squared_batches += size * size - mean_square
    return drains, weighted_drains, squared_drains, batches, weighted_batches, squared_batches


class Batches(NamedTuple):
    """What is known of the batches: how many come in a second, E[B] and E[B²], and the room for their vehicles."""

    rate: float
    mean_size: float
    mean_square: float
    storage: int | None
    # The furthest that one batch's size lies from the mean.
    size_deviation: float

    @classmethod
    def of(cls, network: AnyNetwork) -> "Batches":
        lane = network.lane
        size = lane.batch_size
        return cls(lane.batch_rate, size.mean, size.moment(2), lane.storage, largest_deviation(size, size.mean))


@dataclass(frozen=True)
class BacklogControls(Controls):
    """The sums of the innovations in the batches and in the services. A subclass has those of a service.

    Each sum is in units of time, so that what counts as rounding error does not depend on the user's unit.
    """

    # None for a saturated queue, which has no arrivals and no backlog.
    batches: Batches | None
    time_unit: float

    @staticmethod
    def of(network: AnyNetwork, *, saturated: bool) -> "BacklogControls | None":
        """A network's control variates; None where an innovation depends on its weight, or has no simple mean."""
        batches = None if saturated else Batches.of(network)
        if isinstance(network, Network):
            is_valid = network.traits.controls >= ValidControls.MINOR_ROAD
            return _RoadControls.of_road(network, batches) if is_valid else None
        server = server_of(network)
        assert isinstance(server, SemiMarkovServer)
        # All that a saturated queue shows is its inputs.
        return None if saturated else _QueueControls(batches, server.time_unit, server)

    @property
    def _service_event_sizes(self) -> Array:
        """Roughly what a single event adds to each plain innovation of a service."""
        raise NotImplementedError

    def _of_services(self, chunk: Chunk) -> Array:
        """The sums of a service's innovations: each plain, and then each weighted by the backlog."""
        raise NotImplementedError

    @property
    def _units(self) -> Array:
        plain = np.ones(len(self._service_event_sizes))
        powers = np.concatenate([plain, plain + 1, _TIME_POWERS_OF_A_BATCH]) if self.batches else plain
        return self.time_unit**powers

    @property
    def size(self) -> int:
        return len(self._units)

    def event_sizes(self, backlog: float) -> Array:
        """Roughly what a single event adds to each sum, where vehicles stay for `backlog` seconds.

        The event is one of a service, the furthest batch, or an arrival at a busy stop line.
        """
        of_a_service = self._service_event_sizes
        if not self.batches:
            return of_a_service / self._units
        size = self.batches.size_deviation
        drain = min(backlog, 1 / self.batches.rate)
        of_intervals = [drain, backlog * drain, drain**2]
        of_sizes = [size, backlog * size, size * (size + 2 * self.batches.mean_size)]
        return np.concatenate([of_a_service, backlog * of_a_service, of_intervals, of_sizes]) / self._units

    def begin(self, inputs: ReplicationInputs) -> Callable[[Chunk], Array]:
        units = self._units
        if not self.batches:
            return lambda chunk: self._of_services(chunk)[: len(units)] / units
        of_batches = _batch_reader(self.batches)
        return lambda chunk: np.concatenate([self._of_services(chunk), of_batches(chunk)]) / units


@dataclass(frozen=True)
class _QueueControls(BacklogControls):
    """The controls of a general queue."""

    # A job has one queue, and names its saved work by that.
    server: SemiMarkovServer = field(repr=False, compare=False)

    def may_correct(self, statistic: Statistic) -> bool:
        accumulator = statistic.accumulator
        observed = accumulator.column if isinstance(accumulator, GroupedAccumulator) else statistic.quantity
        return statistic.is_outcome and observed not in _GIVEN_IN_A_QUEUE

    @cached_property
    def _work_innovations(self) -> Array:
        """For each service, type and next type: the work that the move brings, less the mean over the next types."""
        transitions = self.server.transitions
        work = self.server.mean_times + self.server.later_work
        return np.where(transitions > 0, work - (transitions * work).sum(2, keepdims=True), 0.0)

    @cached_property
    def _service_event_sizes(self) -> Array:  # pyright: ignore[reportIncompatibleMethodOverride]
        furthest_time = max(largest_deviation(time, time.mean) for time in self.server.distributions)
        return np.array([furthest_time, abs(self._work_innovations).max()])

    def _of_services(self, chunk: Chunk) -> Array:
        times = (chunk["arrival"], chunk["start"], chunk["service"])
        counts = (
            chunk["batch_size"],
            chunk["position"],
            chunk["found_empty"],
            chunk["start_phase"],
            chunk["end_phase"],
        )
        server = self.server
        sums = _queue_innovations(server.mean_times, self._work_innovations, server.typical_time, times, counts)
        return np.array(sums)


@dataclass(frozen=True)
class _RoadControls(BacklogControls):
    """The controls of a road."""

    # The major road's vehicles a second in each phase. Phases count from 1, so the first entry is not used.
    rates: tuple[float, ...]
    mean_gap: float
    # The furthest that one critical gap lies from the mean.
    gap_deviation: float
    # Whether the innovations of the major road may be used.
    uses_major_road: bool

    @classmethod
    def of_road(cls, network: Network, batches: Batches | None) -> "_RoadControls":
        lane = network.lane
        uses_major_road = network.traits.controls == ValidControls.BOTH_ROADS
        rates = [rate if uses_major_road else 0.0 for rate in rates_by_phase(network)]
        mean_gap, gap_deviation = gap_mean_and_deviation(lane)
        return cls(batches, server_of(network).time_unit, (0.0, *rates), mean_gap, gap_deviation, uses_major_road)

    @cached_property
    def _service_event_sizes(self) -> Array:  # pyright: ignore[reportIncompatibleMethodOverride]
        """The events are a refusal, a change of phase, and the furthest gap."""
        gap = self.gap_deviation
        return np.array([1.0, np.ptp(self.rates[1:]), gap, gap, gap * max(self.rates)])

    def _of_services(self, chunk: Chunk) -> Array:
        sums = _service_innovations(
            rates=np.array(self.rates),
            mean_gap=self.mean_gap,
            arrival=chunk["arrival"],
            start=chunk["start"],
            size=chunk["batch_size"],
            position=chunk["position"],
            attempts=chunk["attempts"],
            first_gap=chunk["first_gap"],
            exposure=chunk["exposure"],
            flow_innovation=chunk["flow_innovation"],
            phase=chunk["start_phase"],
        )
        if self.uses_major_road:
            return np.array(sums)
        gap_alone = np.zeros(len(sums))
        gap_alone[_OF_THE_GAP] = np.take(sums, _OF_THE_GAP)
        return gap_alone


def _batch_reader(batches: Batches) -> Callable[[Chunk], Sums]:
    """What sums the innovations of one replication's batches, chunk after chunk."""
    # The last departures, one for each place on the approach.
    freed_at = np.zeros(batches.storage or 0)

    def read(chunk: Chunk) -> Sums:
        nonlocal freed_at
        # When each vehicle's place was freed. It is empty if the approach never fills.
        room_since = np.empty(0)
        if batches.storage:
            room_since, freed_at = np.split(np.concatenate([freed_at, chunk["departure"]]), [chunk.rows])
        by_batch = np.empty((3, chunk.rows))
        count = _by_batch(
            arrived=chunk.before("arrival"),
            departed=chunk.before("departure"),
            arrival=chunk["arrival"],
            departure=chunk["departure"],
            room_since=room_since,
            size=chunk["batch_size"],
            position=chunk["position"],
            by_batch=by_batch,
        )
        intervals, clearing, sizes = by_batch[:, :count]
        decay = np.expm1(-batches.rate * clearing)
        return _batch_innovations(
            intervals, clearing, decay, sizes, batches.rate, batches.mean_size, batches.mean_square
        )

    return read
