"""`solve`: the exact answer for one scenario, with an estimate of its own accuracy."""

from collections.abc import Iterable
from functools import cached_property
from typing import TYPE_CHECKING, Any

from ...common.formatting import notebook_table
from ...common.quantities import DELAYS, QUANTITIES
from ...common.stored import FORMAT_VERSION, Storable, finite
from ...model import Discrete, Scenario
from ...model.scenario import check_positions
from ...model.tails import tail_note
from ..numerics import inversion
from ..numerics.linalg import EPSILON
from ..queue.passage import Passage
from ..queue.solver import Queue, is_stable, queue_of, service_of
from .laws import Laws
from .summary import Summary

if TYPE_CHECKING:
    import pandas as pd

UNSTABLE_NOTE = "Unstable: the demand is not below the capacity, so the queue and the delays grow forever."


def _summary(name: str) -> "cached_property[Summary]":
    return cached_property(lambda solution: Summary(name, solution._laws))


class Solution(Storable):
    """The exact answer. Its attributes are the fields of `giveway solve --json`; each is computed on use."""

    format_version = FORMAT_VERSION
    wait = _summary("wait")
    service = _summary("service")
    sojourn = _summary("sojourn")
    queue = _summary("queue")
    left_behind = _summary("left_behind")

    def __init__(self, scenario: Scenario, positions: Iterable[int] = ()) -> None:
        service = service_of(scenario)
        self.scenario, self._positions = scenario, check_positions(scenario, positions)
        self.stable = is_stable(service)
        self.load = finite(service.load)
        self.capacity = service.capacity
        self._laws = Laws(queue_of(scenario)) if self.stable else None
        self.p_batch_finds_empty = float(self._laws.queue.empty.sum()) if self._laws else None

    @cached_property
    def by_position(self) -> dict[int, dict[str, Summary]]:
        return {m: {name: getattr(self, name).at_position(m) for name in DELAYS} for m in self._positions}

    @cached_property
    def notes(self) -> list[str]:
        summaries = [(name, getattr(self, name)) for name in QUANTITIES]
        summaries += [(f"{name} at position {m}", s) for m, row in self.by_position.items() for name, s in row.items()]
        rough = [
            f"{name} {s.law.error:.0e}"
            for name, s in summaries
            if s.p99 is not None and s.law.error > inversion.ACCURACY
        ]
        beyond = [name for name, summary in summaries if summary.exists and summary.p99 is None]
        notes = list(self.moment_notes)
        if rough:
            notes.append(
                f"The distribution functions are not right to {inversion.ACCURACY:g}, but to about: {', '.join(rough)}."
            )
        if beyond:
            notes.append(f"A quantile that is null lies beyond 1e15: {', '.join(beyond)}.")
        return notes

    @cached_property
    def moment_notes(self) -> list[str]:
        """The notes on all but the quantiles, which are then not computed."""
        notes = list(self.scenario.notes)
        if infinite := tail_note(self.scenario):
            notes.append(infinite)
        elif self.load is None:
            notes.append("An acceptable gap all but never comes: the capacity is 0 and the load is infinite.")
        if not self.stable:
            notes.append(UNSTABLE_NOTE)
        accuracy = 1e-8 if isinstance(self.scenario.driver.critical_gap, Discrete) else 1e-6
        if rough := [f"{name} {error:.0e}" for name, error in self._errors().items() if not error <= accuracy]:
            notes.append(
                f"Accuracy is short of a relative {accuracy:g}. Estimated relative errors: {', '.join(rough)}."
            )
        return notes

    def _errors(self) -> dict[str, float]:
        """Each figure's relative error: from a second solution with other rounding, and from conditioning."""
        if not self._laws or self.load is None:
            return {}
        queue = self._laws.queue
        again = Laws(Queue(queue.service, Passage(queue.service, detune=1.37, guess=queue.passage.change)))
        # The load is right to a few units of rounding, and everything divides by 1 − load.
        floor = 20 * EPSILON / (1 - self.load) if queue.passage.settled else 1.0
        errors = {"p_batch_finds_empty": floor + 5 * abs(again.queue.empty.sum() / queue.empty.sum() - 1)}
        for name in QUANTITIES:
            mine, other = getattr(self, name), Summary(name, again)
            if mine.mean:
                errors[f"{name}.mean"] = floor + 5 * abs((other.mean or 0.0) / mine.mean - 1)
            if mine.variance:
                lost = 10 * EPSILON * mine.mean**2 / mine.variance
                errors[f"{name}.variance"] = 2 * floor + lost + 5 * abs((other.variance or 0.0) / mine.variance - 1)
        return errors

    def to_dict(self) -> dict[str, Any]:
        if self._is_reopened:
            return super().to_dict()
        fields = ("format_version", "stable", "load", "capacity", "p_batch_finds_empty")
        return {
            **{name: getattr(self, name) for name in fields},
            **{name: getattr(self, name).to_dict() for name in QUANTITIES},
            "by_position": {str(m): {k: s.to_dict() for k, s in row.items()} for m, row in self.by_position.items()},
            "notes": list(self.notes),
            "scenario": self.scenario.to_dict(),
        }

    def to_frame(self) -> "pd.DataFrame":
        """One row a quantity."""
        import pandas as pd

        rows = {name: getattr(self, name).to_dict() for name in QUANTITIES}
        rows |= {f"{k} at position {m}": s.to_dict() for m, row in self.by_position.items() for k, s in row.items()}
        return pd.DataFrame.from_dict(rows, orient="index").astype(float).rename_axis("quantity")

    def _repr_html_(self) -> str:
        load = "infinite" if self.load is None else f"{self.load:.4g}"
        return notebook_table(
            f"{self.scenario.name}: load {load}, capacity {self.capacity:.6g} veh/h", self.to_frame(), self.notes
        )

    def __repr__(self) -> str:
        return f"Solution(stable={self.stable}, load={self.load}, capacity={self.capacity}, wait={self.wait})"


def solve(scenario: Scenario, *, positions: Iterable[int] = ()) -> Solution:
    """The exact steady state, also at these `positions` in a batch. An unstable one gives load and capacity only."""
    return Solution(scenario, positions)
