"""Where the HCM's answer for a lane parts from the simulated or the exact one.

A difference is split by changing one thing at a time. For the capacity, the HCM's method is first run again with each
conflicting vehicle counted once. For the delay, the HCM's formula is first given the other capacity.
"""

from ...analytic.formulas.hcm import hcm_grades
from ...analytic.formulas.hcm_junction import JunctionHcm
from ...common.formatting import in_a_list, percent, rounded
from ...model.junction.site import Site
from ...model.network import Lane
from .answers import EXACT, HCM, PERIOD, STEADY, Answer, Measure, Method

# Two measures count as the same if they differ by less than this share, or if the interval of one holds the other.
_SAME = 0.01
_TURNERS_ALONE = (
    "The HCM's delay and queue are the turners' alone, as if they had a lane of their own. "
    "Only the simulation gives the queue behind them."
)


def differences_in(site: Site, lane: Lane, answers: dict[Method, Answer], *, has_model: bool, has_profile: bool) -> str:
    """How the HCM's answer for a lane differs from the others and why, in whole sentences."""
    hcm = answers[HCM]
    other = answers.get(EXACT) or answers.get(STEADY)
    counted_once = JunctionHcm(site, counts_once=True).lane(lane).capacity
    miscounted = in_a_list(JunctionHcm(site).miscounted(lane))
    if not other or other.capacity.estimate is None:
        if lane.carries_priority:
            return _TURNERS_ALONE
        if is_same(hcm.capacity, Measure(counted_once)):
            return ""
        return f"The HCM counts {miscounted}. Without that, its capacity would be {rounded(counted_once, 0)} veh/h."

    unknown = [*_unknown_to_hcm(site, lane), *(["your model"] if has_model else [])]
    rest = in_a_list([*_approximated(site, lane), *unknown]) or "chance"
    sentences = [_about_capacity(hcm, other, counted_once, miscounted, rest)]
    if has_profile:  # the delays are then over different periods
        return sentences[0]
    sentences.append(_about_delay(lane, hcm, answers.get(PERIOD, other), other, unknown))
    if PERIOD in answers:
        sentences.append(_about_settling(answers[PERIOD], answers[STEADY]))
    return " ".join(filter(None, sentences))


def _about_capacity(hcm: Answer, other: Answer, counted_once: float, miscounted: str, rest: str) -> str:
    """A sentence on why the capacities differ: `miscounted` explains the step to `counted_once`, `rest` the others."""
    own = hcm.capacity.estimate or 0.0
    capacity = other.capacity.estimate or 0.0
    if is_same(hcm.capacity, other.capacity) or round(capacity - own) == 0:
        return "The capacities agree."
    subject = "The exact capacity" if other.method == EXACT else "The simulated capacity"
    difference = f"{subject} is {_compared(capacity, own, 'veh/h', 0)}"
    if not miscounted or round(counted_once - own) == 0:
        return f"{difference}, from {rest}."
    if is_same(Measure(counted_once), other.capacity):
        return f"{difference}, as the HCM counts {miscounted}."
    return (
        f"{difference}: {_signed(counted_once - own, 0)} as the HCM counts {miscounted}, "
        f"and {_signed(capacity - counted_once, 0)} from {rest}."
    )


def _approximated(site: Site, lane: Lane) -> list[str]:
    """The approximations in the HCM's capacity of a lane, in words."""
    found = []
    if site.queueing_conflicts(*lane.movements):
        is_impeded = any(movement.rank > 2 for movement in lane.movements)
        found.append("its impedance factors" if is_impeded else "queues on the major road")
    if len(lane.movements) > 1:
        found.append("its formula for a shared lane")
    return found


def _unknown_to_hcm(site: Site, lane: Lane) -> list[str]:
    """What bears on a lane and has no place in the HCM's method, in words."""
    around = site.around(lane.name)
    found = []
    if not all(each.is_poisson and each.batch_size.mean == 1 for each in around.streams):
        found.append("arrivals that are not random")
    if not all(driver.is_as_in_hcm for each in around.lanes for driver in each.drivers):
        found.append("drivers who are not its mean driver")
    return found


def _about_delay(lane: Lane, hcm: Answer, other: Answer, of_capacity: Answer, unknown: list[str]) -> str:
    own = hcm.delay.estimate
    delay = other.delay.estimate
    if own is None or delay is None or other.delay.is_lower_bound:
        return ""
    if is_same(hcm.delay, other.delay):
        return "The delays agree."
    subject = "The steady delay" if other.method == EXACT else "The delay of the 15 minutes"
    difference = f"{subject} is {_compared(delay, own, 's', 1)}"
    if lane.carries_priority:
        return (
            f"{difference}. It is the turners', whom the HCM treats as if no through vehicle were ever ahead of them."
        )
    formula = "its delay formula for 15 minutes" if other.method == EXACT else "its delay formula"
    rest = in_a_list([formula, *unknown])
    with_capacity, _, _ = hcm_grades(lane.flow, of_capacity.capacity.estimate or 0.0)
    if with_capacity is None:
        return f"{difference}."
    if is_same(hcm.capacity, of_capacity.capacity) or round(with_capacity - own, 1) == 0:
        return f"{difference}, from {rest}."
    if round(delay - with_capacity, 1) == 0:
        return f"{difference}, from the capacity."
    return (
        f"{difference}: {_signed(with_capacity - own, 1)} s from the capacity, "
        f"and {_signed(delay - with_capacity, 1)} s from {rest}."
    )


def _about_settling(period: Answer, steady: Answer) -> str:
    if steady.is_overloaded:
        return "The queue never settles, so the delay grows for as long as these flows last."
    in_period = period.delay.estimate
    settled = steady.delay.estimate
    if in_period is None or settled is None or settled < in_period or is_same(period.delay, steady.delay):
        return ""
    return f"If these flows last, the queue builds up and adds {rounded(settled - in_period, 1)} s."


def is_same(first: Measure, second: Measure) -> bool:
    """Whether two measures are too close to tell apart."""

    def ends(measure: Measure) -> tuple[float, float]:
        value = measure.estimate or 0.0
        return value if measure.low is None else measure.low, value if measure.high is None else measure.high

    first_low, first_high = ends(first)
    second_low, second_high = ends(second)
    overlap = first_low <= second_high and second_low <= first_high
    return overlap or abs((second.estimate or 0.0) - (first.estimate or 0.0)) < _SAME * (first.estimate or 0.0)


def _compared(value: float, of_hcm: float, unit: str, decimals: int) -> str:
    """A value's difference from the HCM's in words, such as "85 veh/h (16%) over the HCM's"."""
    size = abs(value - of_hcm)
    share = f" ({percent(size / of_hcm)})" if of_hcm >= 1 else ""
    return f"{rounded(size, decimals)} {unit}{share} {'over' if value > of_hcm else 'under'} the HCM's"


def _signed(value: float, decimals: int) -> str:
    return rounded(value, decimals, signed=True).replace("-", "−")
