"""What drivers do beyond the paper."""

from typing import Any

from ..continuous import Continuous
from ..driver import DriverSection
from ..scenario import Scenario
from .declaration import Behaviour, copying, like_the_papers, nothing

# The share of the mean critical gap that a typical impatient driver comes down to.
_TYPICAL_FLOOR = 0.7
# The solver's matrices have a row for each type.
_MOST_TYPES = 128


def typical_follow_up(driver: DriverSection) -> float:
    """Follow-up times in the HCM's examples are a little over half the critical gap."""
    return max(round(0.54 * driver.critical_gap.mean, 1), 0.001)


def _with_typical_follow_up(base: Scenario, _: float) -> Scenario:
    seconds = typical_follow_up(base.driver)
    shortest_gap = base.driver.critical_gap.low
    if shortest_gap > 1:
        seconds = min(seconds, shortest_gap)
    return base.replace({"driver.follow_up": seconds})


def count_types(scenario: Scenario) -> int:
    """How many things one driver may hand on to the next: each phase of the road, with each lead."""
    return scenario.major.all_phases * len(scenario.driver.leads)


def _unsolved_follow_up(scenario: Scenario) -> str:
    """What keeps a follow-up time from being exact. Each driver must look further ahead than the one before did."""
    driver = scenario.driver
    if not driver.has_follow_up:
        return ""
    if driver.grows_impatient:
        return "a follow-up time and impatience together"
    if any(isinstance(each.critical_gap, Continuous) for each in driver.classes_that_come):
        return "a follow-up time and a gap that has a density, in place of a list of values"
    leads = driver.leads
    if leads[-1] > driver.shortest_gap:
        excess = f"a critical gap that exceeds its follow-up time by {leads[-1]:g} s"
        return f"{excess}, which is more than the shortest gap, {driver.shortest_gap:g} s"
    if len(leads) > 1 and count_types(scenario) > _MOST_TYPES:
        return f"over {_MOST_TYPES} combinations of a phase and a gap less its follow-up time"
    return ""


FOLLOW_UP = like_the_papers(
    id="follow-up",
    title="Follow-up time",
    in_words="a follow-up time",
    keys=("driver.follow_up",),
    unless=_unsolved_follow_up,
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


def classes_without(driver: DriverSection, *keys: str) -> list[dict[str, Any]] | None:
    """The entry `driver.classes`, less what the classes have of their own under these keys."""
    return [dict(each) | dict.fromkeys(keys) for each in driver.classes or ()] or None


def _with_own_classes(scenario: Scenario, base: Scenario) -> Scenario:
    # A class's follow-up time and impatience are behaviours of their own.
    return base.replace({"driver.classes": classes_without(scenario.driver, "follow_up", "impatience")})


def _with_lorries(base: Scenario, _: float) -> Scenario:
    lorries = {"name": "lorry", "share": 0.1, "critical_gap": round(base.driver.critical_gap.mean + 1, 3)}
    return base.replace({"driver.classes": [lorries]})


CLASSES = like_the_papers(
    id="classes",
    title="Vehicle classes",
    in_words="vehicle classes",
    keys=("driver.classes",),
    unless=_unsolved_follow_up,
    own=_with_own_classes,
    typical=_with_lorries,
    order=7,
)

RULE = Behaviour(
    id="rule",
    title="The driver's own rule",
    in_words="a driver's own rule",
    keys=("driver.rule",),
    keeps_gap=False,
    is_fifo=True,
    keeps_batches=True,
    is_users_code=True,
    own=copying("driver.rule"),
    order=11,
)

# It may do anything, so it declares nothing.
OWN_MODEL = Behaviour(
    id="model",
    title="Your own model",
    in_words="a model of your own",
    keys=("model",),
    is_users_code=True,
    own=lambda scenario, base: base.replace(model=scenario.model),
)
