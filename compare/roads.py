"""A major road as traffic practice describes it: lanes, each with a flow, a least headway and a free share."""

import math
from typing import Literal, NamedTuple

from ..analytic.formulas.road import stream_flow
from ..model.fields import HOUR
from ..model.major import MajorSection, Stream


class ClassicalLane(NamedTuple):
    """One major stream, in the terms of the classical formulas.

    - `kind`: "poisson"; "bunched" for independent headways with Cowan's M3 distribution; "tanner" for the output of
      an M/D/1 queue, which is a signal that is always green; or "other".
    - `flow`: in the long run, in vehicles per hour.
    - `min_headway`: in seconds.
    - `free_share`: the share of its headways that are longer than that.
    """

    kind: Literal["poisson", "bunched", "tanner", "other"]
    flow: float
    min_headway: float = 0.0
    free_share: float = 1.0

    @property
    def has_tanners_free_share(self) -> bool:
        """Whether the lane's free share is that which an M/D/1 queue leaves."""
        return math.isclose(self.free_share, 1 - self.min_headway * self.flow / HOUR)


def classical_lanes(major: MajorSection) -> list[ClassicalLane]:
    """A `ClassicalLane` for each stream of a major road."""
    return [_lane(stream) for stream in major.parts]


def _lane(stream: Stream) -> ClassicalLane:
    flow = stream_flow(stream)
    if stream.signal:
        headway = HOUR / stream.signal.saturation_flow
        is_always_green = stream.signal.green == stream.signal.cycle
        is_tanners = is_always_green and stream.flow is not None and not stream.is_bunched
        return ClassicalLane("tanner" if is_tanners else "other", flow, headway, free_share=1 - headway * flow / HOUR)
    if stream.is_bunched:
        free_share, _ = stream.bunching()
        return ClassicalLane("bunched", flow, stream.min_headway or 0.0, free_share)
    return ClassicalLane("poisson" if stream.phases == 1 and not stream.replay else "other", flow)
