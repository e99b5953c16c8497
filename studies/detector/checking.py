"""Does the fitted road behave like the recorded one?

The junction is played against the recorded headways, and against each model. Blocks of the record are then
drawn again with replacement, and everything is refitted and replayed. That bootstrap gives each figure an
interval, and each model a paired interval for its distance from the replay.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ... import analytic
from ...analytic.service.scope import obstacle
from ...common.arrays import Array
from ...common.errors import InputError
from ...common.progress import Progress
from ...common.stored import FORMAT_VERSION, finite, plain, versions
from ...field.fitting import cowan, mmpp, statistics
from ...field.recording import Recording
from ...model import Scenario
from ...model.fields import HOUR
from ...model.file import LARGEST_FILE
from ...pages.reported import Reported
from ...sim.engines.compiled import Junction
from ...sim.inference.intervals import Estimate
from ...sim.inputs.seeds import Seeds
from ...sim.inputs.traffic import passing_times
from ..explore.manual import manuals_answer
from .fitting import Fit, major_of

if TYPE_CHECKING:
    import pandas as pd

NAMES = {
    "replay": "the replay",
    "poisson": "Poisson traffic",
    "mmpp": "the platoon model (MMPP)",
    "m3": "Cowan's M3",
    "hcm": "the HCM",
}
_MODELS = ("poisson", "mmpp", "m3")
# Vehicles for the figures themselves, and for each resample, whose noise then only widens the intervals a little.
_LONG, _SHORT = 1_000_000, 30_000
# A model is good enough if it is this near the replay, or cannot be told from it.
_NEAR = 0.05
_LAGS = 20


@dataclass(frozen=True)
class Prediction:
    """Capacity (veh/h) and mean delay (s), and their relative differences from the replay's."""

    model: str
    capacity: Estimate
    delay: Estimate
    capacity_error: Estimate
    delay_error: Estimate


@dataclass(frozen=True, repr=False)
class FitCheck(Reported):
    format_version: int
    verdict: str
    predictions: list[Prediction]
    # For each of "tail", "autocorrelation", "dispersion" and "flow": `x`, and a curve for the data and each model.
    curves: dict[str, dict[str, list[float]]]
    resamples: int
    block: int
    fit: Fit
    versions: dict[str, str]
    # The record, for replay.toml. It is empty if too long for a scenario file, and None in an older result.
    headways: list[float] | None = None

    _other_files = ("replay.toml",)

    @property
    def _inputs(self) -> list[Path]:
        return list(self.fit._inputs)

    def to_frame(self) -> "pd.DataFrame":
        import pandas as pd

        return pd.json_normalize(plain(self.predictions))

    def _draw(self) -> dict[str, str | bytes]:
        from .page import report_files

        return report_files(self)


def with_recording(check: FitCheck) -> FitCheck:
    """A reopened check whose fit has its headways back, so that it can be replayed."""
    if not check.headways:
        return check
    recording = Recording(np.array(check.headways, dtype=float), check.fit.reading)
    return replace(check, fit=replace(check.fit, _recording=recording))


def _roads(headways: Array, platoons: mmpp.Mmpp) -> dict[str, dict[str, Any]]:
    poisson = {"flow": HOUR / headways.mean()}
    return {
        "replay": {"replay": headways},
        "poisson": poisson,
        "mmpp": major_of(platoons),
        "m3": poisson | cowan.fit_cowan(headways)._asdict(),
    }


def _mean(scenario: Scenario, vehicles: int, seed: int, *, endless: bool) -> float:
    """The mean service time in an endless queue, or the mean sojourn, after a warm-up of a twentieth."""
    horizon = vehicles * max(200.0, 3 * HOUR / scenario.minor.demand)
    junction, means = Junction(scenario, Seeds(seed, (7,)), horizon, endless=endless), []
    for _ in range(20):
        records = junction.advance(vehicles // 20)
        if len(records["start"]) < vehicles // 20:
            return math.inf
        means.append((records["departure"] - records["arrival"]).mean())
    return float(np.mean(means[1:]))


def _predict(scenario: Scenario, vehicles: int, seed: int) -> tuple[float, float]:
    """The capacity and the mean delay, which is infinite at or near capacity."""
    if not obstacle(scenario):
        solution = analytic.solve(scenario)
        return solution.capacity, solution.sojourn.mean or math.inf
    capacity = HOUR / _mean(scenario, vehicles, seed, endless=True)
    # The nearer the capacity, the longer a queue takes to settle.
    spare = 1 - scenario.minor.demand / max(capacity, 1e-9)
    settles = scenario.minor.storage or (spare > 0 and vehicles * spare**2 > 300)
    vehicles = min(vehicles, max(int(1000 * vehicles * scenario.minor.demand / 1e5), 2000))
    return capacity, _mean(scenario, vehicles, seed, endless=False) if settles else math.inf


def _figures(fit: Fit, headways: Array, platoons: mmpp.Mmpp, vehicles: int, seed: int) -> Array:
    """One row for each of NAMES: the capacity and the delay."""
    scenarios = {name: fit.scenario.replace(major=road) for name, road in _roads(headways, platoons).items()}
    hcm = manuals_answer(scenarios["poisson"])
    return np.array(
        [
            *(_predict(scenario, vehicles, seed) for scenario in scenarios.values()),
            (hcm.capacity, hcm.control_delay or math.inf),
        ]
    )


def _interval(value: float, resampled: Array) -> Estimate:
    """The bootstrap's 95% range, centred on the value: cutting a record into blocks shifts its figures a little."""
    low, middle, high = np.quantile(
        np.nan_to_num(resampled, nan=np.inf, posinf=np.inf), [0.025, 0.5, 0.975], method="nearest"
    ).tolist()
    if not (math.isfinite(value) and 0 < middle < math.inf):
        return Estimate(finite(value))
    return Estimate(value, value * low / middle, finite(value * high / middle))


def _less_one(ratio: Estimate) -> Estimate:
    return Estimate.from_ends(None if end is None else end - 1 for end in ratio.to_dict().values())


def _verdict(predictions: dict[str, Prediction], phases: int) -> str:
    models = [predictions[name] for name in _MODELS if phases > 1 or name != "mmpp"]
    # Near capacity some roads give no delay, and then the capacity alone decides.
    figures = [
        figure
        for figure in ("capacity", "delay")
        if all(getattr(model, f"{figure}_error").estimate is not None for model in models)
    ]
    if not figures:
        return "Trust the replay here: it has no gap that this driver accepts, so there is nothing to compare."
    errors = {model.model: [getattr(model, f"{figure}_error") for figure in figures] for model in models}
    best = min(errors, key=lambda name: sum(abs(math.log1p(max(error.estimate, -0.99))) for error in errors[name]))
    distances = " and ".join(f"{e.estimate:+.1%} in {figure}" for e, figure in zip(errors[best], figures, strict=True))

    def is_near(error: Estimate) -> bool:
        within_noise = error.low is not None and error.low <= 0 and (error.high is None or error.high >= 0)
        return abs(error.estimate or 0.0) < _NEAR or within_noise

    if all(map(is_near, errors[best])):
        return f"Trust {NAMES[best]} here: it comes nearest to the recorded road, at {distances}."
    return f"Trust the replay here: the nearest model is {NAMES[best]}, and even that is off by {distances}."


def _curves(fit: Fit, headways: Array, platoons: mmpp.Mmpp) -> dict[str, dict[str, list[float]]]:
    series = {"data": headways}
    for name in _MODELS:  # a long simulated record of each model, measured just as the data are
        traffic = passing_times(fit.scenario.replace(major=_roads(headways, platoons)[name]), Seeds(fit.seed), 1e15)
        series[name] = np.diff(np.concatenate([next(traffic) for _ in range(30)]))
    gaps = np.linspace(0, headways.max() * 0.999, 200)
    windows = np.geomspace(
        max(2.0, 2 * (fit.reading.resolution or 0.0)), max(min(headways.sum() / 10, 900), 5), 16
    ).round(0)
    windows, lags, step = (
        np.unique(windows[windows < headways.sum() / 3]),
        min(_LAGS, len(headways) // 4),
        max(round(headways.sum() / 24), 1),
    )
    measures = {
        "tail": (gaps, lambda h: 1 - np.searchsorted(np.sort(h), gaps, side="right") / len(h)),
        "autocorrelation": (np.arange(1, lags + 1), lambda h: statistics.autocorrelation(h, lags)),
        "dispersion": (windows, lambda h: [statistics.dispersion(h, window) for window in windows]),
    }
    curves = {
        key: {"x": x, **{name: measure(values) for name, values in series.items()}}
        for key, (x, measure) in measures.items()
    }
    flows = statistics.counts(headways, step) * HOUR / step
    low, high = np.quantile(statistics.counts(series["mmpp"], step) * HOUR / step, [0.025, 0.975])
    curves["flow"] = {"x": np.arange(len(flows) + 1) * step / 60, "data": flows, "mmpp": [low, high]}
    return {
        key: {name: [float(f"{v:.5g}") for v in values] for name, values in curve.items()}
        for key, curve in curves.items()
    }


def check_fit(
    fit: Fit, recording: Recording, platoons: mmpp.Mmpp, resamples: int, progress: Callable[[Progress], None] | None
) -> FitCheck:
    if fit.scenario.profiles or fit.scenario.driver.rule:
        raise InputError("the check of a fit takes a steady demand and no rule; leave out the profile or the rule")
    headways, rng, count = recording.headways, np.random.default_rng(fit.seed), len(recording.headways)
    most_rate = mmpp.highest_rate(headways, fit.reading.resolution)
    # A block spans several platoons, and the record holds at least ten blocks.
    platoon = (1 / platoons.switches.sum(1)).sum() / headways.mean() if len(platoons.rates) > 1 else 1.0
    block = int(max(min(max(count**0.5, 3 * platoon), count / 10), 2))
    resamples, resampled = max(min(resamples, 2_000_000 // count), 40), []
    for done in range(resamples):
        again = headways[(rng.integers(count, size=(-(-count // block), 1)) + np.arange(block)).ravel()[:count] % count]
        resampled.append(
            _figures(
                fit,
                again,
                mmpp.refine(
                    mmpp.untied(again, fit.reading.resolution, done), platoons, most_rate=most_rate, iterations=40
                ),
                _SHORT,
                fit.seed,
            )
        )
        if progress:
            progress(Progress("resamples of the record", done + 1, resamples, 0))
    values, draws = _figures(fit, headways, platoons, _LONG, fit.seed), np.array(resampled)
    with np.errstate(all="ignore"):
        ratios, paired = np.where(np.isfinite(values[0]), values / values[0], np.nan), draws / draws[:, :1]
    predictions = {
        name: Prediction(
            name,
            *(_interval(float(values[row, k]), draws[:, row, k]) for k in (0, 1)),
            *(_less_one(_interval(float(ratios[row, k]), paired[:, row, k])) for k in (0, 1)),
        )
        for row, name in enumerate(NAMES)
    }
    curves = _curves(fit, headways, platoons)
    replay_fits_a_file = len(fit.scenario_text(replay=True).encode(errors="replace")) < LARGEST_FILE
    return FitCheck(
        format_version=FORMAT_VERSION,
        verdict=_verdict(predictions, fit.phases),
        predictions=list(predictions.values()),
        curves=curves,
        resamples=resamples,
        block=block,
        fit=fit,
        versions=versions(),
        headways=headways.tolist() if replay_fits_a_file else [],
    )
