"""The metrics of one lane that the solver has."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ... import analytic
from ...analytic.distributions.summary import QUANTILE_ACCURACY
from ...analytic.numerics.inversion import ACCURACY
from ...analytic.service.scope import obstacle
from ...common.errors import InputError
from ...common.notes import Note, without_kinds
from ...common.quantities import OF_CAPACITY
from ...common.stored import finite
from ...model.file import as_system
from ...sim.inference.sampling import ROUNDING
from ..sweep.metrics import metric_of
from .lanes import Side
from .metrics import SMOOTH_LEVEL, SMOOTH_QUEUE, is_percentile, is_whole

UNSTABLE_NOTE = Note("The demand exceeds the capacity, so there are no steady delays.", "unstable")


class Solved(NamedTuple):
    """What the solver knows of a lane: all its metrics, those of its capacity alone, or none."""

    # By name. A metric that is known not to exist, or not to be finite, is None.
    values: dict[str, float | None]
    notes: list[Note]
    # The steady state, if the solver has it.
    solution: analytic.Solution | None = None

    def error(self, metric: str) -> float:
        """How far off an exact metric may be, by the solver's own estimate."""
        relative = max(self.solution.estimated_error or 0.0, ROUNDING) if self.solution else ROUNDING
        if is_percentile(metric):
            relative = 0.0 if is_whole(metric) else QUANTILE_ACCURACY
        return relative * abs(self.values.get(metric) or 0.0)


def solved(side: Side, metrics: Iterable[str]) -> Solved:
    """A lane's exact metrics. Over an analysis period only the capacity and the load can be, at the busiest flows."""
    if obstacle(side.subject):
        if not side.network.period or obstacle(side.at_peak):
            return Solved({}, [])
        peak = as_system(side.at_peak)
        return Solved(dict(zip(OF_CAPACITY, (analytic.capacity(peak), finite(analytic.load(peak))), strict=True)), [])

    try:
        solution = analytic.solve(as_system(side.subject))
    except InputError:  # it is too large for the solver, and so is simulated
        return Solved({}, [])
    values = {name: _smooth_queue(solution) if name == SMOOTH_QUEUE else metric_of(solution, name) for name in metrics}
    # The notes on the percentiles are slow to find, so they are sought only where there will be one.
    is_rough = any(_is_rough(solution, name) for name in values if is_percentile(name))
    notes = without_kinds(solution.notes if is_rough else solution.moment_notes, "input_adjusted", "unstable")
    if solution.capacity and not solution.stable:
        notes.append(UNSTABLE_NOTE)
    return Solved(values, notes, solution)


def _is_rough(solution: analytic.Solution, percentile: str) -> bool:
    summary = getattr(solution, percentile.partition(".")[0])
    return summary.exists and (metric_of(solution, percentile) is None or summary.distribution.error > ACCURACY)


def _smooth_queue(solution: analytic.Solution) -> float | None:
    whole = solution.queue.p95
    if not whole:
        return whole
    around = np.array([whole - 1, whole])
    return float(np.interp(SMOOTH_LEVEL, solution.queue.distribution.cdf(around), around))
