"""Does the fitted road behave like the recorded one?

The junction is simulated against the recorded headways, and against each model. Blocks of the headways are then
drawn again with replacement, and everything is refitted and replayed. That block bootstrap gives each metric an
interval, and each model a paired interval for its distance from the replay.
"""

import math
from collections.abc import Callable, Iterator

import numpy as np

from ...common.arrays import Array
from ...common.errors import InputError
from ...common.progress import Progress
from ...common.stored import FORMAT_VERSION, finite, versions
from ...field.fitting.mmpp import Mmpp, highest_rate, refine, untied
from ...model import Scenario
from ...model.file import LARGEST_FILE
from ...sim.inference.intervals import Estimate
from .curves import curves_of
from .predicting import CapacityAndDelay, predict
from .record import TITLES, CheckRecord, FitRecord, Prediction
from .roads import mean_durations, on_each_road
from .verdict import verdict_on

# Vehicles for the point estimates, and for each resample, whose noise then only widens the intervals a little.
_VEHICLES = 1_000_000
_VEHICLES_A_RESAMPLE = 30_000
# A long recording gets fewer resamples, so that together they hold about so many headways.
_MOST_RESAMPLED_HEADWAYS = 2_000_000
_FEWEST_RESAMPLES = 40
# A refit starts from the fit to the recording, and so has little way to go.
_REFIT_ITERATIONS = 40

_PLATOONS_A_BLOCK = 3
_FEWEST_BLOCKS = 10
_SHORTEST_BLOCK = 2


def check_fit(
    fit: FitRecord, headways: Array, mmpp: Mmpp, *, resamples: int, progress: Callable[[Progress], None] | None
) -> CheckRecord:
    """Check a fit against the `headways` that it was made from. `mmpp` is its road before rounding."""
    _require_checkable(fit.scenario)
    block = _block_length(headways, mmpp)
    affordable = _MOST_RESAMPLED_HEADWAYS // len(headways)
    resamples = max(min(resamples, affordable), _FEWEST_RESAMPLES)

    resampled = []
    for scenarios in _refitted(fit, headways, mmpp, block=block, resamples=resamples):
        resampled.append(predict(scenarios, vehicles=_VEHICLES_A_RESAMPLE, seed=fit.seed))
        if progress:
            progress(Progress("resamples of the record", done=len(resampled), total=resamples, resumed=0))

    scenarios = on_each_road(fit.scenario, headways, mmpp)
    metrics = predict(scenarios, vehicles=_VEHICLES, seed=fit.seed)
    predictions = [_prediction(model, metrics, resampled) for model in TITLES]
    replay_file = fit.scenario_text(replay=True).encode(errors="replace")
    return CheckRecord(
        format_version=FORMAT_VERSION,
        verdict=verdict_on(predictions, fit.phases),
        predictions=predictions,
        curves=curves_of(headways, scenarios, resolution=fit.reading.resolution, seed=fit.seed),
        resamples=resamples,
        block=block,
        fit=fit,
        versions=versions(),
        headways=headways.tolist() if len(replay_file) < LARGEST_FILE else [],
    )


def _require_checkable(scenario: Scenario) -> None:
    """Refuse a scenario with no steady state, or one that needs the SimPy engine, which is too slow for a check."""
    if scenario.profiles or scenario.model or scenario.driver.rule:
        own_code = "model" if scenario.model else "rule"
        unsteady = "profile" if scenario.minor.initial_queue is None else "initial queue"
        raise InputError(
            f"the check of a fit takes a steady demand and no {own_code}; leave out the {unsteady} or the {own_code}"
        )


def _block_length(headways: Array, mmpp: Mmpp) -> int:
    """The headways in a block: the root of their number, or enough to span several platoons."""
    count = len(headways)
    # A platoon's vehicles are those that pass during one round of the phases.
    platoon = mean_durations(mmpp).sum() / headways.mean() if mmpp.phases > 1 else 1.0
    wanted = max(math.sqrt(count), _PLATOONS_A_BLOCK * platoon)
    longest = count / _FEWEST_BLOCKS
    return max(int(min(wanted, longest)), _SHORTEST_BLOCK)


def _refitted(
    fit: FitRecord, headways: Array, mmpp: Mmpp, *, block: int, resamples: int
) -> Iterator[dict[str, Scenario]]:
    """For each resample of the headways, the scenario on each of the roads that it gives."""
    rng = np.random.default_rng(fit.seed)
    resolution = fit.reading.resolution
    most_rate = highest_rate(headways, resolution)
    for number in range(resamples):
        resample = _in_blocks(headways, block, rng)
        without_ties = untied(resample, resolution, seed=number)
        refit = refine(without_ties, mmpp, most_rate=most_rate, iterations=_REFIT_ITERATIONS)
        yield on_each_road(fit.scenario, resample, refit)


def _in_blocks(headways: Array, block: int, rng: np.random.Generator) -> Array:
    """One resample of the circular block bootstrap: blocks that start anywhere, and may wrap round the end."""
    count = len(headways)
    starts = rng.integers(count, size=(math.ceil(count / block), 1))
    places = (starts + np.arange(block)).ravel()[:count]
    return headways[places % count]


def _prediction(
    model: str, metrics: dict[str, CapacityAndDelay], resampled: list[dict[str, CapacityAndDelay]]
) -> Prediction:
    estimates = {}
    for metric in CapacityAndDelay._fields:
        value = getattr(metrics[model], metric)
        values = np.array([getattr(each[model], metric) for each in resampled])
        replay = getattr(metrics["replay"], metric)
        replays = np.array([getattr(each["replay"], metric) for each in resampled])
        with np.errstate(all="ignore"):
            ratio = np.divide(value, replay) if math.isfinite(replay) else math.nan
            ratios = values / replays
        estimates[metric] = _interval(float(value), values)
        estimates[f"{metric}_error"] = _less_one(_interval(float(ratio), ratios))
    return Prediction(model=model, **estimates)


def _interval(value: float, resampled: Array) -> Estimate:
    """The bootstrap's 95% range, centred on the value: cutting the headways into blocks shifts metrics a little."""
    resampled = np.where(np.isnan(resampled), np.inf, resampled)
    low, middle, high = np.quantile(resampled, [0.025, 0.5, 0.975], method="nearest").tolist()
    if not (math.isfinite(value) and 0 < middle < math.inf):
        return Estimate(finite(value))
    return Estimate(value, low=value * low / middle, high=finite(value * high / middle))


def _less_one(ratio: Estimate) -> Estimate:
    ends = (ratio.estimate, ratio.low, ratio.high)
    return Estimate.from_ends(None if end is None else end - 1 for end in ends)
