"""An accumulator turns each chunk of records into a fixed number of sums. A statistic is a function of some of them."""

import math
from collections.abc import Callable, Sequence
from typing import Any, ClassVar, NamedTuple

from ...common.arrays import Array
from ...model.network import AnyNetwork
from ..engines.table import Chunk
from ..inputs.seeds import Seeds


class ReplicationInputs(NamedTuple):
    """What one replication draws its inputs from. An accumulator may draw the same ones again."""

    network: AnyNetwork
    seeds: Seeds
    horizon: float


class Accumulator:
    """Turns records into sums. Each is a frozen dataclass: equal ones are run once, and a repr names saved work."""

    # Whether its sums depend on a user's code, which no repr can identify.
    runs_user_code: ClassVar[bool] = False
    # What it sums, in order. An accumulator whose sums depend on its fields overrides `size` instead.
    sum_names: ClassVar[Sequence[str]]

    def begin(self, inputs: ReplicationInputs) -> Callable[[Chunk], Array]:
        """The reader for one replication. An accumulator that carries state between chunks overrides this."""
        return self.read

    def read(self, chunk: Chunk) -> Array:
        """The sums of one chunk."""
        raise NotImplementedError

    @property
    def size(self) -> int:
        """How many sums the accumulator has."""
        return len(self.sum_names)


def ratio(weight: Any, total: Any) -> Any:
    """A mean or a share, from its two sums."""
    return total / weight


def variance(weight: Any, total: Any, squares: Any) -> Any:
    """A variance, from its three sums."""
    return squares / weight - (total / weight) ** 2


class Statistic(NamedTuple):
    """A smooth function of a few of an accumulator's sums. The first of them counts the observations."""

    accumulator: Accumulator
    # For each argument of the function, the places in the accumulator whose sums are added up.
    cells: Sequence[Sequence[int]]
    function: Callable[..., Any]
    # How far an observation of a kind that the run never saw might lie from the rest; None if that is unknown.
    reach: float | None
    # The range of its possible values.
    least: float = 0.0
    most: float = math.inf
    # The highest power of an observation that it sums.
    order: int = 1
    # Whether it measures what the junction did with its inputs. Only then may control variates correct it:
    # they know the inputs' distributions, and would hand an input's true mean back as if it had been measured.
    is_outcome: bool = False
    # Which of the five quantities is observed, or behaves most like what is; empty if none does.
    # Unless this is a probability, the last sum is of the observations to the power `order`.
    quantity: str = ""

    @property
    def is_probability(self) -> bool:
        """Whether it lies from 0 to 1. The mean of a count that is at most 1 is a probability too."""
        return self.most == 1

    def farthest_from(self, value: float) -> float:
        """How far from `value`, and which way, an unseen observation might lie; 0 if that is unknown."""
        if self.reach is None:
            return 0.0
        return self.reach if self.most - value >= value - self.least else -self.reach
