"""What a contrast stores in result.json. Its page is drawn from this alone."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from ...common.notes import Note
from ...common.stored import plain
from ...model.words import Words, words_of_all


@dataclass(frozen=True)
class CaseValue:
    """One metric of one case, in the unit that `solve` and `simulate` give it.

    - `case`: the name of the case.
    - `lane`: the name of a junction's lane; None for a scenario or a queue.
    - `metric`: such as "sojourn.mean".
    - `estimate`: the metric. None if it does not exist, as a delay in an unstable queue.
    - `low`, `high`: the ends of its 95% interval. They equal an exact estimate, and are None if a run gives none.
    - `method`: "exact" or "simulated"; None with no estimate. A simulated value whose other side is exact is that exact
      value plus the paired difference.
    """

    case: str
    lane: str | None
    metric: str
    estimate: float | None
    low: float | None
    high: float | None
    method: str | None

    def to_dict(self) -> dict[str, Any]:
        """The fields as JSON types."""
        return plain(self)


@dataclass(frozen=True)
class Difference(CaseValue):
    """One metric of one case, less that of the base.

    - `case`, `lane`, `metric`: as for a `CaseValue`.
    - `estimate`: the case's metric less the base's. None if either has none, or if their units differ.
    - `low`, `high`: the ends of its 95% interval. They equal an exact estimate, and are None if a run gives none.
    - `method`: "exact"; "paired", by common random numbers; or "unpaired", as for a percentile. None with no estimate.
    - `significant`: whether the difference is real; None with no interval. An exact one is, if it is more than the
      solver's error. The simulated differences of one metric are tested together at 5%, by Holm's method.
    - `p_value`: that of a simulated difference by itself, before Holm's method.
    """

    significant: bool | None = None
    p_value: float | None = None


@dataclass(frozen=True)
class Change:
    """One key at which a case's file differs from the base's.

    - `case`: the name of the case.
    - `key`: such as "driver.critical_gap". A list of tables counts from 1.
    - `base`, `value`: its value in the base and in the case; None where it is not set.
    """

    case: str
    key: str
    base: Any
    value: Any


@dataclass(frozen=True, repr=False)
class ContrastRecord:
    """The stored fields of a `Contrast`, which describes them."""

    format_version: int
    base: str
    headlines: list[str]
    metrics: list[str]
    differences: list[Difference]
    values: list[CaseValue]
    changes: list[Change]
    notes: list[Note]
    cases: dict[str, dict[str, Any]]
    seed: int
    vehicles: int
    versions: dict[str, str]
    seconds: float

    @cached_property
    def _values_by_key(self) -> dict[tuple[str, str | None, str], CaseValue]:
        return {(each.case, each.lane, each.metric): each for each in self.values}


def value_of(record: ContrastRecord, case: str, lane: str | None, metric: str) -> CaseValue | None:
    """A case's own metric in a lane; None if it lacks the lane. A scenario's or a queue's stands for every lane."""
    values = record._values_by_key
    return values.get((case, lane, metric)) or values.get((case, None, metric))


def words_for(record: ContrastRecord) -> Words:
    """The nouns and units of a contrast: a road's, unless all its cases are queues."""
    return words_of_all(record.cases.values())
