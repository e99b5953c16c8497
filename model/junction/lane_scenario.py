"""One lane of a junction, as the simulator takes it.

The simulator measures one lane at a time, and plays as much of the junction around it as can hold it up. So a lane
is a scenario with one more behaviour, and gets its warm-up, intervals, notes and records as any other does.
"""

from typing import Annotated, Any

from pydantic import PlainValidator

from ...common.errors import InputError
from ..driver import DriverSection, VehicleClass
from ..fields import Profile, read_name
from ..major import MajorSection, Stream
from ..scenario import MinorSection, Scenario, stored_model
from .alone import part_of_batch, scenario_of
from .site import Kind, Lane, Site

# The period of the Highway Capacity Manual's delay and queue.
_QUARTER_HOUR = Profile(step=900, factors=(1.0,))
# After the period, the other traffic goes on for so many seconds. Then it ends, so that even a blocked lane clears.
LONGEST_CLEARING = 7200.0


class _Kinds(DriverSection):
    """A lane's drivers, with one class for each kind of vehicle and none for the rest."""

    @property
    def fleet(self) -> list[VehicleClass]:
        return list(self.classes or ())


class LaneScenario(Scenario):
    """The lane called `name` in a `junction`.

    The engines play the junction. The three tables are an outline, for sizing runs and naming results: `major` has
    the batches of each approach that is played, `minor` the lane's flow, and `driver` its kinds of vehicle.
    """

    junction: Annotated[Site, PlainValidator(lambda site: site)]

    @property
    def lane(self) -> Lane:
        return self.junction.lane(self.name)

    @property
    def played_lanes(self) -> list[Lane]:
        """This lane, and then those that bear on it."""
        return self.junction.lanes_that_bear_on(self.lane)

    @property
    def notes(self) -> tuple[str, ...]:
        return ()  # what was adjusted on reading is noted once, for the whole junction

    def of_other_lane(self, lane: Lane) -> "LaneScenario":
        """Another lane of the same run."""
        return lane_scenario(self.junction, lane, model=self.model, is_period=bool(self.profiles))

    def replace(self, **parts: Any) -> "LaneScenario":
        if parts.keys() - {"model"}:
            raise InputError("this is one lane of a junction; change the junction's own tables")
        return self.model_copy(update=parts)

    def to_dict(self) -> dict[str, Any]:
        """Its name alone. The junction is stored once, beside all its lanes."""
        return self.model_dump(mode="json", include={"name", "model"}, exclude_none=True)


class StoredLane(Scenario):
    """What a stored result keeps of a `LaneScenario`: its name, and that of its model."""

    @staticmethod
    def _from_stored(stored: dict[str, Any]) -> "StoredLane":
        return StoredLane.model_construct(name=read_name(stored.get("name")), model=stored_model(stored.get("model")))

    def to_dict(self) -> dict[str, Any]:
        return self.model_dump(mode="json", include={"name", "model"}, exclude_none=True)

    def __getattr__(self, name: str) -> Any:
        if name in ("major", "minor", "driver"):
            raise InputError("this is only the name of a junction's lane; run giveway.junction on the junction's file")
        return super().__getattr__(name)  # pyright: ignore[reportAttributeAccessIssue]


def lane_scenario(site: Site, lane: Lane, *, model: type | None = None, is_period: bool = False) -> LaneScenario:
    """A lane in its steady state, or else over the HCM's 15 minutes from an empty junction."""
    played = site.lanes_that_bear_on(lane)
    approach = site.approaches[lane.approach]
    minor = MinorSection.model_construct(
        flow=lane.flow,
        batch_size=part_of_batch(approach.arrivals.batch_size, lane.flow / approach.flow),
        profile=_QUARTER_HOUR if is_period else None,
    )
    return LaneScenario.model_construct(
        name=lane.name,
        major=MajorSection.model_construct(streams=_played_streams(site, played)),
        minor=minor,
        driver=_drivers(lane, played),
        model=model,
        junction=site,
    )


def _played_streams(site: Site, played: list[Lane]) -> tuple[Stream, ...]:
    streams = []
    for place, approach in enumerate(site.approaches):
        has_a_lane = any(lane.approach == place for lane in played)
        is_in_the_way = any(lane.gives_way_to(kind) for lane in played for kind in approach.kinds)
        streams.append(approach.arrivals.batches if has_a_lane or is_in_the_way else Stream(flow=0))
    return tuple(streams)


def _drivers(lane: Lane, played: list[Lane]) -> DriverSection:
    classes = [
        kind.vehicle_class.model_copy(update={"name": _class_name(kind), "share": kind.flow / lane.flow})
        for kind in lane.kinds
    ]
    # One rule anywhere is enough to need the SimPy model.
    rules = [movement.driver.rule for other in played for movement in other.movements if movement.driver]
    return _Kinds.model_construct(
        behaviour="B3",
        critical_gap=classes[0].critical_gap,
        classes=tuple(classes),
        rule=next(filter(None, rules), None),
    )


def _class_name(kind: Kind) -> str:
    """What a lane's results call a kind of vehicle: "NBL", or "NBL lorry" where the movement has classes."""
    driver = kind.movement.driver
    has_classes = driver is not None and driver.classes
    return f"{kind.movement.name} {kind.vehicle_class.name}" if has_classes else kind.movement.name


def named_classes(scenario: Scenario) -> dict[str, tuple[int, ...]]:
    """The classes that results report, by their places in the `fleet`. At a junction, each movement is one too."""
    found: dict[str, tuple[int, ...]] = {}
    if isinstance(scenario, LaneScenario):
        for place, kind in enumerate(scenario.lane.kinds):
            found[kind.movement.name] = (*found.get(kind.movement.name, ()), place)
    if scenario.driver.classes:
        found |= {each.name: (place,) for place, each in enumerate(scenario.driver.fleet) if each.share}
    return found


def own_movements(scenario: Scenario) -> list[Scenario]:
    """An ordinary scenario for each movement of a junction's lane that gives way. Any other scenario is its own."""
    if not isinstance(scenario, LaneScenario):
        return [scenario]
    return _scenarios(scenario, list(scenario.lane.kinds))


def movements_in_the_way(scenario: Scenario) -> list[Scenario]:
    """The same for those that a junction's lane gives way to, and that may stand and wait themselves."""
    if not isinstance(scenario, LaneScenario):
        return []
    return _scenarios(scenario, [kind for kind in scenario.junction.kinds if scenario.lane.gives_way_to(kind)])


def played_drivers(scenario: Scenario) -> list[DriverSection]:
    """The drivers of all who take part in a scenario's runs."""
    if not isinstance(scenario, LaneScenario):
        return [scenario.driver]
    return [movement.driver for lane in scenario.played_lanes for movement in lane.movements if movement.driver]


def classes_with_drivers(scenario: Scenario) -> list[tuple[VehicleClass, DriverSection]]:
    """Each class of the `fleet` as its own table names it, with the drivers whose behaviour and rule it has."""
    if not isinstance(scenario, LaneScenario):
        return [(vehicle_class, scenario.driver) for vehicle_class in scenario.driver.fleet]
    with_priority = scenario.driver.model_copy(update={"rule": None})
    return [(kind.vehicle_class, kind.movement.driver or with_priority) for kind in scenario.lane.kinds]


def share_of_traffic(scenario: Scenario) -> float:
    """The share of a junction's lane in all the vehicles that are played with it; 1 for any other scenario."""
    if not isinstance(scenario, LaneScenario):
        return 1.0
    streams = zip(scenario.junction.approaches, scenario.major.parts, strict=True)
    return scenario.lane.flow / sum(approach.flow for approach, stream in streams if stream.rates.any())


def _scenarios(scenario: LaneScenario, kinds: list[Kind]) -> list[Scenario]:
    movements = {kind.movement.name: kind.movement for kind in kinds if kind.movement.driver}
    alone = [scenario_of(scenario.junction, movement) for movement in movements.values()]
    return [each.replace(model=scenario.model) for each in alone] if scenario.model else alone
