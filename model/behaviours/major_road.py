"""Major roads beyond the paper's."""

from functools import partial
from typing import Any

from ..major import MOST_PHASES, Stream
from ..scenario import Scenario, keys_of, with_streams
from .declaration import ValidControls, like_the_papers, nothing
from .drivers import unsolved_leads

_BUNCHING_KEYS = ("min_headway", "free_share")
_SIGNAL_KEYS = ("signal",)


def _own_road(scenario: Scenario, base: Scenario, keep: tuple[str, ...] = ()) -> Scenario:
    """The `base` with a scenario's streams, less their keys of bunching and signals, but for those to `keep`."""
    dropped = dict.fromkeys({*_BUNCHING_KEYS, *_SIGNAL_KEYS} - set(keep))
    streams = [keys_of(stream) | dropped for stream in scenario.major.parts]
    return base.replace(major={"streams": streams} if scenario.major.streams else streams[0])


def _own_single_stream(scenario: Scenario, base: Scenario) -> Scenario | None:
    # In a road of several streams, what each of them is belongs to that behaviour.
    return None if scenario.major.streams else _own_road(scenario, base)


def _too_many_phases(scenario: Scenario) -> str:
    return f"over {MOST_PHASES} combinations of phases" if scenario.major.all_phases > MOST_PHASES else ""


def _in_two_streams(base: Scenario, _: float) -> Scenario:
    return base.replace(major={"streams": [keys_of(base.major.scaled(0.5))] * 2, "profile": base.major.profile})


STREAMS = like_the_papers(
    id="streams",
    title="Several major streams",
    in_words="several major streams",
    keys=("major.streams",),
    unless=_too_many_phases,
    replaces_road=True,
    own=_own_road,
    typical=_in_two_streams,
    order=6,
)

ARRIVAL_PROCESS = like_the_papers(
    id="arrival-process",
    title="Markovian arrival process",
    in_words="a Markovian arrival process",
    keys=("major.d0", "major.d1"),
    unless=nothing,
    replaces_road=True,
    own=_own_single_stream,
    order=4,
)


def _unsolved_bunching(scenario: Scenario) -> str:
    """What keeps bunching from being exact. A driver who goes must have seen the one stream become memoryless."""
    stream, *others = scenario.major.parts
    driver = scenario.driver
    if others:
        return "bunching on a road of several streams"
    floors = [each.impatience.floor for each in driver.classes_that_come if each.impatience and each.grows_impatient]
    shortest_gap = min([driver.shortest_gap, *floors])
    if stream.min_headway and stream.min_headway >= shortest_gap:
        headway = f"a least headway of {stream.min_headway:g} s"
        return f"{headway} that is not below the shortest gap, {shortest_gap:g} s"
    return unsolved_leads(scenario)


def _with_typical_bunching(base: Scenario, flow: float) -> Scenario:
    """Only Poisson traffic can be bunched. A single stream with phases gives way to that."""
    bunching = {"min_headway": 2.0}
    if base.major.streams:
        return with_streams(base, [keys_of(stream) | bunching for stream in base.major.streams])
    return with_streams(base, [{"flow": round(flow, 6), "signal": base.major.signal} | bunching])


BUNCHING = like_the_papers(
    id="bunching",
    title="Bunched major traffic",
    in_words="bunching",
    keys=tuple(f"major.{key}" for key in _BUNCHING_KEYS),
    unless=_unsolved_bunching,
    has_known_atoms=False,
    controls=ValidControls.MINOR_ROAD,
    own=partial(_own_road, keep=_BUNCHING_KEYS),
    typical=_with_typical_bunching,
    order=3,
)

REPLAY = like_the_papers(
    id="replay",
    title="The recorded major road",
    in_words="recorded headways",
    keys=("major.replay",),
    has_known_atoms=False,
    controls=ValidControls.MINOR_ROAD,
    replaces_road=True,
    own=_own_single_stream,
    order=5,
)


def _with_typical_signal(base: Scenario, flow: float) -> Scenario:
    def with_signal(stream: Stream) -> dict[str, Any]:
        # Half of the cycle is green, so a lane passes 900 veh/h at most. This leaves it some room.
        lanes = 1 + (stream.flow or flow) // 800
        return keys_of(stream) | {"signal": {"cycle": 90, "green": 45, "saturation_flow": 1800 * lanes}}

    return with_streams(base, [with_signal(stream) for stream in base.major.parts])


SIGNAL = like_the_papers(
    id="signal",
    title="Signal upstream",
    in_words="a signal upstream",
    keys=tuple(f"major.{key}" for key in _SIGNAL_KEYS),
    has_known_atoms=False,
    controls=ValidControls.MINOR_ROAD,
    own=partial(_own_road, keep=_SIGNAL_KEYS),
    typical=_with_typical_signal,
    order=10,
)
