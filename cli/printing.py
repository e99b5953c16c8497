"""Results as readable tables, or as JSON."""

import json
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from ..common.formatting import counted, figure, one_line, percent
from ..common.quantities import QUANTITIES

if TYPE_CHECKING:
    from ..analytic import Solution
    from ..compare import Validation
    from ..sim import Simulation
    from ..sim.inference.intervals import Estimate
    from ..sim.run.over_time import StepFigure
    from ..studies.detector.checking import FitCheck
    from ..studies.detector.fitting import Fit
    from ..studies.explore.exploring import Exploration
    from ..studies.paper.numbers import Recomputation
    from ..studies.sweep.inverse import Limit
    from ..studies.sweep.sweeping import Sweep

_COLOURS = {"agree": "green", "disagree": "bold red", "inconclusive": "yellow"}
_STABILITY = {True: "stable", False: "unstable", None: "stability unknown"}


def say(text: str, style: str = "") -> None:
    Console(soft_wrap=True).print(Text(one_line(text), style))


def table(columns: Sequence[str], rows: Iterable[Sequence[str]], *, words: int = 1) -> None:
    """A table whose first `words` columns are text and the rest numbers. No cell is ever cut short."""
    grid = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
    for index, column in enumerate(columns):
        grid.add_column(Text(column), justify="left" if index < words else "right", overflow="fold")
    for row in rows:
        grid.add_row(*(Text(one_line(cell), _COLOURS.get(cell, "")) for cell in row))
    console = Console()
    if not console.is_terminal:
        console.width = 240
    console.print("", grid, "")


def notes(lines: Iterable[str]) -> None:
    for line in lines:
        say(f"Note: {line}")


def as_json(result: Any) -> None:
    print(json.dumps(result.to_dict(), indent=2, allow_nan=False))


def solution(result: "Solution") -> None:
    say(f"{result.scenario.name}: {_STABILITY[result.stable]}", "bold")
    say(f"load {figure(result.load)}, capacity {figure(result.capacity)} veh/h")
    if result.stable:
        say(f"a batch finds the approach empty with probability {figure(result.p_batch_finds_empty)}")
        figures = {f"{name} ({unit})": getattr(result, name).to_dict() for name, unit in QUANTITIES.items()}
        figures |= {
            f"{k} at position {m} (s)": s.to_dict() for m, row in result.by_position.items() for k, s in row.items()
        }
        table(
            ["", *result.wait.to_dict()],
            ([name, *map(figure, row.values())] for name, row in figures.items()),
        )
    notes(result.notes)


def _over_time(result: "Simulation") -> None:
    def cells(value: "StepFigure") -> list[str]:
        return [figure(value.estimate, 3), f"{figure(value.band_low, 3)} to {figure(value.band_high, 3)}"]

    table(
        ["minutes", "vehicles", "mean wait (s)", "in 9 of 10 periods", "mean queue (veh)", "in 9 of 10 periods"],
        (
            [
                f"{step.start / 60:.4g} to {step.end / 60:.4g}",
                cells(step.vehicles)[0],
                *cells(step.wait),
                *cells(step.queue),
            ]
            for step in result.over_time
        ),
    )


def simulation(result: "Simulation") -> None:
    say(f"{result.scenario.name}: {'over time' if result.over_time else _STABILITY[result.stable]}", "bold")
    if result.warm_up:
        say(f"{result.vehicles:,} vehicles in {result.replications} replications; each drops {result.warm_up:,} first")
    say(f"{result.engine} engine, seed {result.seed}, {result.seconds:.1f} s")
    figures: dict[str, Estimate] = {
        "load": result.load,
        "capacity (veh/h)": result.capacity,
        "queue growth (veh/h)": result.queue_growth,
        "batch finds it empty": result.p_batch_finds_empty,
        "share turned away": result.turned_away,
        "share of time full": result.time_full,
    }
    summaries = [(name, "", getattr(result, name)) for name in QUANTITIES]
    summaries += [(k, f" {group}", s) for group, row in result.groups.items() for k, s in row.items()]
    for name, place, summary in summaries:
        for kind in summary.to_dict():
            figures[f"{name} {kind}{place} ({QUANTITIES[name]}{'²' * (kind == 'variance')})"] = getattr(summary, kind)
    known = {name: estimate for name, estimate in figures.items() if estimate.estimate is not None}
    table(
        ["", "estimate", "95% low", "95% high"],
        ([name, *map(figure, e.to_dict().values())] for name, e in known.items()),
    )
    if result.over_time:
        _over_time(result)
    notes(result.notes)


def validation(result: "Validation", page: str) -> None:
    table(
        ["formula", "verdict", "agree", "inconclusive", "disagree", "would catch", "best check"],
        (
            [
                f.id,
                f.verdict,
                *(str(f.counts[v]) for v in ("agree", "inconclusive", "disagree")),
                percent(f.detectable_typical),
                percent(f.detectable),
            ]
            for f in result.formulas
        ),
        words=2,
    )
    notes(f"{run.name}: {note}" for run in result.scenarios for note in run.notes)
    say(result.headline, _COLOURS.get(result.verdict, ""))
    counts = ", ".join(f"{count:,} {verdict}" for verdict, count in reversed(result.counts.items()))
    size = f"{counted(len(result.checks), 'check')} in {counted(len(result.scenarios), 'scenario')}"
    say(f"{size}, {result.seconds:.0f} s: {counts}.")
    say(f"Report: {page}")


def sweep(result: "Sweep", page: str) -> None:
    from ..studies.sweep.page import brief_table

    columns, rows = brief_table(result)
    step = -(-len(rows) // 60)
    table(columns, rows[::step])
    if step > 1:
        say(f"One row in {step} is shown; sweep.csv has all {len(rows):,}.")
    for behaviour, limits in result.stability_limits.items():
        for value in limits:
            say(f"{behaviour} reaches the limit of stability at {result.keys[0]} = {figure(value)}.")
    notes(result.notes)
    say(f"Report: {page}")


def limit(result: "Limit") -> None:
    say(result.headline)
    notes(result.notes)


def paper(result: "Recomputation", page: str) -> None:
    from ..studies.paper.page import COLUMNS, cells

    table(COLUMNS, map(cells, result.table + result.text))
    for finding in result.errors:
        say(f"{'Shown' if finding.shown else 'Not shown by so short a run'}: {finding.title}.")
    say(f"Report: {page}")


def exploration(result: "Exploration", page: str) -> None:
    from ..studies.explore.page import with_interval

    base, hcm = result.base, result.hcm
    rows = [[base.title, *map(with_interval, (base.capacity, base.delay, base.queue_95))]]
    rows += [
        [
            f"  {effect.title}{' (typical)' * effect.typical}",
            *(with_interval(change, signed=True) for change in effect.change.values()),
        ]
        for effect in result.effects
    ]
    rows.append(
        [
            f"HCM, level {hcm.level_of_service}",
            *(figure(value, 3) for value in (hcm.capacity, hcm.control_delay, hcm.queue_95)),
        ]
    )
    table(["", "capacity (veh/h)", "mean delay (s)", "95% queue (veh)"], rows)
    say("Indented rows are changes. The HCM's delay is its control delay, which includes 5 s for slowing and starting.")
    notes([*result.notes, *(f"{effect.title}: {note}" for effect in (base, *result.effects) for note in effect.notes)])
    say(f"Report: {page}")


def fit(result: "Fit", check: "FitCheck | None", written: list[str]) -> None:
    say(result.notes[0])
    rows = (
        [f"{c['phases']}{' (used)' * (c['phases'] == result.phases)}", f"{c['log_likelihood']:.3f}", f"{c['bic']:.1f}"]
        for c in result.candidates
    )
    table(["phases", "log-likelihood", "BIC"], rows)
    for phase, (flow, rates) in enumerate(zip(result.flows, result.switch_rates, strict=True), 1):
        say(
            f"phase {phase}: {figure(flow, 4)} veh/h"
            + (f" for {figure(1 / sum(rates), 3)} s on average" if sum(rates) else "")
        )
    say(f"Cowan M3: minimum headway {result.cowan['min_headway']:g} s, free share {result.cowan['free_share']:g}")
    for note in result.notes[1:]:
        say(note if note.startswith("Warning") else f"Note: {note}")
    if check:
        from ..studies.detector.checking import NAMES
        from ..studies.detector.page import with_range

        table(
            ["", "capacity (veh/h)", "mean delay (s)"],
            ([NAMES[p.model], with_range(p.capacity), with_range(p.delay)] for p in check.predictions),
        )
        say(check.verdict, "bold")
    if written and result.assumed:
        say(f"Assumed, not from the data: {', '.join(result.assumed)}.")
    for line in written:
        say(line)
