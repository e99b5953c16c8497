"""The paper recomputed: each printed number beside its exact and its simulated value.

Only what the paper prints is stored. Everything that it is compared with is computed in the run.
"""

from typing import Unpack

from ...common.run_options import RunKeywords, RunOptions
from ...common.stored import FORMAT_VERSION, versions
from ...sim.run.parallel.runner import Runner
from .equations import check_equations
from .errors import find_errors
from .lines import approximation_errors, recompute_lines
from .result import Recomputation
from .simulator import Simulator
from .table import recompute_table
from .text import recompute_text

_VEHICLES = 4_000_000


def recompute_paper(**options: Unpack[RunKeywords]) -> Recomputation:
    """Recompute the paper, with `vehicles` in each run behind its table. The `options` are those of `simulate`."""
    run = RunOptions(**options)
    vehicles = run.vehicles or _VEHICLES
    with Runner(run) as runner:
        simulator = Simulator(runner, run.seed, vehicles)
        runner.progress.task = "the table"
        table = recompute_table(simulator)
        runner.progress.task = "the numbers in the text"
        text = recompute_text(simulator)
        runner.progress.task = "the errors"
        errors = find_errors(simulator, table)
        runner.progress.task = "the figures"
        lines = recompute_lines(simulator, table)
    return Recomputation(
        format_version=FORMAT_VERSION,
        table=[number for wait in table.values() for number in wait],
        text=text,
        errors=errors,
        equations=check_equations(),
        approximation=approximation_errors(),
        lines=lines,
        seed=run.seed,
        vehicles=vehicles,
        versions=versions(),
        seconds=runner.deadline.seconds_used,
    )
