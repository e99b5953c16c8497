"""How the vehicles of one approach come. Its table gives the pattern, and [flows] how many there are."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ...common.errors import InputError, check_keys
from ..distributions import Discrete
from ..major import Signal, Stream
from ..scenario import MinorSection, scaled_stream

_KEYS = (*(key for key in Stream.model_fields if key != "flow"), "batch_size")
# Each of these gives a flow as well as a pattern.
_KEYS_WITH_A_FLOW = ("flows", "d0", "d1", "replay")
_FROM_FLOWS = "the approach's flow comes from the table [flows], so leave this key out"
_REFUSED = {
    "flow": _FROM_FLOWS,
    "batch_rate": _FROM_FLOWS,
    "storage": "a junction's lanes have no limit; its report gives the length of queue to allow for",
    "profile": "a junction's flows are steady; give junction.peak_hour_factor for the busiest 15 minutes",
}


@dataclass(frozen=True)
class Arrivals:
    """Batches come as a stream. Their vehicles then pass the signal, if there is one."""

    batches: Stream
    batch_size: Discrete
    signal: Signal | None
    # The mean flow that the table's own keys give, in vehicles per hour; None if they give none.
    flow_of_table: float | None = None

    @property
    def is_poisson(self) -> bool:
        """Whether the batches come at random."""
        stream = self.batches
        return stream.phases == 1 and not (stream.replay or stream.is_bunched or self.signal)

    def to_dict(self) -> dict[str, Any]:
        """The keys of the stream of batches, with `batch_size` and `signal` where they matter."""
        keys = self.batches.to_dict()
        if self.batch_size.mean > 1:
            keys["batch_size"] = MinorSection(flow=1, batch_size=self.batch_size).to_dict()["batch_size"]
        if self.signal:
            keys["signal"] = self.signal.to_dict()
        return keys


def arrivals_of(table: Mapping[str, Any], flow: float) -> Arrivals:
    """The arrivals that follow this table, with so many vehicles an hour."""
    for key, problem in _REFUSED.items():
        if key in table:
            raise InputError(problem, key)
    check_keys(table, _KEYS)
    batch_size = MinorSection(flow=1, batch_size=table.get("batch_size", 1)).batch_size
    signal = Stream(flow=flow, signal=table.get("signal")).signal
    keys = {key: value for key, value in table.items() if key not in ("batch_size", "signal")}
    batches_an_hour = flow / batch_size.mean
    if keys.keys().isdisjoint(_KEYS_WITH_A_FLOW):
        return Arrivals(Stream(flow=batches_an_hour, **keys), batch_size, signal)

    pattern = Stream(**keys)
    if not pattern.mean_flow:
        raise InputError("these keys give no traffic, so they cannot be scaled to the approach's flow")
    batches = Stream(**scaled_stream(pattern, batches_an_hour / pattern.mean_flow))
    return Arrivals(batches, batch_size, signal, flow_of_table=pattern.mean_flow * batch_size.mean)
