"""A solution from its stored form. Its metrics are the stored ones; its distributions are solved when asked for."""

from dataclasses import dataclass
from functools import cached_property

from ...common.notes import Note
from ...common.quantities import QUANTITIES
from ...model import System
from ...model.hcm import Hcm
from ..service.base import Service
from ..service.scope import check_solvable
from .base import Distributions
from .solution import Solution
from .summary import Summary


@dataclass(frozen=True)
class StoredMetrics:
    """The stored metrics of one `Summary`."""

    mean: float | None
    variance: float | None
    p50: float | None
    p95: float | None
    p99: float | None


@dataclass(frozen=True)
class SolutionRecord:
    """The fields of `giveway solve --json`."""

    format_version: int
    stable: bool
    load: float | None
    capacity: float
    p_batch_finds_empty: float | None
    wait: StoredMetrics
    service: StoredMetrics
    sojourn: StoredMetrics
    queue: StoredMetrics
    left_behind: StoredMetrics
    by_position: dict[int, dict[str, StoredMetrics]]
    notes: list[Note]
    scenario: System
    turned_away: float | None = None
    time_full: float | None = None
    hcm: Hcm | None = None
    estimated_error: float | None = None


class ReopenedSolution(Solution):
    """A `Solution` that takes its fields from a record, and solves nothing until a distribution is asked for."""

    def __init__(self, record: SolutionRecord) -> None:
        vars(self).update(vars(record))
        for name in QUANTITIES:
            setattr(self, name, _ReopenedSummary(name, self, getattr(record, name)))
        self.by_position = {
            position: {name: _ReopenedSummary(name, self, metrics, position) for name, metrics in row.items()}
            for position, row in record.by_position.items()
        }

    @cached_property
    def _solved(self) -> Solution:
        check_solvable(self.scenario)  # which also refuses a distribution that was stored in words only
        return Solution(self.scenario)

    @property
    def _service(self) -> Service:  # pyright: ignore[reportIncompatibleVariableOverride]
        return self._solved._service

    @property
    def _distributions(self) -> Distributions | None:  # pyright: ignore[reportIncompatibleVariableOverride]
        return self._solved._distributions


class _ReopenedSummary(Summary):
    def __init__(
        self, name: str, solution: ReopenedSolution, metrics: StoredMetrics, position: int | None = None
    ) -> None:
        self._name = name
        self._solution = solution
        self._position = position
        vars(self).update(vars(metrics))

    @property
    def _distributions(self) -> Distributions | None:  # pyright: ignore[reportIncompatibleVariableOverride]
        return self._solution._distributions
