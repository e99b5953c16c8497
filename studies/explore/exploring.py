"""`explore`: what each behaviour that the paper leaves out changes at one junction."""

import os
import time
from collections.abc import Callable, Sequence
from concurrent.futures import Executor

from ...common.progress import Progress
from ...common.stored import FORMAT_VERSION, versions
from ...model import Scenario
from ...model.scenario import check_scenario
from ...sim.engines.own_model import ModelSource, model_notes, with_model
from ...sim.run.options import check_length, check_seed
from ...sim.run.parallel.checkpoints import Checkpoints
from ...sim.run.parallel.runner import Runner
from .comparing import Comparer
from .hcm import stored_hcm
from .ranking import headlines, ranked
from .record import Effect
from .result import Exploration
from .timeline import timelines
from .variants import Variant, own_variants_of, variants_of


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

    It takes each behaviour that the scenario sets out of it in turn, and adds each other one with typical values.
    It also switches them on one at a time in the paper's model of the scenario. A figure is exact where it can be.
    Simulated variants meet the same random numbers, so their changes have paired intervals.

    - `scenario`: a `Scenario`.
    - `model`: a behaviour of your own, as for `simulate`. It is one more variant.
    - `vehicles`: the length of each simulated variant's run. One that only the SimPy model can play gets a tenth,
      and so does the one that it is set against. None gets under 128,000.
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
    own_variants, own_notes = own_variants_of(scenario)
    as_it_stands = Variant(
        id="own", title="The scenario", setting="", typical=False, scenario=scenario, without=scenario
    )
    with Runner(jobs=jobs, executor=executor, checkpoint=checkpoint, progress=progress, plays=[scenario]) as runner:
        comparer = Comparer(vehicles, seed, runner)
        everything = [*variants, as_it_stands, *own_variants]
        found = []
        for number, variant in enumerate(everything, 1):
            runner.task = f"{number}/{len(everything)} {variant.id}"
            found.append(comparer.effect(variant))
        steps = comparer.best(scenario).steps

    base, *effects = found[: len(variants)]
    own, *own_effects = found[len(variants) :]
    effects = ranked(effects)
    own_effects = ranked(own_effects)
    return Exploration(
        format_version=FORMAT_VERSION,
        scenario=scenario,
        base=base,
        effects=effects,
        hcm=stored_hcm(scenario),
        timelines=timelines(_pictured(variants, effects), seed),
        over_time=list(steps),
        notes=list(dict.fromkeys([*scenario.notes, *model_notes(scenario), *own_notes, *notes])),
        seed=seed,
        vehicles=vehicles,
        versions=versions(),
        seconds=time.monotonic() - runner.started,
        own=own,
        own_effects=own_effects,
        headlines=headlines(own_effects),
    )


def _pictured(variants: Sequence[Variant], effects: Sequence[Effect]) -> dict[str, Scenario]:
    """The scenarios that get a timeline, by title: the paper's model, the largest effect and the whole."""
    # A timeline has steady flows, so it could not show a profile.
    largest = next((effect.id for effect in effects if effect.id != "profile"), "all")
    by_id = {variant.id: variant for variant in variants}
    chosen = [by_id[id] for id in ("paper", largest, "all") if id in by_id]
    return {variant.title: variant.scenario for variant in chosen}
