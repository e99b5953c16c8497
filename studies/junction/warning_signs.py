"""Warnings that a junction's headline may mislead. They stand beside it, as well as among the notes."""

import math
from collections import defaultdict
from collections.abc import Iterator

from ...common.formatting import in_a_list
from ...common.notes import Note
from ...field.cells.parse_log import WARNING_LABEL, stored_warnings
from ...model.junction.drivers import usual_driver
from ...model.junction.file import JunctionFile
from ...model.junction.notes import notes_on_peaks
from ...model.junction.rules import APPROACHES, OPPOSITE, ROADS, heading_after, is_major
from ...model.junction.site import Site
from .lead import SIMULATION_LEADS, with_default_gap

# An arm is known by the heading of the vehicles that leave on it.
_ARM_NAMES = {"NB": "north", "SB": "south", "EB": "east", "WB": "west"}


def warnings_of(file: JunctionFile, site: Site, lead: str, assumed: list[str]) -> Iterator[Note]:
    """The warnings for a junction. `assumed` has the keys that took a default."""
    for remark in stored_warnings(list(file.remarks)):
        yield Note(remark.removeprefix(WARNING_LABEL), "count_in_doubt")
    yield from _about_a_bend(file)
    yield from notes_on_peaks(site.around(lane.name) for lane in site.lanes)
    yield from _about_a_profile(site)
    if lead == SIMULATION_LEADS:
        yield from _about_copied_gaps(file, site, assumed)


def _about_a_bend(file: JunctionFile) -> Iterator[Note]:
    """A warning if the main flow turns: the two arms with the most traffic between them are not opposite."""
    between_arms: dict[frozenset[str], float] = defaultdict(float)
    for movement, flow in file.flows.items():
        between_arms[frozenset((OPPOSITE[movement[:2]], heading_after(movement)))] += flow
    straight = {road: between_arms[frozenset(arms)] for road, arms in ROADS.items()}
    arms, most = max(between_arms.items(), key=lambda entry: entry[1])
    if most <= max(straight.values()):
        return
    names = in_a_list([_ARM_NAMES[arm] for arm in APPROACHES if arm in arms])
    text = (
        f"The main flow turns: {most:,.0f} veh/h pass between the {names} arms, and {straight[file.major]:,.0f} go "
        "straight along the major road. A major road that bends is not modelled. If the turning flow has priority "
        "at the site, these results do not hold."
    )
    yield Note(text, "main_flow_turns", turning_flow=most, straight_flow=straight[file.major])


def _about_a_profile(site: Site) -> Iterator[Note]:
    """A warning that under a profile the methods answer for different spans of time."""
    if not site.period:
        return
    factor = site.layout.peak_hour_factor
    twice = f" The flows are divided by the peak-hour factor of {factor:g} as well." if factor < 1 else ""
    text = (
        "The flows change over time. The HCM takes each approach in its busiest 15 minutes, and the steady state and "
        "the simulated capacity take each in its busiest step. The other simulated delay and queue are over the whole "
        f"{site.period / 60:g} minutes, so its level may hide a worse peak.{twice}"
    )
    yield Note(text, "analysis_period", seconds=site.period)


def _about_copied_gaps(file: JunctionFile, site: Site, assumed: list[str]) -> Iterator[Note]:
    """A warning on given gaps that equal the defaults, as when one in a count's junction.toml is only switched on."""
    with_default = with_default_gap(assumed)
    copied = []
    for movement in site.movements:
        if not movement.driver or is_major(site.role(movement)) or movement.name in with_default:
            continue
        usual = usual_driver(site.role(movement), site.layout, is_t=len(file.minor_approaches) < 2)
        if movement.driver.is_as_in_hcm and math.isclose(movement.driver.critical_gap.mean, usual["critical_gap"]):
            copied.append(movement.name)
    if not copied:
        return
    text = (
        f"The critical gaps given for {in_a_list(sorted(copied))} equal the HCM's defaults, with which the simulation "
        "tends to be too kind. Unless they were measured, give --lead hcm."
    )
    yield Note(text, "default_gaps_given", movements=sorted(copied))
