"""The steady state of an approach that holds K vehicles, at any load. This is beyond the paper.

The number X that a departure leaves behind, with the phase, is a finite Markov chain:

    X′ = min(X + A, K) − 1,    or min(B + A, K) − 1 from X = 0,

for the arrivals A in a service and the batch size B. Let π_i be its stationary row at X = i.

1. The chain falls by one at most. So the levels can be taken out from the top, each sending the moves into it on to
   the level below. As in GTH elimination (numerics/linalg.py), nothing is subtracted.
2. Between two departures, the approach holds j vehicles for a mean time that follows from `while_at`
   (storage_counts.py). R_j is its series in the service that is then left, by the phase at that service's end.
3. A batch sees those times, as it arrives at random. So the approach fills at the rate λ Σ_j R_j P(B ≥ K − j), and
   stays full for the service that is left. That gives the share of time full, and the vehicles turned away.
"""

from functools import cached_property

import numpy as np

from ...common.arrays import Array
from ..numerics.linalg import inverse_with_exits, stationary
from ..numerics.sequences import convolved, sums_from
from ..service.base import Pair, Service, unstacked
from .storage_counts import count_arrivals

# A service with no arrival has at least this chance. The levels below the top then count for nothing anyway.
_LEAST_FALL = 1e-100


class LimitedQueue:
    """The steady state that a service makes with finite storage. `detune` changes only the rounding errors."""

    def __init__(self, service: Service, *, detune: float = 1.0) -> None:
        arrivals = service.arrivals
        assert arrivals.storage
        self.service = service
        self.storage = arrivals.storage  # K
        self.rate = arrivals.rate  # λ
        # P(B = n) and P(B ≥ n), for n from 0 to K at least.
        self.sizes = np.zeros(max(len(service.sizes), self.storage) + 1)
        self.sizes[1 : len(service.sizes) + 1] = service.sizes
        self.at_least = sums_from(self.sizes)

        counts = count_arrivals(service, self.storage, detune=detune)
        exactly = unstacked(counts.exactly)
        while_at = unstacked(counts.while_at.swapaxes(0, 1))
        # For a driver who found nobody, the count includes the batch that the driver leads.
        self._exactly = Pair(exactly.regular, convolved(self.sizes, exactly.first))
        self._while_at = Pair(while_at.regular, convolved(self.sizes, while_at.first))

    def _reaching(self, while_at: Array) -> Array:
        """Entry n − 1 is the chance that a count comes to n or more, from its time at each number below."""
        return self.rate * convolved(self.at_least[1:], while_at[:, 0])

    @cached_property
    def left_behind(self) -> Array:
        """π, the distribution of the number that a departure leaves behind, by phase: shape (K, N)."""
        service = self.service
        top = self.storage - 1
        # The moves from each level to the highest that is still in the chain.
        first_fills = self._reaching(self._while_at.first)[top] + self.at_least[self.storage] * service.first[0]
        moves = np.concatenate([first_fills[None], self._reaching(self._while_at.regular)[:top][::-1]])

        # It is taken from the transform, which keeps the digits of a small chance.
        falls = service.without_noise(service.at(np.array([self.rate])).regular[0], _LEAST_FALL * service.regular[0])
        # For each level: the mean visits to it, from each level below, until the chain is below it again.
        visits = {}
        for level in range(top, 0, -1):
            stays = inverse_with_exits(moves[level], exits=falls.sum(axis=1))
            visits[level] = moves[:level].reshape(-1, service.phases) @ stays
            direct = np.concatenate([self._exactly.first[level, None], self._exactly.regular[1:level][::-1]])
            moves = direct + (visits[level] @ falls).reshape(direct.shape)

        rows = np.zeros((self.storage, service.phases))
        rows[0] = stationary(moves[0])
        for level in range(1, self.storage):
            rows[level] = rows[:level].ravel() @ visits[level]
            rows /= rows.sum()
        return rows

    @cached_property
    def idle(self) -> Array:
        """The mean time with nobody between two departures, by the phase when the approach emptied: shape (N,)."""
        return self.left_behind[0] / self.rate

    @cached_property
    def service_left(self) -> Array:
        """The series of R_j for j under K, which is 0 at j = 0: shape (K, 3, N)."""
        total = self.left_behind[0] @ self._while_at.first
        for level in range(1, self.storage):
            total[level:] += self.left_behind[level] @ self._while_at.regular[: self.storage - level]
        return total

    @cached_property
    def on_approach(self) -> Array:
        """The share of the time with each number of vehicles, from 0 to K."""
        times, times_left, _ = self.service_left.sum(axis=2).T
        filled_later = self.rate * times_left @ self.at_least[self.storage : 0 : -1]
        filled_at_once = self.at_least[self.storage] * (self.left_behind[0] @ self.service.first[1]).sum()
        shares = np.array([self.idle.sum(), *times[1:], filled_later + filled_at_once])
        return shares / shares.sum()

    @property
    def turned_away(self) -> float:
        """The share of the vehicles that find no room."""
        # E[(B − n)⁺], for n free places.
        without_room = np.append(sums_from(self.at_least[1:]), 0.0)
        return float(self.on_approach @ without_room[self.storage :: -1] / without_room[0])
