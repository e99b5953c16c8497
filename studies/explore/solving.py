"""One variant's capacity, mean delay and 95% queue, from the solver."""

import numpy as np

from ... import analytic
from ...analytic.service.scope import obstacle
from ...common.notes import without_kinds
from ...model import Scenario
from ...model.scenario import at_peak
from .measuring import NO_GAP_NOTE, QUEUE_LEVEL, UNSTABLE_NOTE, Measurement, Replicated


def solved(scenario: Scenario) -> Measurement | None:
    """A scenario's exact metrics, or None if it has no exact solution."""
    if obstacle(scenario):
        return None
    solution = analytic.solve(scenario)
    notes = without_kinds(solution.moment_notes, "input_adjusted", "unstable")
    if not solution.capacity:
        return Measurement(metrics={}, notes=notes or [NO_GAP_NOTE], is_exact=True)
    if not solution.stable:
        notes.append(UNSTABLE_NOTE)
    values = {"capacity": solution.capacity, "delay": solution.sojourn.mean, "queue_95": _queue_95(solution)}
    metrics = {name: Replicated.exactly(value) for name, value in values.items() if value is not None}
    return Measurement(metrics, turned_away=solution.turned_away, notes=notes, is_exact=True)


def peak_capacity(scenario: Scenario) -> dict[str, Replicated]:
    """The capacity at the busiest flows, if the solver has it. No other metric is exact when flows change over time."""
    peak = at_peak(scenario)
    if obstacle(peak):
        return {}
    capacity = analytic.capacity(peak)
    return {"capacity": Replicated.exactly(capacity)} if capacity else {}


def _queue_95(solution: analytic.Solution) -> float | None:
    """Where the queue's distribution function, joined by lines between whole vehicles, reaches 0.95."""
    whole = solution.queue.p95
    if not whole:
        return whole
    around = np.array([whole - 1, whole])
    return float(np.interp(QUEUE_LEVEL, solution.queue.distribution.cdf(around), around))
