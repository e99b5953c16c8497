"""The notes on how a junction's tables were taken."""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from ...common.notes import Note
from ..fields import Profile
from ..network import Network
from ..network.alone import scenario_of
from .arrivals import pattern_in
from .file import LEFT_OUT, JunctionFile
from .rules import ROAD_NAMES, ROADS, heading_after
from .site import Site

# A table of arrivals is said to have been scaled if its own flow is off by more than this share.
_SAME_FLOW = 0.005


def input_notes(file: JunctionFile, site: Site) -> list[Note]:
    """The notes on what was chosen, passed over or adjusted as a junction's file was read."""
    by_kind = {
        "input_unused": _about_unused(file),
        "input_adjusted": _about_adjusted(file, site),
        "left_out": [LEFT_OUT],
    }
    return [*_about_layout(file), *(Note(text, kind) for kind, texts in by_kind.items() for text in texts)]


def notes_on_peaks(lanes: Iterable[Network]) -> list[Note]:
    """A warning if the flows that bear on some lane never peak together, as its v/c ratio takes them to."""
    if all(_peak_together(network.profiles) for network in lanes):
        return []
    text = (
        "The approaches peak at different times, but capacities and v/c ratios put their peaks together. So a lane "
        "may be called overloaded, or level F, although it never is. Only a delay simulated over the period holds."
    )
    return [Note(text, "peaks_differ")]


def _peak_together(profiles: list[Profile]) -> bool:
    """Whether at some moment all the profiles are at their busiest. The first such moment starts a step."""
    is_busiest = [np.equal(profile.factors, max(profile.factors)) for profile in profiles]
    for steps in map(len, is_busiest):
        at_starts = [each[np.arange(steps) * len(each) // steps] for each in is_busiest]
        if np.all(at_starts, axis=0).any():
            return True
    return not profiles


def _about_layout(file: JunctionFile) -> Iterator[Note]:
    if not file.junction.major:
        (minor,) = set(ROADS) - {file.major}
        on_major, on_minor = (file.flow_of(*ROADS[road]) for road in (file.major, minor))
        text = (
            f"The major road is taken to run {ROAD_NAMES[file.major]}, with {on_major:,.0f} veh/h against "
            f"{on_minor:,.0f}. If it does not, set junction.major."
        )
        yield Note(text, "layout_assumed", major=file.major)
    if "traffic" not in file.junction.model_fields_set:
        text = "Traffic is taken to keep right. If not, set junction.traffic, or run `junction --traffic left`."
        yield Note(text, "layout_assumed", traffic="right")
    if len(file.minor_approaches) == 1:
        (stem,) = file.minor_approaches
        into_fourth_leg = [name for name, flow in file.flows.items() if flow and heading_after(name) == stem]
        if into_fourth_leg:
            text = (
                f"With one minor approach this counts as a T, although {' and '.join(into_fourth_leg)} "
                "would leave by a fourth leg."
            )
            yield Note(text, "layout_assumed", movements=into_fourth_leg)


def _about_unused(file: JunctionFile) -> Iterator[str]:
    unused = [f"drivers.{movement}" for movement in file.drivers if not file.flows.get(movement)]
    for table, entries in (("lanes", file.lanes), ("arrivals", file.arrivals)):
        unused += [f"{table}.{approach}" for approach in entries if not file.flow_of(approach)]
    if unused:
        yield f"These have no traffic, and so no effect: {', '.join(unused)}."


def _about_adjusted(file: JunctionFile, site: Site) -> Iterator[str]:
    for stream in site.streams:
        pattern = pattern_in(file.arrivals.get(stream.name, {}))
        own_flow = pattern.mean_flow * stream.batch_size.mean if pattern else stream.flow
        if not math.isclose(own_flow, stream.flow, rel_tol=_SAME_FLOW):
            yield (
                f"arrivals.{stream.name} has a mean flow of {own_flow:,.0f} veh/h. Its pattern is kept, and scaled "
                f"to the approach's {stream.flow:,.0f} veh/h."
            )
        if stream.batch_size.note:
            yield f"arrivals.{stream.name}.batch_size: {stream.batch_size.note}"
    for movement in site.movements:
        for note in scenario_of(site, movement).notes if movement.driver else ():
            table, _, key = note.values["key"].partition(".")
            if table == "driver":
                yield f"drivers.{movement.name}.{key}: {note.values['change']}"
