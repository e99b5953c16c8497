"""Control variates: sums whose mean is exactly 0, by the distributions of the inputs alone.

Each is an innovation in an input (what was drawn, less its known mean) times a weight that was fixed before
the draw. An innovation matters in proportion to the backlog that it meets, so weighting by the backlog
explains far more of a run's error than the inputs' plain averages do. No formula under test enters.

    input            innovation
    batch interval   min(A, S) less its mean, for an exponential A and the time S until the line empties
    batch size       B − E[B], and B² − E[B²]
    critical gap     the first gap less its mean over all classes
    major vehicles   those refused, less the flow integrated over the road that this driver was the first to see
    phases           the change of flow over that road, less its integrated trend

With storage, A and S run from when there is room again. Batch arrivals are memoryless, so A is still exponential.
"""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np

from ...common.arrays import Array
from ...common.jit import index, kernel, summing_kernel
from ...model import Continuous, Discrete
from ...model.behaviours import ValidControls
from ...model.network import Network
from ..engines.table import Chunk
from .accumulator import Accumulator

# How many innovations a service has, and a batch. Those of a service are summed plain, and then again by backlog.
_OF_A_SERVICE = 5
_OF_A_BATCH = 6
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
) -> Array:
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
    return np.array(plain + weighted)


@kernel
def _by_batch(
    arrived: float, departed: float, arrival: Array, departure: Array, room_since: Array, size: Array, position: Array
) -> tuple[Array, Array, Array]:
    """For each batch: how long it had been possible for it to come, the rest of the stay before it, and its size."""
    intervals = np.empty(len(size))
    clearing = np.empty(len(size))
    sizes = np.empty_like(size)
    count = 0
    # Every row is written, and only a leader's is kept. A branch that skipped the others could not be predicted.
    for row in range(len(size)):
        since = max(arrived, room_since[row]) if len(room_since) else arrived
        intervals[count] = arrival[row] - since
        clearing[count] = departed - since
        sizes[count] = size[row]
        count += int(position[row] == 1)
        arrived = arrival[row]
        departed = departure[row]
    return intervals[:count], clearing[:count], sizes[:count]


@summing_kernel
def _batch_innovations(
    intervals: Array,
    clearing: Array,
    decay: Array,
    sizes: Array,
    rate: float,
    mean_size: float,
    mean_square: float,
) -> Array:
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

        size = float(sizes[row])
        backlog = clearing[row] - drained
        batches += size - mean_size
        weighted_batches += backlog * (size - mean_size)
        squared_batches += size * size - mean_square
    return np.array([drains, weighted_drains, squared_drains, batches, weighted_batches, squared_batches])


class Batches(NamedTuple):
    """What is known of the batches: how many come in a second, E[B] and E[B²], and the room for their vehicles."""

    rate: float
    mean_size: float
    mean_square: float
    storage: int | None
    # The furthest that one batch's size lies from the mean.
    size_deviation: float


@dataclass(frozen=True)
class Controls(Accumulator):
    """The accumulator of the control variates: the sums of the inputs' innovations."""

    # The major road's vehicles a second in each phase. Phases count from 1, so the first entry is not used.
    rates: tuple[float, ...]
    mean_gap: float
    # The furthest that one critical gap lies from the mean.
    gap_deviation: float
    # None for a saturated queue, which has no arrivals and no backlog.
    batches: Batches | None
    # Whether the innovations of the major road may be used.
    of_road: bool

    @classmethod
    def of(cls, network: Network, *, saturated: bool) -> "Controls | None":
        """A network's control variates; None where an innovation depends on its weight, or has no simple mean."""
        valid = network.traits.controls
        if valid == ValidControls.NONE:
            return None
        lane = network.lane
        of_road = valid == ValidControls.BOTH_ROADS
        rates = [rate if of_road else 0.0 for rate in _rates_by_phase(network)]
        gaps = [each.critical_gap for each in lane.classes]
        mean_gap = sum(share * gap.mean for share, gap in zip(lane.shares, gaps, strict=True))
        gap_deviation = max(_largest_deviation(gap, mean_gap) for gap in gaps)
        size = lane.batch_size
        batches = Batches(lane.batch_rate, size.mean, size.moment(2), lane.storage, _largest_deviation(size, size.mean))
        return cls((0.0, *rates), mean_gap, gap_deviation, batches=None if saturated else batches, of_road=of_road)

    @property
    def size(self) -> int:
        return 2 * _OF_A_SERVICE + _OF_A_BATCH if self.batches else _OF_A_SERVICE

    def event_sizes(self, backlog: float) -> Array:
        """Roughly what a single event adds to each sum, where vehicles stay for `backlog` seconds.

        The event is a refusal, a change of phase, the furthest gap or batch, or an arrival at a busy stop line.
        """
        gap = self.gap_deviation
        of_a_service = np.array([1.0, np.ptp(self.rates[1:]), gap, gap, gap * max(self.rates)])
        if not self.batches:
            return of_a_service
        size = self.batches.size_deviation
        drain = min(backlog, 1 / self.batches.rate)
        of_intervals = [drain, backlog * drain, drain**2]
        of_sizes = [size, backlog * size, size * (size + 2 * self.batches.mean_size)]
        return np.concatenate([of_a_service, backlog * of_a_service, of_intervals, of_sizes])

    def begin(self) -> Callable[[Chunk], Array]:
        if not self.batches:
            return lambda chunk: self._of_services(chunk)[:_OF_A_SERVICE]
        of_batches = _batch_reader(self.batches)
        return lambda chunk: np.concatenate([self._of_services(chunk), of_batches(chunk)])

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
        if self.of_road:
            return sums
        gap_alone = np.zeros_like(sums)
        gap_alone[_OF_THE_GAP] = sums[_OF_THE_GAP]
        return gap_alone


def _largest_deviation(distribution: Discrete | Continuous, mean: float) -> float:
    return max(abs(distribution.large - mean), abs(distribution.low - mean))


def _rates_by_phase(network: Network) -> list[float]:
    """The flow in each combination of the streams' phases, with the last stream's changing fastest."""
    return [sum(rates) for rates in product(*(stream.process.rates.tolist() for stream in network.traffic))]


def _batch_reader(batches: Batches) -> Callable[[Chunk], Array]:
    """What sums the innovations of one replication's batches, chunk after chunk."""
    # The last departures, one for each place on the approach.
    freed_at = np.zeros(batches.storage or 0)

    def read(chunk: Chunk) -> Array:
        nonlocal freed_at
        # When each vehicle's place was freed. It is empty if the approach never fills.
        room_since = np.empty(0)
        if batches.storage:
            room_since, freed_at = np.split(np.concatenate([freed_at, chunk["departure"]]), [chunk.rows])
        intervals, clearing, sizes = _by_batch(
            arrived=chunk.before("arrival"),
            departed=chunk.before("departure"),
            arrival=chunk["arrival"],
            departure=chunk["departure"],
            room_since=room_since,
            size=chunk["batch_size"],
            position=chunk["position"],
        )
        decay = np.expm1(-batches.rate * clearing)
        return _batch_innovations(
            intervals, clearing, decay, sizes, batches.rate, batches.mean_size, batches.mean_square
        )

    return read
