"""Control variates: sums whose mean is exactly 0, by the laws of the inputs alone.

Each is a surprise in an input (what was drawn, less its known mean) times a weight that was fixed before
the draw. A surprise matters in proportion to the backlog that it meets, so weighting by the backlog
explains far more of a run's error than the inputs' plain averages do. No formula under test enters.

    input            surprise
    batch interval   min(A, S) less its mean, for an exponential A and the time S until the line empties
    batch size       B − E[B], and B² − E[B²]
    critical gap     the first gap less its mean
    major vehicles   those refused, less the flow integrated over the service
    phases           the change of flow over the service, less its integrated trend
"""

from dataclasses import dataclass

import numpy as np

from ...common.arrays import Array
from ...common.jit import index, kernel, summing_kernel
from ...model import Scenario
from ..engines.table import Chunk
from .meter import Meter


@summing_kernel
def _service_surprises(
    rates: Array,
    mean_gap: float,
    arrival: Array,
    start: Array,
    size: Array,
    position: Array,
    attempts: Array,
    first_gap: Array,
    exposure: Array,
    flow_surprise: Array,
    phase: Array,
) -> Array:
    a = b = c = d = e = wa = wb = wc = wd = we = 0.0
    for row in range(len(start)):
        backlog = start[row] - arrival[row] + (size[row] - position[row]) * mean_gap
        refusals, gap = attempts[row] - 1 - exposure[row], first_gap[row] - mean_gap
        a, wa = a + refusals, wa + backlog * refusals
        b, wb = b + flow_surprise[row], wb + backlog * flow_surprise[row]
        c, wc = c + gap, wc + backlog * gap
        d, wd = d + gap * refusals, wd + backlog * gap * refusals
        gap *= rates[index(phase[row])]
        e, we = e + gap, we + backlog * gap
    return np.array([a, b, c, d, e, wa, wb, wc, wd, we])


@kernel
def _by_batch(
    arrived: float, departed: float, arrival: Array, departure: Array, size: Array, position: Array
) -> tuple[Array, Array, Array]:
    """For each batch: the time since the one before arrived, how long that one stayed, and its own size."""
    intervals, clearing, sizes = np.empty(len(size)), np.empty(len(size)), np.empty_like(size)
    count = 0
    for row in range(len(size)):  # every row is written, and only a leader's is kept: no branch
        intervals[count], clearing[count], sizes[count] = (
            arrival[row] - arrived,
            departed - arrived,
            size[row],
        )
        count += position[row] == 1
        arrived, departed = arrival[row], departure[row]
    return intervals[:count], clearing[:count], sizes[:count]


@summing_kernel
def _batch_surprises(
    intervals: Array,
    clearing: Array,
    decay: Array,
    sizes: Array,
    rate: float,
    mean_size: float,
    mean_square: float,
) -> Array:
    a = wa = wwa = b = wb = bb = 0.0
    for row in range(len(sizes)):
        drained, size = min(intervals[row], clearing[row]), float(sizes[row])
        surprise = drained + decay[row] / rate
        a, wa = a + surprise, wa + clearing[row] * surprise
        # E[min(A, S)²] = 2 (E[min(A, S)] − S e^{−λS}) / λ, which loses its digits as λS nears 0.
        if rate * clearing[row] > 1e-4:
            wwa += drained**2 + 2 * (decay[row] / rate + clearing[row] * (1 + decay[row])) / rate
        b, wb = b + size - mean_size, wb + (clearing[row] - drained) * (size - mean_size)
        bb += size * size - mean_square
    return np.array([a, wa, wwa, b, wb, bb])


@dataclass(frozen=True)
class Controls(Meter):
    rates: tuple[float, ...]
    mean_gap: float
    # The batch rate, E[B] and E[B²]; None for an endless queue.
    batches: tuple[float, float, float] | None
    # Whether the surprises of the major road may be used.
    of_road: bool

    @classmethod
    def of(cls, scenario: Scenario, *, endless: bool) -> "Controls | None":
        """None where a surprise is not independent of its weight, or has no simple mean."""
        major, driver, size = scenario.major, scenario.driver, scenario.minor.batch_size
        if scenario.profiles or scenario.minor.storage or driver.rule or driver.classes:
            return None
        batches = None if endless else (scenario.minor.rate, size.mean, size.moment(2))
        # With a follow-up time a driver sees past the end of the service, which then depends on what is to come.
        of_road = not (major.streams or major.signal or major.replay or major.is_bunched or driver.follow_up)
        rates = major.rates.tolist() if of_road else [0.0] * major.all_phases
        return cls((0.0, *rates), driver.critical_gap.mean, batches, of_road)

    @property
    def size(self) -> int:
        return 16 if self.batches else 5

    def read(self, chunk: Chunk) -> Array:
        names = (
            "arrival",
            "start",
            "batch_size",
            "position",
            "attempts",
            "first_gap",
            "exposure",
            "flow_surprise",
            "start_phase",
        )
        service = _service_surprises(np.array(self.rates), self.mean_gap, *(chunk[name] for name in names))
        if not self.of_road:
            service *= np.arange(10) % 5 == 2  # the gap alone
        if not self.batches:
            return service[:5]
        columns = (chunk[name] for name in ("arrival", "departure", "batch_size", "position"))
        intervals, clearing, sizes = _by_batch(chunk.before("arrival"), chunk.before("departure"), *columns)
        decay = np.expm1(-self.batches[0] * clearing)
        return np.concatenate([service, _batch_surprises(intervals, clearing, decay, sizes, *self.batches)])
