"""Which of a junction's values nobody gave."""

from ...model.driver import DriverSection
from ...model.junction.file import JunctionFile, Layout
from ...model.junction.rules import APPROACHES
from ...model.junction.site import Site

# The metres that a vehicle takes up in a queue.
CAR_LENGTH = 7.5
HEAVY_LENGTH = 15.0


def assumed_keys(file: JunctionFile, site: Site) -> list[str]:
    """The keys of a junction that took a default, such as "lanes.NB", "arrivals.EB" and "drivers.NBL.follow_up"."""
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
