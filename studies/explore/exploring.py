"""`explore` and its result."""

import os
import time
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ... import analytic
from ...common.formatting import notebook_table
from ...common.progress import Progress
from ...common.stored import FORMAT_VERSION, versions
from ...model import Scenario
from ...model.scenario import check_scenario
from ...pages.reported import Reported, plot_files
from ...sim.inference.intervals import Estimate
from ...sim.run.options import check_length, check_seed
from ...sim.run.over_time import Step, at_peak
from ...sim.run.parallel.checkpoints import Checkpoints
from ...sim.run.parallel.runner import Runner
from .measuring import FIGURES, Measurement, measure
from .timeline import Timeline, timelines
from .variants import Variant, total_flow, typical_follow_up, variants_of

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes


@dataclass(frozen=True)
class Effect:
    """One variant: its figures, and their changes from the paper's model with paired 95% intervals."""

    id: str
    title: str
    setting: str
    typical: bool
    # Vehicles per hour; the mean sojourn in seconds; vehicles.
    capacity: Estimate
    delay: Estimate
    queue_95: Estimate
    change: dict[str, Estimate]
    turned_away: float | None
    notes: list[str]


@dataclass(frozen=True)
class Manual:
    """The Highway Capacity Manual's answer for the busiest 15 minutes, and the values that it was given."""

    major_flow: float
    demand: float
    critical_gap: float
    follow_up: float
    capacity: float
    control_delay: float | None
    queue_95: float | None
    level_of_service: str


@dataclass(frozen=True, repr=False)
class Exploration(Reported):
    """Its attributes are the fields of `giveway explore --json`."""

    format_version: int
    scenario: Scenario
    base: Effect
    # Single behaviours, from the largest change to the smallest, and then all that the scenario sets.
    effects: list[Effect]
    hcm: Manual
    timelines: list[Timeline]
    over_time: list[Step]
    notes: list[str]
    seed: int
    vehicles: int
    versions: dict[str, str]
    seconds: float

    _other_files = ("effects.csv", *plot_files("effects"))

    def to_frame(self) -> "pd.DataFrame":
        import pandas as pd

        return pd.DataFrame(self.rows())

    def rows(self) -> list[dict[str, Any]]:
        """One flat row a variant."""
        rows = []
        for effect in (self.base, *self.effects):
            row: dict[str, Any] = {name: getattr(effect, name) for name in ("id", "setting", "typical", "turned_away")}
            for name in FIGURES:
                for prefix, estimate in ((name, getattr(effect, name)), (f"{name}_change", effect.change[name])):
                    row |= {prefix: estimate.estimate, f"{prefix}_low": estimate.low, f"{prefix}_high": estimate.high}
            rows.append(row)
        return rows

    def plot(self, ax: "Axes | None" = None, *, figure: str = "delay") -> "Axes":
        """Draw the ranked changes in "capacity", "delay" or "queue_95"."""
        from .page import draw_changes

        return draw_changes(self, ax, figure)

    def _draw(self) -> dict[str, str | bytes]:
        from .page import report_files

        return report_files(self)

    def _repr_html_(self) -> str:
        columns = ["id", *(f"{name}{suffix}" for name in FIGURES for suffix in ("", "_change"))]
        return notebook_table(
            f"{self.scenario.name}: what each behaviour changes", self.to_frame()[columns], self.notes
        )


def _effect(variant: Variant, own: Measurement, base: Measurement) -> Effect:
    capacity, delay, queue = (own.figures[name].estimate() if name in own.figures else Estimate() for name in FIGURES)
    change = {
        name: own.figures[name].change_from(base.figures[name])
        if name in own.figures and name in base.figures
        else Estimate()
        for name in FIGURES
    }
    return Effect(
        variant.id,
        variant.title,
        variant.setting,
        variant.typical,
        capacity,
        delay,
        queue,
        change,
        own.turned_away,
        own.notes,
    )


def _size(effect: Effect, base: Effect) -> float:
    """What the effects are ranked by: the relative change in delay, or else in capacity."""
    name = "delay" if base.delay.estimate else "capacity"
    change = effect.change[name].estimate
    return np.inf if change is None else abs(change) / (getattr(base, name).estimate or 1.0)


def manual(scenario: Scenario) -> Manual:
    fleet, peak = scenario.driver.fleet, at_peak(scenario)
    gap = sum(kind.share * kind.critical_gap.mean for kind in fleet)
    follow_up = sum(kind.share * (kind.follow_up or typical_follow_up(scenario)) for kind in fleet)
    flow, demand = (
        total_flow(scenario) * (max(scenario.major.profile.factors) if scenario.major.profile else 1),
        peak.minor.demand,
    )
    capacity = analytic.harders_capacity(flow, gap, follow_up)
    if capacity < 1e-3:
        return Manual(flow, demand, gap, follow_up, capacity, None, None, "F")
    delay = analytic.hcm_control_delay(demand, capacity)
    queue = analytic.hcm_queue_95(demand, capacity)
    return Manual(
        flow, demand, gap, follow_up, capacity, delay, queue, analytic.level_of_service(delay, demand / capacity)
    )


def explore(
    scenario: Scenario,
    *,
    vehicles: int = 4_000_000,
    seed: int = 1,
    jobs: int | None = None,
    executor: Executor | None = None,
    checkpoint: Checkpoints | str | os.PathLike[str] | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Exploration:
    """Start from the paper's model of a scenario, and switch on one behaviour at a time, then all that it sets.

    A behaviour that the scenario does not set gets typical values. Every variant meets the same random numbers.
    """
    check_scenario(scenario)
    seed, vehicles = check_seed(seed), check_length(vehicles, None)[0] or 0
    (variants, notes), measurements = variants_of(scenario), []
    with Runner(jobs=jobs, executor=executor, checkpoint=checkpoint, progress=progress) as runner:
        for done, variant in enumerate(variants, 1):
            runner.task = f"{done}/{len(variants)} {variant.id}"
            measurements.append(measure(variant.scenario, vehicles, seed, runner))
    base, *effects = (
        _effect(variant, own, measurements[0]) for variant, own in zip(variants, measurements, strict=True)
    )
    effects.sort(key=lambda effect: (effect.id == "all", -_size(effect, base)))
    shown = ["paper", *[effect.id for effect in effects if effect.id != "profile"][:1], "all"]
    stretches = timelines({v.title: v.scenario for id in dict.fromkeys(shown) for v in variants if v.id == id}, seed)
    notes, seconds = [*scenario.notes, *notes], time.monotonic() - runner.started
    return Exploration(
        FORMAT_VERSION,
        scenario,
        base,
        effects,
        manual(scenario),
        stretches,
        list(measurements[-1].steps) if scenario.profiles else [],
        notes,
        seed,
        vehicles,
        versions(),
        seconds,
    )
