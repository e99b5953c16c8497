"""What a run may ask of the server of the lane that it measures.

A sample cannot show what it missed: a run that never met the rare long service looks calm and precise. The inputs are
known, though, so a server counts their rare values against the run's length. That widens or withholds an interval, and
never moves an estimate.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ...common.arrays import Array
from ...common.notes import Note
from ...model import Continuous, Discrete, System
from ...model.words import Words
from ..engines import Engine
from ..engines.table import Chunk, Columns
from ..inputs.seeds import Seeds

# The customary number of independent terms for a sum to be taken as roughly normal. Fewer events are rare.
FEWEST_EVENTS = 30
# A search, a bunch and a spell last an exponential time, so this multiple of the mean holds much of the variance.
LONG_ONE = 2
# In units of time. A time this close to a sum of service times is that sum: the clock of a long run has rounding error.
ATOM_WIDTH = 2e-5


class Resolution(NamedTuple):
    """How finely a run tells times apart."""

    # Where the regular bins of a histogram begin.
    first_bin: float
    # How far from an atom a time still counts as the atom; and the same for 0.
    atom_width: float = ATOM_WIDTH
    zero_width: float = ATOM_WIDTH

    @property
    def decimals(self) -> int:
        """Times that agree to so many decimals are the same."""
        return 4 - math.floor(math.log10(self.atom_width))


class Exposure(NamedTuple):
    """How much of its inputs a run met."""

    customers: float
    # The sums of the accumulator `Visits`; None if the run has none.
    visits: Array | None
    # The demand times the mean service time. None for a saturated queue, which has no arrivals to delay.
    load: float | None


class Blockages(NamedTuple):
    """Events that block the server: how many a run should meet, for how long, and with how many customers."""

    expected: Array
    durations: Array
    customers: Array


class Server(ABC):
    """What the simulator knows of one kind of service. Times are in seconds on a road, and else in the queue's unit."""

    words: Words
    # The time that scales every absolute constant. It is 1 on a road.
    time_unit: float
    # The columns of the records that are drawn from the inputs' own distributions. All others are outcomes.
    input_columns: Sequence[str]

    @property
    def when_saturated(self) -> "Server":
        """The server with only those inputs that a saturated queue meets."""
        return self

    # ----- Running it -----

    @abstractmethod
    def start(self, engine: str, seeds: Seeds, horizon: float, *, saturated: bool) -> Engine:
        """The named engine at the start of one replication."""

    @abstractmethod
    def completer(self, seeds: Seeds) -> Callable[[Columns], Columns]:
        """A function that adds to a replication's successive records what no engine fills, such as `visits`."""

    def lags(self, seeds: Seeds, horizon: float) -> Callable[[Chunk], Array] | None:
        """A function that gives the column `accepted_lag`, if the records have that."""
        return None

    @property
    def event_rate(self) -> float:
        """The events that are simulated beside the measured lane's customers, in a unit of time."""
        return 0.0

    @property
    @abstractmethod
    def distributions(self) -> list[Discrete | Continuous]:
        """The distributions that its times are drawn from."""

    # ----- Its records -----

    @property
    @abstractmethod
    def record_columns(self) -> list[str]:
        """The columns of the records that users see, in order."""

    @abstractmethod
    def records(self, chunk: Chunk) -> Columns:
        """The `record_columns` of a chunk, in the order that the customers left."""

    @property
    def text_columns(self) -> list[str]:
        """The `record_columns` that hold a user's text."""
        return []

    @property
    def own_columns(self) -> Mapping[str, Any]:
        """The columns that a user's model adds, each with its value at the start."""
        return {}

    @property
    def named_classes(self) -> dict[str, tuple[int, ...] | None]:
        """The classes that results report, each with its values of `vehicle_class`, or None if it has them all."""
        return {}

    def slowest_inputs(self, longest: float) -> dict[str, Any]:
        """The columns that show the cause of a rare service, which takes about so long."""
        return {}

    # ----- Its scales -----

    @property
    @abstractmethod
    def typical_time(self) -> float:
        """A usual service time, where nothing stands in the way."""

    @property
    @abstractmethod
    def longest_time(self) -> float:
        """A drawn time as long as any that is met often."""

    @property
    @abstractmethod
    def resolution(self) -> Resolution:
        """How finely a run tells its times apart."""

    @property
    @abstractmethod
    def atoms(self) -> set[float]:
        """The delays that have a probability of their own, and those at which a density jumps."""

    @property
    @abstractmethod
    def knows_all_atoms(self) -> bool:
        """Whether the distribution of a delay is smooth between the `atoms`."""

    @property
    @abstractmethod
    def heaviest_tailed(self) -> System:
        """The scenario or queue whose tails decide which moments exist."""

    @property
    @abstractmethod
    def notes(self) -> list[Note]:
        """What holds however it is run: what was adjusted on reading, and which moments are infinite."""

    # ----- What a run may have missed -----

    @property
    @abstractmethod
    def visit_counts(self) -> int:
        """The length of the column `visits`, which tells how often each of its states was met."""

    @abstractmethod
    def long_services(self, exposure: Exposure, mean_service: float) -> Blockages:
        """The services that may hold up the others, however rare each is."""

    @abstractmethod
    def too_seldom(self, visits: Array, customers: int | None, *, has_queue: bool) -> str:
        """The input that a run met too seldom, with these visits and so many customers if any; or nothing."""

    def least_correlation_time(self, exposure: Exposure) -> float:
        """A lower bound, in customers, on the correlation time that the server itself causes."""
        return 0.0

    def is_lost_in_rounding(self, clock: float) -> bool:
        """Whether a clock that shows this time is too coarse for the `resolution`."""
        return False


def rests_on_a_few(log_values: Array, probabilities: ArrayLike, draws: float, *, has_queue: bool) -> bool:
    """Whether the sum of these values over the draws has too few terms, by Kish's effective sample size."""
    # In a queue, what holds up the line costs its square: the longer it takes, the more customers it delays.
    log_costs = (2 if has_queue else 1) * log_values
    values = np.exp(log_costs - log_costs.max())
    return bool(draws * (values @ probabilities) ** 2 < FEWEST_EVENTS * (values**2 @ probabilities))


def too_few_large_batches(size: Discrete, customers: float, *, has_queue: bool) -> str:
    """The reason, if a run of so many customers met too few of the batches that decide its queue; or nothing."""
    batches = customers / size.mean
    is_rare = has_queue and rests_on_a_few(np.log(size.values), size.probabilities, batches, has_queue=True)
    return "too few of the largest batches came" if is_rare else ""
