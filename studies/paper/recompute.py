"""The paper recomputed: each printed number beside its exact and its simulated value.

Only what the paper prints is stored. Everything that it is compared with is computed in the run.
"""

import time
from typing import Any

from ...common.stored import FORMAT_VERSION, versions
from ...sim.run.options import check_length, check_seed
from ...sim.run.parallel.runner import Runner
from .equations import check_equations
from .errors import find_errors
from .lines import approximation_errors, recompute_lines
from .result import Recomputation
from .simulator import Simulator
from .table import recompute_table
from .text import recompute_text


def recompute_paper(*, vehicles: int = 4_000_000, seed: int = 1, **options: Any) -> Recomputation:
    """Recompute the paper, with `vehicles` in each run behind its table. `options` are those of `Runner`."""
    check_length(vehicles, None)
    with Runner(**options) as runner:
        simulator = Simulator(runner, check_seed(seed), vehicles)
        runner.task = "the table"
        table = recompute_table(simulator)
        runner.task = "the numbers in the text"
        text = recompute_text(simulator)
        runner.task = "the errors"
        errors = find_errors(simulator, table)
        runner.task = "the figures"
        lines = recompute_lines(simulator, table)
    return Recomputation(
        format_version=FORMAT_VERSION,
        table=[number for wait in table.values() for number in wait],
        text=text,
        errors=errors,
        equations=check_equations(),
        approximation=approximation_errors(),
        lines=lines,
        seed=seed,
        vehicles=vehicles,
        versions=versions(),
        seconds=time.monotonic() - runner.started,
    )
