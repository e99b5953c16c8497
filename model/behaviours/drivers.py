"""What drivers do beyond the paper."""

import math
from typing import Any

from ..continuous import Continuous
from ..distributions import Discrete
from ..driver import DriverSection
from ..scenario import Scenario
from .declaration import Behaviour, ValidControls, copying, like_the_papers, nothing

# The share of the mean critical gap that a typical impatient driver comes down to.
_TYPICAL_FLOOR = 0.7
# The solver's matrices have a row for each type. With storage, its chain has a state for each type and each queue.
_MOST_TYPES = 128
MOST_STATES = 5000
# Where leads are continuous: the fewest types for each phase, and the most that leave room to solve again with more.
_FEWEST_LEADS = 12
_MOST_FOR_CONTINUOUS_LEADS = 100
# Each time for which a driver may hold the stop line then takes a matrix of its own.
_MOST_CROSSING_TIMES = 50


def typical_follow_up(driver: DriverSection) -> float:
    """Follow-up times in the HCM's examples are a little over half the critical gap."""
    return max(round(0.54 * driver.critical_gap.mean, 1), 0.001)


def _with_typical_follow_up(base: Scenario, _: float) -> Scenario:
    seconds = typical_follow_up(base.driver)
    shortest_gap = base.driver.critical_gap.low
    if shortest_gap > 1:
        seconds = min(seconds, shortest_gap)
    return base.replace({"driver.follow_up": seconds})


def has_continuous_leads(scenario: Scenario) -> bool:
    """Whether the solver must treat as continuous the lead, which is how far ahead a departed driver has seen.

    It need not where leads take a few values, and each driver looks further ahead than the one before did.
    """
    driver = scenario.driver
    if driver.grows_impatient:
        return driver.has_follow_up or scenario.major.parts[0].is_bunched
    if not driver.has_follow_up:
        return False
    if any(isinstance(each.critical_gap, Continuous) for each in driver.classes_that_come):
        return True
    leads = driver.leads
    return leads[-1] > driver.shortest_gap or (len(leads) > 1 and scenario.major.all_phases * len(leads) > _MOST_TYPES)


def fewest_types(scenario: Scenario) -> int:
    """How many things, at least, one driver may hand on to the next: each phase of the road, with each lead."""
    leads = _FEWEST_LEADS if has_continuous_leads(scenario) else len(scenario.driver.leads)
    return scenario.major.all_phases * leads


def most_types(scenario: Scenario) -> int:
    """How many types the solver has room for where leads are continuous."""
    return min(_MOST_FOR_CONTINUOUS_LEADS, MOST_STATES // (scenario.minor.storage or 1))


def unsolved_leads(scenario: Scenario) -> str:
    """What keeps a scenario with continuous leads from being exact, or nothing."""
    if not has_continuous_leads(scenario):
        return ""
    cause = "a follow-up time" if scenario.driver.has_follow_up else "bunching, impatience"
    gaps = [each.critical_gap for each in scenario.driver.classes_that_come]
    if any(isinstance(gap, Continuous) and gap.high == math.inf for gap in gaps):
        return f"{cause} and a critical gap that has no 'max'"
    crossings = [each.critical_gap for each in scenario.driver.classes_that_come if not each.follow_up]
    if sum(len(gap.values) for gap in crossings if isinstance(gap, Discrete)) > _MOST_CROSSING_TIMES:
        return f"a gap that may be left over, and over {_MOST_CROSSING_TIMES} listed gaps that have no follow-up time"
    if fewest_types(scenario) > _MOST_FOR_CONTINUOUS_LEADS:
        return f"a gap that may be left over, on a road of over {_MOST_FOR_CONTINUOUS_LEADS // _FEWEST_LEADS} phases"
    return ""


FOLLOW_UP = like_the_papers(
    id="follow-up",
    title="Follow-up time",
    in_words="a follow-up time",
    keys=("driver.follow_up",),
    unless=unsolved_leads,
    own=copying("driver.follow_up"),
    typical=_with_typical_follow_up,
    order=1,
)


def _with_typical_impatience(base: Scenario, _: float) -> Scenario:
    gap = base.driver.critical_gap
    floor = _TYPICAL_FLOOR * gap.mean
    if gap.low > 0:
        floor = min(floor, gap.low)
    return base.replace({"driver.impatience": {"factor": 0.9, "floor": round(floor, 3)}})


IMPATIENCE = like_the_papers(
    id="impatience",
    title="Impatience",
    in_words="impatience",
    keys=("driver.impatience",),
    unless=nothing,
    own=copying("driver.impatience"),
    typical=_with_typical_impatience,
    order=2,
)


def classes_without(driver: DriverSection, key: str) -> list[dict[str, Any]] | None:
    """The entry `driver.classes`, less what the classes have of their own under this key."""
    return [dict(each) | {key: None} for each in driver.classes or ()] or None


def _with_own_classes(scenario: Scenario, base: Scenario) -> Scenario:
    # A class's follow-up time is a behaviour of its own.
    return base.replace({"driver.classes": classes_without(scenario.driver, "follow_up")})


def _with_lorries(base: Scenario, _: float) -> Scenario:
    lorries = {"name": "lorry", "share": 0.1, "critical_gap": round(base.driver.critical_gap.mean + 1, 3)}
    return base.replace({"driver.classes": [lorries]})


CLASSES = like_the_papers(
    id="classes",
    title="Vehicle classes",
    in_words="vehicle classes",
    keys=("driver.classes",),
    unless=unsolved_leads,
    own=_with_own_classes,
    typical=_with_lorries,
    order=7,
)

RULE = Behaviour(
    id="rule",
    title="The driver's own rule",
    in_words="a driver's own rule",
    keys=("driver.rule",),
    controls=ValidControls.BY_QUEUE_LENGTH,
    keeps_gap=False,
    is_fifo=True,
    keeps_batches=True,
    is_users_code=True,
    own=copying("driver.rule"),
    order=11,
)

# It may do anything, but it cannot know of a draw before that is made.
OWN_MODEL = Behaviour(
    id="model",
    title="Your own model",
    in_words="a model of your own",
    keys=("model",),
    controls=ValidControls.BY_QUEUE_LENGTH,
    is_users_code=True,
    own=lambda scenario, base: base.replace(model=scenario.model),
)
