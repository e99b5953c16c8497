"""`hunt`: search the space of scenarios for one in which a formula fails."""

import os
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Executor
from functools import partial
from pathlib import Path

from ...common.errors import InputError, whole_number
from ...common.progress import Progress, announce
from ...common.run_options import RunOptions
from ...common.stored import FORMAT_VERSION, versions
from ...sim.run.parallel.runner import Runner
from ..claims import Checkable
from ..formulas import FORMULAS
from ..validation import checked_for_queues, checked_formulas
from ..verdicts import FALSE_ALARM
from .confirming.findings import Confirmer
from .confirming.worst import worst_case
from .result import Hunt, with_commands
from .scenarios.space import BATCH_SIZE, BEHAVIOURS, EDGES, GAP, LOAD, MAJOR_FLOW, PHASES, as_queue_space, read_space
from .screening.search import Search
from .summing_up import hunted_formula, notes_of, overall, try_of

_MOST_TRIES = 10**9

# One number, the two ends, or the text FROM:TO.
_Range = float | Sequence[float] | str


def hunt(
    formulas: Iterable[Checkable] | Checkable | str | os.PathLike[str] | None = None,
    *,
    max_seconds: float | None = 60,
    max_tries: int | None = None,
    seed: int = 1,
    jobs: int | None = None,
    phases: _Range = PHASES,
    major_flow: _Range = MAJOR_FLOW,
    batch_size: _Range = BATCH_SIZE,
    behaviours: Iterable[str] | str = BEHAVIOURS,
    gap: _Range = GAP,
    load: _Range = LOAD,
    beyond: Iterable[str] | str = (),
    edges: float = EDGES,
    queues: bool = False,
    executor: Executor | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Hunt:
    """Search for a scenario in which a formula fails, shrink it to the simplest, and give a `Hunt`.

    Many scenarios get a short run, and the suspicious ones longer runs. Only a test on a fresh seed can reject a
    formula, so correct ones are rejected in under 1 hunt of 100. A formula that raises or gives NaN is a finding too.
    The hunt ends when every formula has failed, or at a limit. Of each approximation it tells where it is worst.

    - `formulas`: your own `Formula` objects and entries of `FORMULAS`, or the path of a Python file that defines
      formulas. All of `FORMULAS` by default.
    - `max_seconds`: the time limit, shrinking included. One scenario is always finished. It may be None if there
      is a `max_tries`.
    - `max_tries`: the most scenarios to draw.
    - `seed`: the same seed gives the same runs whatever the machine and `jobs`, until the time limit is near.
    - `phases`, `major_flow`, `batch_size`, `gap`, `load`: the ranges to search, each as `(low, high)` or one number.
      The flow is the mean in veh/h, and the gaps are in seconds.
    - `behaviours`: some of "B1", "B2" and "B3".
    - `beyond`: behaviours that some scenarios get as well: "follow-up", "impatience", "arrival-process", "streams",
      "bunching", "signal", "classes" and "storage", or "all".
    - `edges`: the share of the scenarios that are taken to the edges of those ranges, on a log scale, and given rare
      gaps, batches, phases or classes.
    - `queues`: whether to draw general queues in place of roads. `phases` is then the range of their number of types,
      and `major_flow`, `behaviours`, `gap` and `beyond` are refused.
    - `jobs`, `executor`, `progress`: as for `simulate`.
    """
    space = read_space(phases, major_flow, batch_size, behaviours, gap, load, beyond, edges)
    run = RunOptions(seed=seed, jobs=jobs, executor=executor, max_seconds=max_seconds)
    if max_tries is not None:
        max_tries = whole_number(max_tries, 1, _MOST_TRIES, key="max_tries")
    elif max_seconds is None:
        raise InputError("a hunt needs a limit; give this or max_tries", "max_seconds")
    file = os.fspath(formulas) if isinstance(formulas, str | os.PathLike) else None
    formulas = checked_formulas(FORMULAS if formulas is None else formulas)
    if queues:
        space = as_queue_space(space)
        formulas = checked_for_queues(formulas)

    with Runner(run) as runner:
        search = Search(space, formulas, runner, seed=run.seed, max_tries=max_tries)
        tell = partial(announce, progress)
        confirmer = Confirmer(search, tell)
        while True:
            tell("Screening scenarios", len(search.candidates))
            has_run = search.next_round()
            confirmer.settle(is_last=not has_run)
            if not has_run or not search.formulas or runner.deadline.has_passed:
                break

    # With no time limit, which the search has used up.
    with Runner(RunOptions(seed=seed, jobs=1)) as last_runner:
        numbered = enumerate(formulas, confirmer.tests + 1)
        worst = [worst_case(formula, search, last_runner, number=number) for number, formula in numbered]

    findings = confirmer.findings
    summaries = [(formula, hunted_formula(formula, search, findings)) for formula in formulas]
    hunted = [summary for formula, summary in summaries if summary.tried or not formula.beyond]
    result = Hunt(
        format_version=FORMAT_VERSION,
        verdict=overall(hunted),
        counterexample=findings[0].scenario if findings else None,
        tried=len(search.candidates),
        passed_over=search.passed_over,
        tests=confirmer.tests,
        findings=findings,
        formulas=hunted,
        space=space,
        notes=list(notes_of(search, hunted, findings)),
        seed=run.seed,
        false_alarm_rate=FALSE_ALARM,
        options={
            "formulas": file,
            "max_seconds": None if max_seconds is None else float(max_seconds),
            "max_tries": max_tries,
        },
        versions=versions(),
        seconds=runner.deadline.seconds_used,
        tries=[try_of(candidate) for candidate in search.candidates],
        worst=list(filter(None, worst)),
    )
    # The report's folder is not yet known, so the commands are to be run in it.
    return with_commands(result, Path(), formulas_file=os.path.abspath(file) if file else None)
