"""How the vehicles of one approach come. Its table gives the pattern, and [flows] how many there are."""

from collections.abc import Mapping
from typing import Any

from ...common.errors import InputError, check_keys
from ..fields import Profile
from ..major import Stream
from ..minor import MinorSection
from ..network import ArrivalStream, MovementClass
from ..scenario import keys_of

# These keys act on the vehicles. The others describe the arrival process of their batches.
_KEYS_OF_VEHICLES = ("batch_size", "signal", "profile")
_KEYS = (*(key for key in Stream.model_fields if key != "flow"), "batch_size", "profile")
# Each of these gives a flow as well as a pattern.
_KEYS_WITH_A_FLOW = ("flows", "d0", "d1", "replay")
_FROM_FLOWS = "the approach's flow comes from the table [flows], so leave this key out"
_REFUSED = {
    "flow": _FROM_FLOWS,
    "batch_rate": _FROM_FLOWS,
    "storage": "a junction's lanes have no limit; its report gives the length of queue to allow for",
}


def profile_in(table: Mapping[str, Any]) -> Profile | None:
    """The checked profile of an approach's table, if it has one."""
    return MinorSection(flow=1, profile=table.get("profile")).profile


def approach_stream(
    table: Mapping[str, Any], classes: tuple[MovementClass, ...], *, name: str, is_major: bool, branch: int
) -> ArrivalStream:
    """The arrival stream that follows an approach's table, and has the flow of its classes."""
    for key, problem in _REFUSED.items():
        if key in table:
            raise InputError(problem, key)
    check_keys(table, _KEYS)
    flow = sum(each.flow for each in classes)
    batch_size = MinorSection(flow=1, batch_size=table.get("batch_size", 1)).batch_size
    batches_an_hour = flow / batch_size.mean

    pattern = pattern_in(table)
    if pattern is None:
        process = Stream(flow=batches_an_hour, **_keys_of_process(table))
    elif pattern.mean_flow:
        process = Stream(**keys_of(pattern.scaled(batches_an_hour / pattern.mean_flow)))
    else:
        raise InputError("these keys give no traffic, so they cannot be scaled to the approach's flow")
    return ArrivalStream(
        name=name,
        process=process,
        classes=classes,
        is_major=is_major,
        branch=branch,
        batch_size=batch_size,
        signal=Stream(flow=flow, signal=table.get("signal")).signal,
        profile=profile_in(table),
    )


def pattern_in(table: Mapping[str, Any]) -> Stream | None:
    """The arrival process of an approach's table before it is scaled; None if its keys give no flow of their own."""
    return None if table.keys().isdisjoint(_KEYS_WITH_A_FLOW) else Stream(**_keys_of_process(table))


def _keys_of_process(table: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in table.items() if key not in _KEYS_OF_VEHICLES}


def arrivals_table(stream: ArrivalStream) -> dict[str, Any]:
    """The keys of an approach's arrivals as they are simulated."""
    keys = stream.process.to_dict()
    if stream.batch_size.mean > 1:
        keys["batch_size"] = stream.batch_size.to_entry()
    if stream.signal:
        keys["signal"] = stream.signal.to_dict()
    if stream.profile:
        keys["profile"] = stream.profile.to_dict()
    return keys
