"""`explore`: what each behaviour that the paper leaves out changes at one junction."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Unpack

from ...analytic.formulas.hcm import hcm_answer
from ...common.run_options import RunKeywords, RunOptions, lists_run_options
from ...common.stored import FORMAT_VERSION, versions
from ...model import Scenario
from ...model.file import ScenarioSource, as_scenario
from ...model.network import network_of
from ...sim.engines.own_model import model_notes, with_model
from ...sim.results.steps import steps_of
from ...sim.run.parallel.runner import Runner
from ..simulating import HCM_STARTS_EMPTY
from .effects import VariantComparer, effect_of
from .ranking import headlines, ranked
from .record import Effect, ExplorationHcm
from .result import Exploration
from .timeline import timelines
from .variants import Variant, own_variants_of, variants_of

_VEHICLES = 4_000_000


@lists_run_options
def explore(scenario: ScenarioSource, **options: Unpack[RunKeywords]) -> Exploration:
    """Measure what each behaviour that the paper leaves out changes at one junction, and give an `Exploration`.

    It takes each behaviour that the scenario sets out of it in turn, and adds each other one with typical values.
    It also switches them on one at a time in the paper's model of the scenario. A metric is exact where it can be.
    Each variant is a `contrast` with the scenario that it is made from, so a simulated change has a paired interval.

    - `scenario`: a `Scenario`, or the path of its file.
    - `model`: a behaviour of your own, as for `simulate`. It is one more variant.
    - `vehicles`: the length of each simulated variant's run; 4 million by default. A run in SimPy gets a tenth, and so
      does the one that it is set against. None gets under 128,000.
    - `precision`: lengthen the runs until each variant's mean delay, or a named metric, has this relative half-width.
    - `max_seconds`: a time limit for all the variants together. One that it cuts short may have no interval.
    - `engine`, `seed`, `jobs`, `executor`, `checkpoint`, `progress`: as for `simulate`.
    """
    run = RunOptions(**options)
    run.vehicles = run.vehicles or _VEHICLES
    scenario = with_model(as_scenario(scenario), run.model)
    network = network_of(scenario)

    # The first variant is the paper's model. If the scenario goes beyond that, the last is the scenario itself.
    variants, notes = variants_of(scenario)
    own_variants, own_notes = own_variants_of(scenario)
    with Runner(run, [network]) as runner:
        comparer = VariantComparer(run, runner)
        everything = [*variants, Variant.unchanged("own", "The scenario", scenario), *own_variants]
        comparisons = []
        for number, variant in enumerate(everything, 1):
            runner.progress.task = f"{number}/{len(everything)} {variant.id}"
            with runner.deadline.share(1 / (len(everything) + 1 - number)):
                comparisons.append(comparer.compare(variant))

    found = list(map(effect_of, everything, comparisons))
    own_run = comparisons[len(variants)].case.run
    base, *effects = found[: len(variants)]
    own, *own_effects = found[len(variants) :]
    hcm = asdict(hcm_answer(scenario))
    if scenario.minor.initial_queue:
        notes.append(HCM_STARTS_EMPTY)
    effects = ranked(effects)
    own_effects = ranked(own_effects)
    return Exploration(
        format_version=FORMAT_VERSION,
        scenario=scenario,
        base=base,
        effects=effects,
        hcm=ExplorationHcm(control_delay=hcm.pop("delay"), **hcm),
        timelines=timelines(_pictured(variants, effects), run.seed),
        over_time=steps_of(own_run) if own_run and network.period else [],
        notes=list(dict.fromkeys([*scenario.notes, *model_notes(network), *own_notes, *notes])),
        seed=run.seed,
        vehicles=run.vehicles,
        versions=versions(),
        seconds=runner.deadline.seconds_used,
        own=own,
        own_effects=own_effects,
        headlines=headlines(own_effects),
    )


def _pictured(variants: Sequence[Variant], effects: Sequence[Effect]) -> dict[str, Scenario]:
    """The scenarios that get a timeline, by title: the paper's model, the largest effect and the whole."""
    # A timeline has steady flows, so it could not show a profile or an initial queue.
    largest = next((effect.id for effect in effects if effect.id not in ("profile", "initial_queue")), "all")
    by_id = {variant.id: variant for variant in variants}
    chosen = [by_id[id] for id in ("paper", largest, "all") if id in by_id]
    return {variant.title: variant.scenario for variant in chosen}
