"""`solve`: the exact answer for one scenario, with an estimate of its own accuracy."""

from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from ..model import Scenario
from ..model.output import FORMAT_VERSION, QUANTITIES, finite
from .linalg import EPSILON, Array
from .passage import Passage
from .queue import Queue, is_stable, queue_of, service_of
from .queue_formulas import left_behind_moments
from .service_formulas import raw_moments

if TYPE_CHECKING:
    import pandas as pd

# The relative accuracy of every figure, unless a note says otherwise.
ACCURACY = 1e-8


def _on_approach(queue: Queue) -> Array:
    """The moments of the number of vehicles present, over time.

    Each count is crossed upward as often as downward. So what a departure leaves behind is this number
    plus an independent rest of a batch, which is k with probability r_{k+1}.
    """
    demand, square = (queue.rate * queue.service.scenario.minor.batch_size.moment(k) for k in (1, 2))
    rest = np.append(queue.shares[:0:-1].cumsum()[::-1], 0.0)
    _, mean, second = raw_moments(queue.sojourn)
    covariance = rest @ queue.by_position[:, 1].sum(1) - rest.sum() * mean
    return np.array([1.0, demand * mean, square * mean + demand**2 * second + 2 * demand * covariance])


_MOMENTS = {
    "wait": lambda queue: raw_moments(queue.wait),
    "service": lambda queue: raw_moments(queue.any_service),
    "sojourn": lambda queue: raw_moments(queue.sojourn),
    "queue": _on_approach,
    "left_behind": lambda queue: left_behind_moments(queue).sum(1),
}


class Summary:
    """One quantity in the steady state. A figure is None where it is infinite or undefined."""

    def __init__(self, name: str, queue: Queue | None) -> None:
        self.mean: float | None = None
        self.variance: float | None = None
        if queue:
            _, mean, second = _MOMENTS[name](queue)
            self.mean, self.variance = finite(mean), finite(max(second - mean**2, 0.0))
            if name == "service" and not queue.service.traffic.d1.any():
                # With no traffic the service is the gap itself, and the variance of a constant is exactly 0.
                gap = queue.service.scenario.driver.critical_gap
                self.variance = 0.0 if gap.is_constant else self.variance

    def to_dict(self) -> dict[str, float | None]:
        return {"mean": self.mean, "variance": self.variance}

    def __repr__(self) -> str:
        return f"Summary(mean={self.mean}, variance={self.variance})"


def _summary(name: str) -> "cached_property[Summary]":
    return cached_property(lambda solution: Summary(name, solution._queue))


class Solution:
    """The exact answer. Its attributes are the fields of `giveway solve --json`; each is computed on use."""

    format_version = FORMAT_VERSION
    wait = _summary("wait")
    service = _summary("service")
    sojourn = _summary("sojourn")
    queue = _summary("queue")
    left_behind = _summary("left_behind")

    def __init__(self, scenario: Scenario) -> None:
        service = service_of(scenario)
        self.scenario = scenario
        self.stable = is_stable(service)
        self.load = finite(service.load)
        self.capacity = service.capacity
        self._queue = queue_of(scenario) if self.stable else None
        self.p_batch_finds_empty = float(self._queue.empty.sum()) if self._queue else None

    @cached_property
    def notes(self) -> list[str]:
        notes = list(self.scenario.notes)
        if self.load is None:
            notes.append("An acceptable gap all but never comes: the capacity is 0 and the load is infinite.")
        if not self.stable:
            notes.append(
                "Unstable: the demand is not below the capacity, so the queue and the delays grow forever."
            )
        rough = {name: error for name, error in self._errors.items() if not error <= ACCURACY}
        if rough:
            listed = ", ".join(f"{name} {error:.0e}" for name, error in rough.items())
            notes.append(
                f"Accuracy is short of a relative {ACCURACY:g}. Estimated relative errors: {listed}."
            )
        return notes

    @cached_property
    def _errors(self) -> dict[str, float]:
        """Each figure's relative error: from a second solution with other rounding, and from conditioning."""
        if not self._queue or self.load is None:
            return {}
        service = self._queue.service
        again = Queue(service, Passage(service, detune=1.37, guess=self._queue.passage.change))
        # The load is right to a few units of rounding, and everything divides by 1 − load.
        floor = 20 * EPSILON / (1 - self.load) if self._queue.passage.settled else 1.0
        errors = {"p_batch_finds_empty": floor + 5 * abs(again.empty.sum() / self._queue.empty.sum() - 1)}
        for name in QUANTITIES:
            mine, other = getattr(self, name), Summary(name, again)
            if mine.mean:
                errors[f"{name}.mean"] = floor + 5 * abs((other.mean or 0.0) / mine.mean - 1)
            if mine.variance:
                lost = 10 * EPSILON * mine.mean**2 / mine.variance
                errors[f"{name}.variance"] = (
                    2 * floor + lost + 5 * abs((other.variance or 0.0) / mine.variance - 1)
                )
        return errors

    def to_dict(self) -> dict[str, Any]:
        fields = ("format_version", "stable", "load", "capacity", "p_batch_finds_empty")
        return {
            **{name: getattr(self, name) for name in fields},
            **{name: getattr(self, name).to_dict() for name in QUANTITIES},
            "notes": list(self.notes),
            "scenario": self.scenario.to_dict(),
        }

    def to_frame(self) -> "pd.DataFrame":
        """One row a quantity."""
        import pandas as pd

        rows = {name: getattr(self, name).to_dict() for name in QUANTITIES}
        return pd.DataFrame.from_dict(rows, orient="index").astype(float).rename_axis("quantity")

    def __repr__(self) -> str:
        return f"Solution(stable={self.stable}, load={self.load}, capacity={self.capacity}, wait={self.wait})"


def solve(scenario: Scenario) -> Solution:
    """The exact steady state of a scenario. An unstable one gives its load and capacity only."""
    return Solution(scenario)
