"""Whether a run saw enough of its inputs.

A sample cannot show what it missed: a run that never met the rare long platoon looks calm and precise.
The inputs are known, though, so their rare values can be counted against the run's length.
"""

import numpy as np
from numpy.typing import ArrayLike

from ..model import Scenario
from ..model.tails import gap_decay, tail_index
from .meters import Visits
from .replication import Mode
from .sample import Sample


def _rare_phase(scenario: Scenario, sample: Sample) -> str:
    parts = scenario.major.parts
    counts = np.split(
        sample.total(Visits(sum(part.phases for part in parts))), np.cumsum([part.phases for part in parts])
    )
    for place, (stream, visits) in enumerate(zip(parts, counts, strict=False), 1):
        if np.ptp(stream.rates) == 0:
            continue
        # The longer a phase, the larger the queue that one visit can build, and the more visits it takes.
        gaps_long = 1 / stream.switches.sum(1) / scenario.driver.critical_gap.mean
        needed = np.where(gaps_long < 2, 0, np.minimum(2 * gaps_long, 4000))
        road = f"stream {place}" if len(parts) > 1 else "the major road"
        for k in np.flatnonzero(visits < needed)[:1]:
            return f"phase {k + 1} of {road} came {visits[k]:,.0f} times, and {needed[k]:,.0f} are needed"
    return ""


def _rests_on_a_few(log_values: np.ndarray, probabilities: ArrayLike, draws: float) -> bool:
    """Whether the sum of these values over the draws is decided by only a handful of them."""
    values = np.exp(log_values - log_values.max())
    return bool(draws * (values @ probabilities) ** 2 < 30 * (values**2 @ probabilities))


def _rare_value(scenario: Scenario, sample: Sample) -> str:
    size, driver = scenario.minor.batch_size, scenario.driver
    # In a queue, what holds up the line costs its square: the longer it takes, the more vehicles it delays.
    power = 2 if sample.job.mode == "queue" else 1
    if power == 2 and _rests_on_a_few(2 * np.log(size.values), size.probabilities, sample.rows / size.mean):
        return "too few of the largest batches came"
    # A driver who keeps a gap searches for it exponentially longer as it grows. One who draws again gives up
    # a long gap at the next major vehicle.
    fleet, decay = [kind for kind in driver.fleet if kind.share], gap_decay(scenario.major)
    gaps = np.concatenate([kind.critical_gap.values for kind in fleet])
    chances = np.concatenate([kind.share * np.array(kind.critical_gap.probabilities) for kind in fleet])
    keeps = not (driver.redraws or driver.grows_impatient or driver.rule)
    search = np.log(-np.expm1(-decay * gaps)) + keeps * decay * gaps if decay else np.log(gaps)
    if _rests_on_a_few(power * search, chances, sample.rows):
        return "too few drivers with the longest critical gaps came"
    return ""


def unseen_inputs(sample: Sample) -> str:
    """What the run saw too little of, or nothing."""
    scenario = sample.job.scenario
    if sample.job.mode == "roadside":
        return _rare_phase(scenario, sample)
    return _rare_phase(scenario, sample) or _rare_value(scenario, sample)


def no_run_is_enough(scenario: Scenario, mode: Mode) -> str:
    """Why even a mean has no interval at any length, or nothing. An interval needs the mean's own variance."""
    if tail_index(scenario) > {"queue": 4, "endless": 2, "roadside": -1, "period": 2}[mode]:
        return ""
    return "the tail of the critical gap is so long that no run is enough; give driver.critical_gap a 'max'"
