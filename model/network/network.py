"""A road network: arrival streams, movements, lanes, and a table of who gives way to whom.

Vehicles come in arrival streams, and each draws its movement class as it comes. Those of some classes join a lane. The
driver at a lane's stop line goes when two things hold of the classes that it gives way to: none of those on a major
stream comes within its critical gap, and none is next to go in another lane.

Flows are in vehicles per hour and times in seconds. The parts are compared by identity.
"""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Any, ClassVar

from ...common.errors import InputError
from ...common.user_code import picklable
from ..behaviours import OWN_MODEL, Traits, traits_of
from ..continuous import Continuous
from ..distributions import Discrete
from ..driver import DriverSection, Impatience
from ..fields import HOUR, Profile
from ..major import Signal, Stream
from ..scenario import Scenario

SINGLE_VEHICLES = Discrete((1,), (1.0,))
_NO_GAP = Discrete((0.0,), (1.0,))
# Before an analysis period, the traffic runs for so many of its longest phases.
_PHASES_IN_LEAD_IN = 10


@dataclass(frozen=True, eq=False)
class Movement:
    """The vehicles that take one way through the network."""

    # Such as "NBL". A scenario's movements have no names.
    name: str
    flow: float
    # 1 for a movement with priority. Any other gives way only to lower ranks.
    rank: int
    # None for a movement with priority.
    driver: DriverSection | None = None


@dataclass(frozen=True, eq=False)
class MovementClass:
    """The vehicles of one movement that behave alike, such as its lorries. Those with priority need no gap."""

    movement: Movement
    flow: float
    name: str = "other"
    critical_gap: Discrete | Continuous = _NO_GAP
    follow_up: float | None = None
    # Whether its drivers pick a new critical gap at each attempt.
    redraws: bool = False
    impatience: Impatience | None = None

    @property
    def label(self) -> str:
        """What results call the class: "lorry" in a scenario, and "NBL" or "NBL lorry" at a junction."""
        movement = self.movement
        if not movement.name:
            return self.name
        return f"{movement.name} {self.name}" if movement.driver and movement.driver.classes else movement.name


def classes_of(movement: Movement, *, with_empty: bool = False) -> tuple[MovementClass, ...]:
    """A class for each of the vehicle classes of a movement that gives way; `with_empty`, also those with no share."""
    assert movement.driver
    fleet = movement.driver.fleet if with_empty else movement.driver.classes_that_come
    return tuple(
        MovementClass(
            movement,
            movement.flow * each.share,
            each.name,
            each.critical_gap,
            each.follow_up,
            each.redraws,
            each.impatience,
        )
        for each in fleet
    )


def movements_of(classes: Iterable[MovementClass]) -> list[Movement]:
    """The movements of some classes, each once."""
    return list(dict.fromkeys(each.movement for each in classes))


@dataclass(frozen=True, eq=False, kw_only=True)
class ArrivalStream:
    """Batches that come by one arrival process. Their vehicles then pass the signal, if there is one."""

    name: str
    # Its flow is that of the batches.
    process: Stream
    classes: tuple[MovementClass, ...]
    # Whether its vehicles come at speed, so that drivers who give way to them must find a gap.
    is_major: bool
    # Its branch of a replication's random numbers.
    branch: int
    batch_size: Discrete = SINGLE_VEHICLES
    signal: Signal | None = None
    profile: Profile | None = None

    @property
    def flow(self) -> float:
        return sum(each.flow for each in self.classes)

    @property
    def is_poisson(self) -> bool:
        """Whether the batches come at random."""
        process = self.process
        return process.phases == 1 and not (process.replay or process.is_bunched or self.signal)


@dataclass(frozen=True, eq=False, kw_only=True)
class Lane:
    """A lane in which vehicles may have to wait. They come from one arrival stream."""

    name: str
    stream: ArrivalStream
    classes: tuple[MovementClass, ...]
    flow: float
    # Of those vehicles of a batch that take this lane, given that one does.
    batch_size: Discrete
    # The branch of a replication's random numbers that its drivers draw from.
    branch: int
    # The most vehicles that it holds, or None for no limit.
    storage: int | None = None
    # The vehicles in it as an analysis period starts. None if that is not given, and then there are none.
    initial_queue: int | None = None

    @property
    def batch_rate(self) -> float:
        """Batches per second."""
        return self.flow / self.batch_size.mean / HOUR

    @property
    def movements(self) -> list[Movement]:
        return movements_of(self.classes)

    @property
    def drivers(self) -> list[DriverSection]:
        """The drivers of each of its movements that gives way."""
        return [movement.driver for movement in self.movements if movement.driver]

    @property
    def carries_priority(self) -> bool:
        """Whether vehicles with priority share the lane, and so are held up behind those who give way."""
        return any(movement.rank == 1 for movement in self.movements)

    @property
    def shares(self) -> list[float]:
        """Each class's share of the lane's vehicles."""
        return [each.flow / self.flow for each in self.classes]

    @property
    def typical_gap(self) -> float:
        """The mean critical gap of the first class that gives way. It sets the scale of bins and windows."""
        return next(each.critical_gap.mean for each in self.classes if each.movement.driver)

    @property
    def has_classes(self) -> bool:
        """Whether results tell the lane's vehicles apart by their class."""
        return any(movement.name or (movement.driver and movement.driver.classes) for movement in self.movements)


@dataclass(frozen=True, eq=False, kw_only=True)
class Network:
    """A validated road network. A run measures its first lane, and simulates the others around that."""

    # The major streams come first.
    streams: tuple[ArrivalStream, ...]
    lanes: tuple[Lane, ...]
    # For each movement that gives way, the classes that it gives way to.
    gives_way: Mapping[Movement, tuple[MovementClass, ...]]
    # What the behaviours allow, apart from the `model`. Read `traits`.
    declared_traits: Traits
    # A user's subclass of `Model` or `Driver`, or None.
    model: type | None = field(default=None, repr=False)
    # The scenario that the network was made from, which results and users' models are shown. None for a junction.
    scenario: Scenario | None = field(default=None, repr=False)

    # Whether it is the paper's queue: one lane with Poisson batches of its own, against every major vehicle.
    # Such a lane draws its arrivals directly, and has a faster kernel.
    is_single_queue: bool = False
    # Whether each replication meets the signals at a random point of their cycle.
    signals_start_at_random: bool = False

    # The length of the analysis period, which starts from each lane's `initial_queue`. None for a steady state.
    period: float | None = None
    # With a period: the steady network that has each flow at its busiest.
    peak: "Network | None" = field(default=None, repr=False)
    shortest_lead_in: float = 900.0
    # So long after the period the traffic ends, and then even a blocked lane clears.
    longest_clearing: float = math.inf
    # The period's results are cut into parts of at most this length.
    longest_part: float = math.inf

    # The seconds that a flow is per.
    flow_period: ClassVar[float] = HOUR

    def __post_init__(self) -> None:
        if not self.lanes:
            raise InputError("nobody gives way; give a flow on the minor road, or a turn across the major road")
        if self.streams[: len(self.major_streams)] != self.major_streams:
            raise InputError("the major streams must come first")
        if (self.period is None) != (self.peak is None):
            raise InputError("an analysis period and its peak go together")
        for stream in self.streams:
            if stream.profile and stream.profile.seconds != self.period:
                raise InputError(f"the profile of {stream.name} does not last for the analysis period")
        for lane in self.lanes:
            self._check_lane(lane)

    def _check_lane(self, lane: Lane) -> None:
        if lane.stream not in self.streams or not set(lane.classes) <= set(lane.stream.classes):
            raise InputError(f"the vehicles of {lane.name} come in no stream")
        if lane.storage and not self.is_single_queue:
            raise InputError(f"{lane.name} has finite storage, which only a single queue can have")
        if lane.initial_queue and not (self.is_single_queue and self.period):
            raise InputError(f"{lane.name} has an initial queue, which needs a single queue and an analysis period")
        for movement in lane.movements:
            for other in self.conflicts(movement):
                if other not in self.classes or other.movement.rank >= movement.rank:
                    raise InputError(f"{movement.name} may give way only to the network's movements of lower rank")

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"model": picklable(self.model)}

    @property
    def lane(self) -> Lane:
        """The lane that a run measures."""
        return self.lanes[0]

    @property
    def traits(self) -> Traits:
        """What the simulator may assume of the network. A user's model may do anything."""
        if not self.model:
            return self.declared_traits
        of_model = traits_of([OWN_MODEL])
        return of_model._replace(controls=min(of_model.controls, self.declared_traits.controls))

    @property
    def steady(self) -> "Network":
        """The network itself if it has no analysis period, and otherwise its peak."""
        return self.peak or self

    @cached_property
    def classes(self) -> list[MovementClass]:
        return [each for stream in self.streams for each in stream.classes]

    @property
    def movements(self) -> list[Movement]:
        return movements_of(self.classes)

    @property
    def major_streams(self) -> tuple[ArrivalStream, ...]:
        return tuple(stream for stream in self.streams if stream.is_major)

    @property
    def traffic(self) -> tuple[ArrivalStream, ...]:
        """The streams that run whatever the measured lane does: all but a single queue's own batches."""
        return self.major_streams if self.is_single_queue else self.streams

    @property
    def lanes_share(self) -> float:
        """The measured lane's share of the vehicles that a run must follow one by one."""
        return 1.0 if self.is_single_queue else self.lane.flow / sum(stream.flow for stream in self.streams)

    @property
    def seen_past_departure(self) -> float:
        """How many seconds past their departure all the measured drivers have seen the road clear; 0 if that varies."""
        return self.lane.drivers[0].seen_past_departure if self.is_single_queue else 0.0

    @property
    def profiles(self) -> list[Profile]:
        """The profiles of the streams whose flow changes over time."""
        return [stream.profile for stream in self.streams if stream.profile]

    @cached_property
    def lead_in(self) -> float:
        """How long the traffic runs before the analysis period starts, so that its phases and signals settle."""
        if self.period is None:
            return 0.0
        with_phases = [stream.process for stream in self.streams if stream.process.phases > 1]
        longest_phase = max((1 / process.switches.sum(1).min() for process in with_phases), default=0.0)
        return max(self.shortest_lead_in, _PHASES_IN_LEAD_IN * longest_phase)

    @property
    def end_of_traffic(self) -> float:
        """The time after which nobody comes who could hold up the measured lane."""
        return math.inf if self.period is None else self.lead_in + self.period + self.longest_clearing

    def conflicts(self, *movements: Movement) -> list[MovementClass]:
        """The classes that any of these movements gives way to."""
        return list(dict.fromkeys(other for movement in movements for other in self.gives_way.get(movement, ())))

    def queueing_conflicts(self, *movements: Movement) -> list[MovementClass]:
        """The classes that these movements give way to, and that may have to wait in a lane themselves."""
        return [other for other in self.conflicts(*movements) if any(other in lane.classes for lane in self.lanes)]

    def lane_named(self, name: str) -> Lane:
        return next(lane for lane in self.lanes if lane.name == name)

    def around(self, name: str) -> "Network":
        """The part of the network that bears on one lane: the lanes that it gives way to, theirs, and so on."""
        lanes = [self.lane_named(name)]
        for lane in lanes:
            conflicts = set(self.conflicts(*lane.movements))
            lanes += [other for other in self.lanes if other not in lanes and conflicts & set(other.classes)]
        movements = [movement for lane in lanes for movement in lane.movements]
        in_use = {*self.conflicts(*movements), *(each for lane in lanes for each in lane.classes)}
        return self.changed(
            streams=tuple(stream for stream in self.streams if in_use & set(stream.classes)),
            lanes=tuple(lanes),
            gives_way={movement: self.gives_way[movement] for movement in movements if movement.driver},
            peak=self.peak and self.peak.around(name),
        )

    def over(self, seconds: float) -> "Network":
        """The network's steady flows over an analysis period of this length, which starts at a random moment."""
        return self.changed(period=seconds, peak=self.steady, signals_start_at_random=True)

    def with_model(self, model: type | None) -> "Network":
        """A copy of the network, driven by a user's subclass of `Model` or `Driver`, or by none."""
        return self.changed(model=model, peak=self.peak and self.peak.with_model(model))

    def changed(self, **changes: Any) -> "Network":
        """A plain network with other values in some fields."""
        return Network(**{each.name: getattr(self, each.name) for each in fields(Network)} | changes)
