"""What every accumulator of control variates must tell."""

from ....common.arrays import Array
from ....model import Continuous, Discrete
from ....model.network import Lane
from ..accumulator import Accumulator, Statistic


class Controls(Accumulator):
    """An accumulator whose sums all have a mean of 0."""

    def event_sizes(self, backlog: float) -> Array:
        """Roughly what a single event adds to each sum, where vehicles stay for `backlog` seconds."""
        raise NotImplementedError

    def may_correct(self, statistic: Statistic) -> bool:
        """Whether a statistic is an outcome. The controls would hand an input's true mean back."""
        return statistic.is_outcome


def largest_deviation(distribution: Discrete | Continuous, mean: float) -> float:
    """The furthest that a value of a distribution lies from `mean`."""
    return max(abs(distribution.large - mean), abs(distribution.low - mean))


def gap_mean_and_deviation(lane: Lane) -> tuple[float, float]:
    """The mean critical gap over a lane's classes, and the furthest that one gap lies from it."""
    gaps = [each.critical_gap for each in lane.classes]
    mean = sum(share * gap.mean for share, gap in zip(lane.shares, gaps, strict=True))
    return mean, max(largest_deviation(gap, mean) for gap in gaps)
