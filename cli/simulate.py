"""The `simulate` command, and what it prints."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from ..common.errors import InputError
from ..common.formatting import number_text
from ..common.quantities import QUANTITIES
from ..common.writing import check_target
from . import options as opt
from .invocation import Invocation, command
from .options import option
from .printing import STABILITY, hcm_and_notes, say, table

if TYPE_CHECKING:
    from ..sim import Simulation
    from ..sim.inference.intervals import Estimate
    from ..sim.results.queue_at import QueueAt
    from ..sim.results.steps import StepMetric

_MINUTE = 60
# A longer table of a queue's distribution shows only every so many lengths.
_MOST_LENGTHS = 50
# It leaves out this share at either end.
_LEFT_OUT = 0.001
# With more times than this, only their means and percentiles are printed.
_MOST_DISTRIBUTIONS = 3


@command(opt.of_a_run())
def simulate(
    call: Invocation,
    file: opt.File,
    positions: opt.Positions = None,
    rule: opt.Rule = None,
    records: Annotated[Path | None, option("FILE.csv", "Also write one row a vehicle.")] = None,
    initial_queue: Annotated[int | None, option("N", "Start a period with so many vehicles waiting.")] = None,
    at: Annotated[
        list[float] | None, option("SECONDS", "Give the queue's distribution so long into a period; repeat for more.")
    ] = None,
) -> None:
    """Simulate a scenario, and give each metric a 95% interval."""
    from .. import simulate
    from ..model import Queue
    from ..model.file import load_with_rule
    from ..model.times import NO_PERIODS

    scenario = load_with_rule(file, rule)
    if initial_queue is not None:
        if isinstance(scenario, Queue):
            raise InputError(NO_PERIODS, "initial_queue")
        scenario = scenario.replace({"minor.initial_queue": initial_queue})
    if records:
        check_target(records, call.inputs, "records")
    result = simulate(scenario, positions=positions or (), at=at or (), **call.run_options())
    if records:
        result.write_records(records, progress=call.display)
    call.finish(result, print_simulation)


def print_simulation(result: "Simulation") -> None:
    """Print the answer of `simulate`."""
    from ..model.words import words_of

    state = "over time" if result.over_time else STABILITY[result.stable]
    say(f"{result.scenario.name}: {state}", "bold")
    if result.warm_up:
        length = f"{result.vehicles:,} {words_of(result.scenario).customers}"
        say(f"{length} in {result.replications} replications; each drops {result.warm_up:,} first")
    say(f"{result.engine} engine, seed {result.seed}, {result.seconds:.1f} s")
    rows = []
    for label, estimate in _labelled_estimates(result).items():
        if estimate.estimate is not None:
            rows.append([label, number_text(estimate.estimate), number_text(estimate.low), number_text(estimate.high)])
    table(["", "estimate", "95% low", "95% high"], rows)
    if result.over_time:
        _over_time(result)
    if any(queue.lengths for queue in result.queue_at.values()):  # there are none if no period ever cleared
        _queue_at(list(result.queue_at.values()))
    hcm_and_notes(result)


def _labelled_estimates(result: "Simulation") -> dict[str, "Estimate"]:
    from ..model.words import with_unit, words_of

    words = words_of(result.scenario)
    estimates = {
        "load": result.load,
        with_unit("capacity", words.flow_unit): result.capacity,
        with_unit("queue growth", words.flow_unit): result.queue_growth,
        "batch finds it empty": result.p_batch_finds_empty,
        "share turned away": result.turned_away,
        "share of time full": result.time_full,
    }
    if result.gave_up.estimate:
        estimates["share who give up (renege)"] = result.gave_up
    for name, mean in result.columns.items():
        estimates[f"{name} mean"] = mean
    overall = {quantity: getattr(result, quantity) for quantity in QUANTITIES}
    for group, summaries in {"": overall, **result.groups}.items():
        for quantity, summary in summaries.items():
            for statistic in summary.to_dict():
                name = f"{quantity} {statistic} {group}".rstrip()  # such as "wait mean at position 2"
                estimates[with_unit(name, words.unit_of(quantity, statistic))] = getattr(summary, statistic)
    return estimates


def _over_time(result: "Simulation") -> None:
    def mean(value: "StepMetric") -> str:
        return number_text(value.estimate, 3)

    def band(value: "StepMetric") -> str:
        return f"{number_text(value.band_low, 3)} to {number_text(value.band_high, 3)}"

    rows = []
    for step in result.over_time:
        minutes = f"{step.start / _MINUTE:.4g} to {step.end / _MINUTE:.4g}"
        rows.append(
            [minutes, mean(step.vehicles), mean(step.wait), band(step.wait), mean(step.queue), band(step.queue)]
        )
    columns = ["minutes", "vehicles", "mean wait (s)", "in 9 of 10 periods", "mean queue (veh)", "in 9 of 10 periods"]
    table(columns, rows)


def _queue_at(queues: list["QueueAt"]) -> None:
    rows = []
    for queue in queues:
        metrics = (queue.mean, queue.p50, queue.p95, queue.p99, queue.pmf(0))
        rows.append([f"{queue.time:.10g} s", *(metric.in_brief for metric in metrics)])
    say("The vehicles on the approach, the one at the line included, with 95% intervals:", "bold")
    table(["after", "mean", "p50", "p95", "p99", "chance of none"], rows)
    if len(queues) <= _MOST_DISTRIBUTIONS:
        for queue in queues:
            _distribution(queue)


def _distribution(queue: "QueueAt") -> None:
    def chance(value: "Estimate") -> str:
        if value.estimate is None:
            return number_text(None)
        interval = "" if value.low is None else f" ({value.low:.4f} to {value.high:.4f})"
        return f"{value:.4f}{interval}"

    shortest, longest = queue.quantile([_LEFT_OUT, 1 - _LEFT_OUT]).estimate
    usual = [row for row in queue.lengths if shortest <= row.length <= longest]
    every = len(usual) // (_MOST_LENGTHS + 1) + 1
    rows = [[str(row.length), chance(row.pmf), chance(queue.tail(row.length))] for row in usual[::every]]
    table([f"queue after {queue.time:.10g} s", "chance", "chance of more"], rows)
