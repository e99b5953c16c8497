"""Whether a run saw enough of its inputs.

A sample cannot show what it missed: a run that never met the rare long platoon looks calm and precise.
The inputs are known, though, so their rare values can be counted against the run's length.
"""

import numpy as np

from ..model import Scenario
from .meters import Visits
from .sample import Sample


def _rare_phase(scenario: Scenario, sample: Sample) -> str:
    major = scenario.major
    if major.phases == 1 or np.ptp(major.rates) == 0:
        return ""
    # The longer a phase, the larger the queue that one visit can build, and the more visits it takes.
    gaps_long = 1 / major.switches.sum(1) / scenario.driver.critical_gap.mean
    needed = np.where(gaps_long < 2, 0, np.minimum(2 * gaps_long, 4000))
    visits = sample.total(Visits(major.phases))
    for phase in np.flatnonzero(visits < needed)[:1]:
        return f"phase {phase + 1} of the major road came {visits[phase]:,.0f} times, and {needed[phase]:,.0f} are needed"
    return ""


def _weight_of_a_few(values: np.ndarray, probabilities: tuple[float, ...], draws: float) -> bool:
    """Whether the sum of `values` over the draws rests on only a handful of them."""
    values = values / values.max()
    return draws * (values @ probabilities) ** 2 < 30 * (values**2 @ probabilities)


def _rare_value(scenario: Scenario, sample: Sample) -> str:
    size, gap = scenario.minor.batch_size, scenario.driver.critical_gap
    # A batch's total wait grows with the square of its size.
    squares = np.array(size.values, dtype=float) ** 2
    if sample.job.mode == "queue" and _weight_of_a_few(squares, size.probabilities, sample.rows / size.mean):
        return "too few of the largest batches came"
    # A driver who keeps a gap searches for it exponentially longer as it grows, and others wait behind.
    gaps = np.array(gap.values)
    search = (
        gaps if scenario.driver.redraws else gaps * np.exp(scenario.major.rates.mean() * (gaps - gaps.max()))
    )
    if _weight_of_a_few(search**2, gap.probabilities, sample.rows):
        return "too few drivers with the longest critical gaps came"
    return ""


def unseen_inputs(sample: Sample) -> str:
    """What the run saw too little of, or nothing."""
    scenario = sample.job.scenario
    if sample.job.mode == "roadside":
        return _rare_phase(scenario, sample)
    return _rare_phase(scenario, sample) or _rare_value(scenario, sample)
