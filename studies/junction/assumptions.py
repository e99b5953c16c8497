"""Which of a junction's values nobody gave, and the notes on how its tables were taken."""

import math
from collections.abc import Iterator

from ...model.driver import DriverSection
from ...model.junction.alone import scenario_of
from ...model.junction.file import LEFT_OUT, JunctionFile, Layout
from ...model.junction.rules import APPROACHES, ROADS, heading_after
from ...model.junction.site import Site

ROAD_NAMES = {"EW": "east–west", "NS": "north–south"}
# The metres that a vehicle takes up in a queue.
CAR_LENGTH = 7.5
HEAVY_LENGTH = 15.0

# A table of arrivals is said to have been scaled if its own flow is off by more than this share.
_SAME_FLOW = 0.005


def assumed_keys(file: JunctionFile, site: Site) -> list[str]:
    """Such as "junction.heavy_share", "lanes.NB", "arrivals.EB" and "drivers.NBL.follow_up"."""
    keys = [f"junction.{key}" for key in Layout.model_fields if key not in file.junction.model_fields_set]
    keys += [f"lanes.{approach}" for approach in file.minor_approaches if approach not in file.lanes]
    keys += [f"arrivals.{name}" for name in APPROACHES if file.flow_of(name) and not file.arrivals.get(name)]
    for movement in site.movements:
        if movement.driver:
            given = file.drivers.get(movement.name, {})
            keys += [f"drivers.{movement.name}.{key}" for key in _times_in_use(movement.driver) if key not in given]
    return keys


def _times_in_use(driver: DriverSection) -> list[str]:
    """Which of a driver's own two times any vehicle has. Classes that make up all the traffic may replace them."""
    rest, *_ = driver.fleet
    if any(each.name == rest.name for each in driver.classes_that_come):
        return ["critical_gap", "follow_up"]
    return ["follow_up"] if any(each.follow_up is None for each in driver.classes or ()) else []


def input_notes(file: JunctionFile, site: Site) -> list[str]:
    """What was chosen, adjusted or passed over."""
    return [*_about_layout(file), *_about_unused(file), *_about_adjusted(site), LEFT_OUT]


def _about_layout(file: JunctionFile) -> Iterator[str]:
    if not file.junction.major:
        (minor,) = set(ROADS) - {file.major}
        on_major, on_minor = (file.flow_of(*ROADS[road]) for road in (file.major, minor))
        yield (
            f"The major road is taken to run {ROAD_NAMES[file.major]}, with {on_major:,.0f} veh/h against "
            f"{on_minor:,.0f}. If it does not, set junction.major."
        )
    if "traffic" not in file.junction.model_fields_set:
        yield "Traffic is taken to keep right. If it keeps left, give --traffic left, or set junction.traffic."
    if len(file.minor_approaches) == 1:
        (stem,) = file.minor_approaches
        into_fourth_leg = [name for name, flow in file.flows.items() if flow and heading_after(name) == stem]
        if into_fourth_leg:
            yield (
                f"With one minor approach this counts as a T, although {' and '.join(into_fourth_leg)} "
                "would leave by a fourth leg."
            )


def _about_unused(file: JunctionFile) -> Iterator[str]:
    unused = [f"drivers.{movement}" for movement in file.drivers if not file.flows.get(movement)]
    for table, entries in (("lanes", file.lanes), ("arrivals", file.arrivals)):
        unused += [f"{table}.{approach}" for approach in entries if not file.flow_of(approach)]
    if unused:
        yield f"These have no traffic, and so no effect: {', '.join(unused)}."


def _about_adjusted(site: Site) -> Iterator[str]:
    for approach in site.approaches:
        arrivals = approach.arrivals
        own_flow = arrivals.flow_of_table
        if own_flow and not math.isclose(own_flow, approach.flow, rel_tol=_SAME_FLOW):
            yield (
                f"arrivals.{approach.name} has a mean flow of {own_flow:,.0f} veh/h. Its pattern is kept, and scaled "
                f"to the approach's {approach.flow:,.0f} veh/h."
            )
        if arrivals.batch_size.note:
            yield f"arrivals.{approach.name}.batch_size: {arrivals.batch_size.note}"
    for movement in site.movements:
        for note in scenario_of(site, movement).notes if movement.driver else ():
            if note.startswith("driver."):
                yield with_keys_of(movement.name, note)


def with_keys_of(movement: str, note: str) -> str:
    """A note on a scenario's `[driver]`, with its keys as the junction's file has them."""
    return note.replace("driver.", f"drivers.{movement}.")
