"""The minor road: batches of vehicles that must give way."""

from collections.abc import Iterable, Mapping
from functools import partial
from typing import Annotated, Any, ClassVar, Self

from pydantic import PlainValidator, model_validator

from ..common.errors import InputError, number, whole_number
from .distributions import Discrete, read_discrete
from .fields import HOUR, LARGEST_FLOW, Profile, as_entry, optional
from .named_distributions import as_table, is_scipy_distribution, read_named_sizes
from .section import Section

LARGEST_BATCH = 10_000

_demand = partial(number, low=1e-9, high=LARGEST_FLOW, unit="per hour")


def read_batch_size(entry: Any) -> Discrete:
    """The distribution that an entry `batch_size` gives."""
    entry = entry.to_entry() if isinstance(entry, Discrete) else entry
    if is_scipy_distribution(entry):
        entry = as_table(entry, LARGEST_BATCH)
    if isinstance(entry, Mapping) and "distribution" in entry:
        return read_named_sizes(entry)
    return read_discrete(entry, partial(whole_number, low=1, high=LARGEST_BATCH), LARGEST_BATCH)


class MinorSection(Section):
    """Batches that arrive as a Poisson process: `batch_rate` batches or `flow` vehicles an hour."""

    batch_rate: Annotated[float | None, optional(_demand)] = None
    flow: Annotated[float | None, optional(_demand)] = None
    batch_size: Annotated[Discrete, PlainValidator(read_batch_size), as_entry] = Discrete((1,), (1.0,))
    # The most vehicles that the approach holds, the one at the stop line included.
    storage: Annotated[int | None, optional(partial(whole_number, low=1, high=1_000_000))] = None
    profile: Profile | None = None
    # The vehicles on the approach as an analysis period starts, the one at the stop line included.
    initial_queue: Annotated[int | None, optional(partial(whole_number, low=0, high=LARGEST_BATCH))] = None

    # The seconds that a flow is per.
    flow_period: ClassVar[float] = HOUR

    @property
    def demand(self) -> float:
        """Vehicles per hour."""
        if self.batch_rate is not None:
            return self.batch_rate * self.batch_size.mean
        assert self.flow is not None
        return self.flow

    @property
    def rate(self) -> float:
        """Batches per second."""
        if self.batch_rate is not None:
            return self.batch_rate / HOUR
        return self.demand / self.batch_size.mean / HOUR

    @model_validator(mode="after")
    def _check_demand(self) -> Self:
        self._one_of("batch_rate", "flow", "'batch_rate' (batches per hour) and 'flow' (vehicles per hour)")
        if self.profile and not any(self.profile.factors):
            raise InputError("every factor is 0, so nobody arrives; give at least one above 0", "profile.factors")
        return self

    @model_validator(mode="after")
    def _check_initial_queue(self) -> Self:
        if self.initial_queue and self.storage and self.initial_queue > self.storage:
            problem = f"{self.initial_queue:,} vehicles do not fit into a storage of {self.storage:,}"
            raise InputError(f"{problem}; give at most that many", "initial_queue")
        return self


def check_positions(batch_size: Discrete, positions: Iterable[int]) -> list[int]:
    """The distinct positions in order, if a batch can have them."""
    last = int(batch_size.values[-1])
    return sorted({whole_number(position, 1, last, key="position") for position in positions})


def positions_in(batch_size: Discrete, positions: Iterable[int]) -> list[int]:
    """The positions, of some checked ones, that batches of these sizes can have."""
    return [position for position in positions if position <= batch_size.values[-1]]
