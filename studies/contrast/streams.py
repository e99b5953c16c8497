"""Common random numbers for several junctions.

A junction's own seeds go by the place of each stream and lane, which moves when a flow or a lane changes. Here they go
by name. Random traffic is also drawn by thinning: an approach has the largest flow that any junction gives each
movement, and the vehicles that one junction lacks take no lane there and hold nobody up. So each junction keeps its own
Poisson flows, and the vehicles that they have in common come at the same moments.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

from ...model.major import Stream
from ...model.network import ArrivalStream, Movement, MovementClass, Network
from ...model.network.network import movements_of


def on_common_streams(networks: Sequence[Network]) -> list[Network]:
    """The same networks, each with the random numbers that the others have for a stream or a lane of that name."""
    names = dict.fromkeys(part.name for network in networks for part in (*network.streams, *network.lanes))
    branches = {name: branch for branch, name in enumerate(names)}
    largest_flows: dict[str, dict[str, float]] = defaultdict(lambda: defaultdict(float))
    for network in networks:
        for stream in filter(_can_be_thinned, network.streams):
            flows = largest_flows[stream.name]
            for movement in movements_of(stream.classes):
                flows[movement.name] = max(flows[movement.name], movement.flow)
    return [_redrawn(network, branches, largest_flows) for network in networks]


def _can_be_thinned(stream: ArrivalStream) -> bool:
    """Whether more vehicles in a stream would leave the others as they are."""
    return stream.is_poisson and stream.batch_size.mean == 1


def _redrawn(network: Network, branches: Mapping[str, int], largest_flows: Mapping[str, dict[str, float]]) -> Network:
    streams = {}
    for stream in network.streams:
        filled = _filled(stream, largest_flows.get(stream.name, {})) if _can_be_thinned(stream) else stream
        streams[stream] = replace(filled, branch=branches[stream.name])
    return network.changed(
        streams=tuple(streams.values()),
        lanes=tuple(replace(lane, stream=streams[lane.stream], branch=branches[lane.name]) for lane in network.lanes),
        # The peak's flows are not those that `largest_flows` has.
        peak=network.peak and _redrawn(network.peak, branches, {}),
    )


def _filled(stream: ArrivalStream, flows: Mapping[str, float]) -> ArrivalStream:
    """A Poisson stream with each movement made up to one of these `flows`, by vehicles that nobody meets."""
    if not flows:
        return stream
    own_flows = {movement.name: movement.flow for movement in movements_of(stream.classes)}
    classes = []
    for name, flow in flows.items():
        classes += [each for each in stream.classes if each.movement.name == name]
        if lacking := flow - own_flows.get(name, 0.0):
            classes.append(MovementClass(Movement("", lacking, rank=1), lacking))
    return replace(stream, process=Stream(flow=sum(flows.values())), classes=tuple(classes))
