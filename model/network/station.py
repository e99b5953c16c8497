"""A general queue as the simulator takes it: one waiting line and one server, with no road around them."""

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, NamedTuple, Self

from ..behaviours import Traits, traits_of
from ..distributions import Discrete
from ..queue import Queue
from .network import Network


class WaitingLine(NamedTuple):
    """The arrivals of a station, under the names that a road's `Lane` gives its own."""

    name: str
    # Customers, and batches, in a unit of time.
    flow: float
    batch_rate: float
    batch_size: Discrete
    storage: None


@dataclass(frozen=True, eq=False)
class Station:
    """A network of one node, whose service times are given. It has all of a `Network` that needs no road."""

    scenario: Queue

    flow_period: ClassVar[float] = 1.0
    traits: ClassVar[Traits] = traits_of([])
    # It has no user's model and no analysis period.
    model: ClassVar[None] = None
    period: ClassVar[None] = None

    @cached_property
    def lane(self) -> WaitingLine:
        arrivals = self.scenario.arrivals
        return WaitingLine(self.scenario.name, arrivals.demand, arrivals.rate, arrivals.batch_size, arrivals.storage)

    @property
    def lanes(self) -> tuple[WaitingLine]:
        return (self.lane,)

    @property
    def steady(self) -> Self:
        return self


# What a run simulates.
AnyNetwork = Network | Station


def as_road(network: AnyNetwork) -> Network:
    """The network of a run that only a road can have, such as a terminating one."""
    assert isinstance(network, Network)
    return network
