"""The words of every output that serves both a road and a general queue. Those for a queue name no unit of time."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from ..common.quantities import COUNTS
from .queue import Queue


class Words(NamedTuple):
    """What one kind of system calls its parts and its units."""

    customer: str
    customers: str
    # The state that one service hands on to the next.
    phase: str
    # Where customers wait.
    approach: str
    # The input whose tail decides which moments exist.
    drawn_time: str
    # What `limit` raises.
    flow: str
    systems: str
    # Why a run ends with a customer still in service.
    stuck: str
    # Units, as a table abbreviates them and in full. One that is empty is left out.
    time_unit: str
    time_in_full: str
    count_unit: str
    flow_unit: str
    flow_in_full: str

    def unit_of(self, quantity: str, statistic: str = "mean") -> str:
        """The unit of a quantity's "mean", "variance" or quantile."""
        unit = self.count_unit if quantity in COUNTS else self.time_unit
        return f"{unit}²" if unit and statistic == "variance" else unit


ROAD_WORDS = Words(
    customer="vehicle",
    customers="vehicles",
    phase="phase",
    approach="approach",
    drawn_time="critical gap",
    flow="flow",
    systems="give-way junctions",
    stuck="a driver found no acceptable gap in the time simulated",
    time_unit="s",
    time_in_full="seconds",
    count_unit="veh",
    flow_unit="veh/h",
    flow_in_full="vehicles an hour",
)
QUEUE_WORDS = Words(
    customer="customer",
    customers="customers",
    phase="type",
    approach="system",
    drawn_time="service time",
    flow="rate or time",
    systems="general queues",
    stuck="a service outlasted the time simulated",
    time_unit="",
    time_in_full="units of time",
    count_unit="",
    flow_unit="per unit of time",
    flow_in_full="customers per unit of time",
)


def words_of(subject: object) -> Words:
    """The words for a scenario, a queue, a junction or a lane. It may be given as its stored tables."""
    is_queue = "service" in subject if isinstance(subject, Mapping) else isinstance(subject, Queue)
    return QUEUE_WORDS if is_queue else ROAD_WORDS


def words_of_all(subjects: Iterable[object]) -> Words:
    """The words for a report on several subjects. They are a road's unless all are queues."""
    return QUEUE_WORDS if set(map(words_of, subjects)) == {QUEUE_WORDS} else ROAD_WORDS


def with_unit(label: str, unit: str) -> str:
    """A label with its unit in brackets, if it has one."""
    return f"{label} ({unit})" if unit else label
