"""What drivers do beyond the paper."""

from ..scenario import Scenario
from .declaration import Behaviour, ValidControls, always, copying, never, with_keys

# The share of the mean critical gap that a typical impatient driver comes down to.
_TYPICAL_FLOOR = 0.7


def typical_follow_up(scenario: Scenario) -> float:
    """Follow-up times in the Highway Capacity Manual's examples are a little over half the critical gap."""
    return max(round(0.54 * scenario.driver.critical_gap.mean, 1), 0.001)


def _with_typical_follow_up(base: Scenario, _: float) -> Scenario:
    seconds = typical_follow_up(base)
    shortest_gap = base.driver.critical_gap.low
    if shortest_gap > 1:
        seconds = min(seconds, shortest_gap)
    return with_keys(base, driver={"follow_up": seconds})


def _has_one_gap(scenario: Scenario) -> bool:
    return scenario.driver.critical_gap.is_constant and not scenario.driver.grows_impatient


FOLLOW_UP = Behaviour(
    id="follow-up",
    title="Follow-up time",
    in_words="a follow-up time with impatience or with gaps that vary",
    keys=("driver.follow_up",),
    is_exact=_has_one_gap,
    is_compiled=True,
    # A driver sees the road clear past the end of the service, which then depends on what is to come.
    controls=ValidControls.MINOR_ROAD,
    keeps_gap=always,
    is_orderly=True,
    has_known_atoms=True,
    keeps_batches=True,
    own=copying("driver", "follow_up"),
    typical=_with_typical_follow_up,
    order=1,
)


def _with_typical_impatience(base: Scenario, _: float) -> Scenario:
    gap = base.driver.critical_gap
    floor = _TYPICAL_FLOOR * gap.mean
    if gap.low > 0:
        floor = min(floor, gap.low)
    return with_keys(base, driver={"impatience": {"factor": 0.9, "floor": round(floor, 3)}})


IMPATIENCE = Behaviour(
    id="impatience",
    title="Impatience",
    in_words="impatience",
    keys=("driver.impatience",),
    is_exact=always,
    is_compiled=True,
    controls=ValidControls.BOTH_ROADS,
    keeps_gap=lambda scenario: not scenario.driver.grows_impatient,
    is_orderly=True,
    has_known_atoms=True,
    keeps_batches=True,
    own=copying("driver", "impatience"),
    typical=_with_typical_impatience,
    order=2,
)


def _with_own_classes(scenario: Scenario, base: Scenario) -> Scenario:
    # A class's follow-up time is a behaviour of its own.
    classes = [dict(vehicle_class) | {"follow_up": None} for vehicle_class in scenario.driver.classes or ()]
    return with_keys(base, driver={"classes": classes})


def _with_lorries(base: Scenario, _: float) -> Scenario:
    lorries = {"name": "lorry", "share": 0.1, "critical_gap": round(base.driver.critical_gap.mean + 1, 3)}
    return with_keys(base, driver={"classes": [lorries]})


CLASSES = Behaviour(
    id="classes",
    title="Vehicle classes",
    in_words="vehicle classes",
    keys=("driver.classes",),
    is_compiled=True,
    keeps_gap=always,
    is_orderly=True,
    has_known_atoms=True,
    keeps_batches=True,
    own=_with_own_classes,
    typical=_with_lorries,
    order=7,
)

RULE = Behaviour(
    id="rule",
    title="The driver's own rule",
    in_words="a driver's own rule",
    keys=("driver.rule",),
    keeps_gap=never,
    is_orderly=True,
    keeps_batches=True,
    is_users_code=True,
    own=copying("driver", "rule"),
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
