"""Finding the flow at which a condition stops holding, from trials that may be unable to tell.

It is a bisection whose two ends are flows at which a trial was sure. So they are an interval for the limit, if the
condition fails at every higher flow; the metric need not be smooth, or even finite. Flows at which a trial could not
tell are stepped round. When they lie too far apart, the trials are made longer.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

from .trials import Trial

# At the very most that it can carry, the queue at a road's own signal never settles. So a search stops short of it.
SHARE_OF_THE_MOST = 0.98

_LENGTHENING = 4
# The flows that a trial cannot tell from the limit may span this share of the precision.
_UNDECIDED_SHARE = 0.5
# After so many steps outward that tell nothing, the trials are more likely too short than near the limit.
_MOST_UNDECIDED_STEPS = 3


@dataclass
class NoisySearch:
    """A search for a limit from `least` to `most`, where `trial(flow, vehicles)` compares a metric with `bound`."""

    trial: Callable[[float, int], Trial]
    bound: float
    least: float
    most: float
    vehicles: int
    # The factor between two flows on the way outward.
    step: float = 1.5
    # The highest flow at which the condition surely holds, and the lowest at which it surely fails.
    low: float | None = None
    high: float | None = None
    _estimates: dict[float, float] = field(default_factory=dict)
    _undecided: list[float] = field(default_factory=list)

    def run(self, start: float, *, precision: float, most_vehicles: int, has_time: Callable[[], bool]) -> None:
        """Try flows until `precision` is reached, or nothing more can be tried."""
        self._try(min(max(start, self.least), self.most))
        while has_time() and self.relative_width > precision:
            flow = self._next_flow(precision)
            if flow is not None:
                self._try(flow)
            elif self._undecided and self.vehicles < most_vehicles:
                self.vehicles *= _LENGTHENING
                middle = math.sqrt(min(self._undecided) * max(self._undecided))
                self._undecided.clear()
                self._try(middle)
            else:
                return

    def _try(self, flow: float) -> None:
        verdict, self._estimates[flow] = self.trial(flow, self.vehicles)
        if verdict == "holds":
            self.low = flow
        elif verdict == "fails":
            self.high = flow
        else:
            self._undecided.append(flow)
        self._undecided = [each for each in self._undecided if (self.low or 0) < each < (self.high or math.inf)]

    def _next_flow(self, precision: float) -> float | None:
        """The flow to try next, or None if trials of this length can tell no more."""
        if (self.low is None or self.high is None) and len(self._undecided) >= _MOST_UNDECIDED_STEPS:
            return None
        if self.low is None:
            lowest = min([*self._undecided, self.high or math.inf])
            return max(lowest / self.step, self.least) if lowest > self.least else None
        if self.high is None:
            highest = max([*self._undecided, self.low])
            return min(highest * self.step, self.most) if highest < self.most else None
        if not self._undecided:
            return math.sqrt(self.low * self.high)

        first = min(self._undecided)
        last = max(self._undecided)
        if last / first - 1 > _UNDECIDED_SHARE * precision:
            return None
        if first / self.low > self.high / last:
            return math.sqrt(self.low * first)
        return math.sqrt(last * self.high)

    @property
    def value(self) -> float | None:
        """Where the line between the metrics at the two ends meets the bound; None while an end is missing."""
        if self.low is None or self.high is None:
            return None
        below = self._estimates[self.low]
        above = self._estimates[self.high]
        is_gradual = below < self.bound < above < math.inf
        along = (self.bound - below) / (above - below) if is_gradual else 0.5
        return self.low + along * (self.high - self.low)

    @property
    def relative_width(self) -> float:
        """The distance from `value` to the farther end, over `value`."""
        value = self.value
        if value is None or self.low is None or self.high is None:
            return math.inf
        return max(self.high - value, value - self.low) / value
