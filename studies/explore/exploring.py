"""`explore`: what each behaviour that the paper leaves out changes at one junction."""

import math
import os
import time
from collections.abc import Callable, Sequence
from concurrent.futures import Executor

from ...common.progress import Progress
from ...common.stored import FORMAT_VERSION, versions
from ...model import Scenario
from ...model.scenario import check_scenario
from ...sim.engines.own_model import ModelSource, model_notes, with_model
from ...sim.inference.intervals import Estimate
from ...sim.run.options import check_length, check_seed
from ...sim.run.parallel.checkpoints import Checkpoints
from ...sim.run.parallel.runner import Runner
from .manual import manuals_answer
from .measuring import FIGURES, Measurement, measure, run_length
from .record import Effect
from .result import Exploration
from .timeline import timelines
from .variants import Variant, variants_of


def explore(
    scenario: Scenario,
    *,
    model: ModelSource | None = None,
    vehicles: int = 4_000_000,
    seed: int = 1,
    jobs: int | None = None,
    executor: Executor | None = None,
    checkpoint: Checkpoints | str | os.PathLike[str] | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Exploration:
    """Measure what each behaviour that the paper leaves out changes at one junction, and give an `Exploration`.

    It simulates the paper's model of the scenario, then that model with one behaviour switched on at a time, and
    then all that the scenario sets. A behaviour that the scenario does not set gets typical values. Every variant
    meets the same random numbers, so the changes in capacity, mean delay and 95% queue have paired intervals.

    - `scenario`: a `Scenario`.
    - `model`: a behaviour of your own, as for `simulate`. It is one more variant.
    - `vehicles`: the length of each variant's run. A variant that only the SimPy model can play gets a tenth. With a
      `model` all variants do, so that they pair vehicle for vehicle. None gets under 128,000.
    - `seed`: the same seed gives the same result.
    - `jobs`, `executor`, `checkpoint`, `progress`: as for `simulate`.
    """
    check_scenario(scenario)
    scenario = with_model(scenario, model)
    seed = check_seed(seed)
    checked_vehicles, _ = check_length(vehicles, None)
    vehicles = checked_vehicles or 0

    # The first variant is the paper's model. If the scenario goes beyond that, the last is the scenario itself.
    variants, notes = variants_of(scenario)
    measurements: list[Measurement] = []
    previous = None
    with Runner(jobs=jobs, executor=executor, checkpoint=checkpoint, progress=progress, plays=[scenario]) as runner:
        for number, variant in enumerate(variants, 1):
            runner.task = f"{number}/{len(variants)} {variant.id}"
            if variant.scenario == previous:
                measurements.append(measurements[-1])  # the whole scenario has only this one behaviour
                continue
            previous = variant.scenario
            length = run_length(vehicles, scenario if scenario.model else variant.scenario)
            measurements.append(measure(variant.scenario, length, seed, runner))

    base, *effects = [
        _effect(variant, measurement, base=measurements[0])
        for variant, measurement in zip(variants, measurements, strict=True)
    ]
    effects.sort(key=lambda effect: (effect.id == "all", -_size(effect, base)))
    return Exploration(
        format_version=FORMAT_VERSION,
        scenario=scenario,
        base=base,
        effects=effects,
        hcm=manuals_answer(scenario),
        timelines=timelines(_pictured(variants, effects), seed),
        over_time=list(measurements[-1].steps) if scenario.profiles else [],
        notes=[*scenario.notes, *model_notes(scenario), *notes],
        seed=seed,
        vehicles=vehicles,
        versions=versions(),
        seconds=time.monotonic() - runner.started,
    )


def _effect(variant: Variant, own: Measurement, base: Measurement) -> Effect:
    estimates: dict[str, Estimate] = dict.fromkeys(FIGURES, Estimate())
    change: dict[str, Estimate] = dict.fromkeys(FIGURES, Estimate())
    for name, figure in own.figures.items():
        estimates[name] = figure.estimate()
        if name in base.figures:
            change[name] = figure.change_from(base.figures[name])
    return Effect(
        id=variant.id,
        title=variant.title,
        setting=variant.setting,
        typical=variant.typical,
        capacity=estimates["capacity"],
        delay=estimates["delay"],
        queue_95=estimates["queue_95"],
        change=change,
        turned_away=own.turned_away,
        notes=own.notes,
    )


def _size(effect: Effect, base: Effect) -> float:
    """What the effects are ranked by: the relative change in delay, or else in capacity."""
    figure = "delay" if base.delay.estimate else "capacity"
    change = effect.change[figure].estimate
    if change is None:  # the behaviour takes the steady state away
        return math.inf
    before = getattr(base, figure).estimate
    return abs(change) / before if before else abs(change)


def _pictured(variants: Sequence[Variant], ranked: Sequence[Effect]) -> dict[str, Scenario]:
    """The scenarios that get a timeline, by title: the paper's model, the largest effect and the whole."""
    # A timeline has steady flows, so it could not show a profile.
    largest = next((effect.id for effect in ranked if effect.id != "profile"), "all")
    by_id = {variant.id: variant for variant in variants}
    chosen = [by_id[id] for id in ("paper", largest, "all") if id in by_id]
    return {variant.title: variant.scenario for variant in chosen}
