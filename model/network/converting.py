"""A scenario as the smallest network: its major streams, and one lane that gives way to them all."""

from typing import overload

from ..behaviours import behaviours_of, traits_of
from ..major import Stream
from ..queue import Queue
from ..scenario import Scenario, at_peak
from .lane_view import JunctionLane
from .network import ArrivalStream, Lane, Movement, MovementClass, Network, classes_of
from .station import AnyNetwork, Station

_ONE_AN_HOUR = Stream(flow=1)


@overload
def network_of(source: Scenario | JunctionLane) -> Network: ...
@overload
def network_of(source: Queue) -> Station: ...
def network_of(source: Scenario | JunctionLane | Queue) -> AnyNetwork:
    """The network that simulates a scenario, one lane of a junction, or a general queue."""
    if isinstance(source, Queue):
        return Station(source)
    if isinstance(source, JunctionLane):
        return source.network
    minor = source.minor
    movement = Movement("", minor.demand, rank=2, driver=source.driver)
    # A class's place among these is part of its seed, even if an earlier one has no share.
    classes = classes_of(movement, with_empty=True)
    demand = ArrivalStream(
        name="the minor road",
        process=_ONE_AN_HOUR.scaled(minor.batch_rate or minor.demand / minor.batch_size.mean),
        classes=classes,
        is_major=False,
        branch=0,
        batch_size=minor.batch_size,
        profile=minor.profile,
    )
    lane = Lane(
        name=source.name,
        stream=demand,
        classes=classes,
        flow=minor.demand,
        batch_size=minor.batch_size,
        branch=0,
        storage=minor.storage,
        initial_queue=minor.initial_queue,
    )
    major_streams = _major_streams(source)
    return Network(
        streams=(*major_streams, demand),
        lanes=(lane,),
        gives_way={movement: tuple(stream.classes[0] for stream in major_streams)},
        declared_traits=traits_of(behaviours_of(source)),
        model=source.model,
        scenario=source,
        is_single_queue=True,
        # As in `Network.over`. A profile has a clock, to which the signals keep.
        signals_start_at_random=minor.initial_queue is not None and not (source.major.profile or minor.profile),
        period=source.profiles[0].seconds if source.profiles else None,
        peak=network_of(at_peak(source)) if source.profiles else None,
    )


def _major_streams(scenario: Scenario) -> list[ArrivalStream]:
    parts = scenario.major.parts
    streams = []
    for place, process in enumerate(parts):
        flow = process.mean_flow
        streams.append(
            ArrivalStream(
                name=f"stream {place + 1}" if len(parts) > 1 else "the major road",
                process=process,
                classes=(MovementClass(Movement("", flow, rank=1), flow),),
                is_major=True,
                branch=place,
                signal=process.signal,
                profile=scenario.major.profile,
            )
        )
    return streams
