"""`solve`: the exact answer for one scenario, with notes on whatever is infinite or short of its accuracy."""

import math
from collections.abc import Iterable
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from ...common.formatting import brief, notebook_table
from ...common.notes import Note
from ...common.quantities import DELAYS, QUANTILES, QUANTITIES
from ...common.stored import FORMAT_VERSION, Storable, finite, plain, stored_notes
from ...model import Scenario
from ...model.file import SystemSource, as_system
from ...model.gap_bounds import GapNeedsBounds
from ...model.hcm import Hcm
from ...model.minor import check_positions
from ...model.words import words_of
from ..formulas.hcm import hcm_if_any
from ..numerics.inversion import ACCURACY
from ..queue.solver import service_of
from .accuracy import capacity_error, relative_errors
from .remedy import tail_notes_with_remedy, with_effect_of_bounds
from .steady_state import distributions_of
from .summary import QUANTILE_ACCURACY, Summary

if TYPE_CHECKING:
    import pandas as pd

_UNSTABLE = Note(
    "Unstable: the demand is not below the capacity, so the queue and the delays grow forever.", "unstable"
)
_STUCK = Note("The mean service is as good as infinite, so the approach fills and stays full.", "always_full")
_NO_GAP = Note("An acceptable gap all but never comes: the capacity is 0 and the load is infinite.", "no_capacity")

# The relative accuracy that a mean or a variance has unless a note says otherwise, by the distribution of the gap.
_ACCURACY_WITH_LIST = 1e-8
_ACCURACY_WITH_DENSITY = 1e-6


class Solution(Storable):
    """The exact steady state of a scenario, as `solve` gives it.

    Its attributes, but for `moment_notes`, are the fields of `giveway solve --json`. The five quantities and the notes
    are computed when first asked for. For a general `Queue`, read customers for vehicles, and its own unit of time for
    seconds and hours.

    - `scenario`: the `Scenario` or `Queue` that was solved.
    - `stable`: whether the load is under 1, or with storage whether it is finite. If not, every metric of the five
      quantities is `None`.
    - `load`: the demand over the capacity, or `None` if the capacity is 0.
    - `capacity`: the vehicles per hour that a saturated queue discharges.
    - `p_batch_finds_empty`: the chance that an arriving batch finds nobody on the approach, or `None` if unstable.
    - `turned_away`, `time_full`: with storage, the share of the vehicles that find no room, and of the time in which
      there is none. Otherwise `None`.
    - `wait`, `service`, `sojourn`: the `Summary` of each time of a vehicle that gets in, in seconds.
    - `queue`, `left_behind`: the `Summary` of each number of vehicles.
    - `by_position`: the three times for each position in a batch that was asked for.
    - `estimated_error`: the largest relative error that the capacity or a mean is estimated to have. It comes from
      solving a second time, and is above rounding where a gap may be left over. None in a result that was stored
      without it.
    - `hcm`: the `Hcm` answer for the same junction, to compare with. None for values that its formulas do not take.
    - `notes`: sentences on what was adjusted, is infinite, or is short of its accuracy.
    - `moment_notes`: those of the notes that need no quantile.
    - `format_version`: the version of the stored layout.
    """

    kind = "solution"
    format_version = FORMAT_VERSION

    def __init__(self, scenario: SystemSource, positions: Iterable[int] = ()) -> None:
        try:
            scenario = as_system(scenario)
            service = service_of(scenario)
        except GapNeedsBounds as error:
            raise with_effect_of_bounds(error) from None
        self.scenario = scenario
        self._service = service
        self._positions = check_positions(scenario.arrivals.batch_size, positions)
        self.load = finite(service.load)
        self.capacity = service.capacity
        self._distributions = distributions_of(service)
        self.stable = self._distributions is not None
        shares = self._distributions.shares if self._distributions else {}
        self.p_batch_finds_empty = shares.get("p_batch_finds_empty")
        self.turned_away = shares.get("turned_away")
        self.time_full = shares.get("time_full")

    @cached_property
    def wait(self) -> Summary:
        """The seconds from a vehicle's arrival until it reaches the stop line."""
        return Summary("wait", self._distributions)

    @cached_property
    def service(self) -> Summary:
        """The seconds from when a vehicle reaches the stop line until the line is free again."""
        return Summary("service", self._distributions)

    @cached_property
    def sojourn(self) -> Summary:
        """The wait plus the service, in seconds."""
        return Summary("sojourn", self._distributions)

    @cached_property
    def queue(self) -> Summary:
        """The number of vehicles on the approach at a random moment, the one at the stop line included."""
        return Summary("queue", self._distributions)

    @cached_property
    def left_behind(self) -> Summary:
        """The number of vehicles that a departing vehicle leaves on the approach."""
        return Summary("left_behind", self._distributions)

    @cached_property
    def by_position(self) -> dict[int, dict[str, Summary]]:
        """For each of the `positions` given to `solve`, its `wait`, `service` and `sojourn` by name."""
        return {
            position: {name: getattr(self, name).at_position(position) for name in DELAYS}
            for position in self._positions
        }

    @cached_property
    def hcm(self) -> Hcm | None:
        """The Highway Capacity Manual's answer for the same junction."""
        return hcm_if_any(self.scenario) if isinstance(self.scenario, Scenario) else None

    def _quantities(self) -> dict[str, Summary]:
        return {name: getattr(self, name) for name in QUANTITIES}

    def _all_summaries(self) -> dict[str, Summary]:
        """The five quantities and then those by position, each under the name that a reader sees."""
        summaries = self._quantities()
        for position, delays in self.by_position.items():
            for name, summary in delays.items():
                summaries[f"{name} at position {position}"] = summary
        return summaries

    @cached_property
    def notes(self) -> list[Note]:
        """Sentences on what was adjusted, is infinite, or is short of its accuracy. This computes the quantiles."""
        rough = {}
        too_far = []
        unknown = []
        for name, summary in self._all_summaries().items():
            if not summary.exists:
                continue
            if summary.distribution.quantile(QUANTILES["p99"]) == math.inf:
                too_far.append(name)
                continue
            unknown += [f"{name}.{level}" for level in QUANTILES if getattr(summary, level) is None]
            if summary.distribution.error > ACCURACY:
                rough[name] = summary.distribution.error

        notes = list(self.moment_notes)
        if rough:
            text = f"The distribution functions are not right to {ACCURACY:g}, but to about: {_listed(rough)}."
            notes.append(Note(text, "rough_distributions", errors=rough))
        if too_far:
            text = f"A quantile that is null lies beyond 1e15: {', '.join(too_far)}."
            notes.append(Note(text, "quantile_out_of_range", quantities=too_far))
        if unknown:
            text = (
                f"A quantile is null where the error of its distribution function could move it by over "
                f"{QUANTILE_ACCURACY:.1%}: {', '.join(unknown)}. `giveway simulate` estimates it."
            )
            notes.append(Note(text, "rough_quantiles", metrics=unknown))
        return notes

    @cached_property
    def moment_notes(self) -> list[Note]:
        """The `notes` without those on the quantiles. This is much faster, as it computes none."""
        notes = list(self.scenario.notes)
        if infinite_moments := tail_notes_with_remedy(self.scenario):
            notes += infinite_moments
        elif self.load is None:
            notes.append(_NO_GAP)
        if not self.stable:
            notes.append(_STUCK if self.scenario.arrivals.storage else _UNSTABLE)
        return notes + self._accuracy_notes()

    @cached_property
    def _errors(self) -> dict[str, float]:
        errors = relative_errors(self._distributions, self._quantities()) if self._distributions else {}
        return {"capacity": capacity_error(self._service, self._distributions), **errors}

    @cached_property
    def estimated_error(self) -> float | None:
        """The largest relative error that the capacity or a mean is estimated to have."""
        return finite(np.max([error for name, error in self._errors.items() if name.endswith(("capacity", "mean"))]))

    def _accuracy_notes(self) -> list[Note]:
        accuracy = _ACCURACY_WITH_LIST if self._service.is_listed else _ACCURACY_WITH_DENSITY
        # Written so that an error of NaN is reported too.
        rough = {name: error for name, error in self._errors.items() if not error <= accuracy}
        if not rough:
            return []
        text = f"Accuracy is short of a relative {accuracy:g}. Estimated relative errors: {_listed(rough)}."
        return [Note(text, "rough_moments", errors=rough)]

    def to_dict(self) -> dict[str, Any]:
        """The solution as JSON types: what `giveway solve --json` prints, and `load_result` reopens."""
        if self._is_reopened:
            return super().to_dict()
        return {
            "kind": self.kind,
            "format_version": self.format_version,
            "stable": self.stable,
            "load": self.load,
            "capacity": self.capacity,
            "p_batch_finds_empty": self.p_batch_finds_empty,
            "turned_away": self.turned_away,
            "time_full": self.time_full,
            **_metrics(self._quantities()),
            "by_position": {str(position): _metrics(delays) for position, delays in self.by_position.items()},
            "estimated_error": self.estimated_error,
            "hcm": plain(self.hcm),
            **stored_notes(self.notes),
            "scenario": self.scenario.to_dict(),
        }

    def to_frame(self) -> "pd.DataFrame":
        """A pandas table with a row for each quantity, and then for each time by position.

        The columns are `mean`, `variance`, `p50`, `p95` and `p99`. A metric that does not exist is NaN.
        """
        # This import is slow, and `giveway solve` does without it.
        import pandas as pd

        rows = _metrics(self._all_summaries())
        return pd.DataFrame.from_dict(rows, orient="index").astype(float).rename_axis("quantity")

    def _repr_html_(self) -> str:
        load = "infinite" if self.load is None else f"{self.load:.4g}"
        unit = words_of(self.scenario).flow_unit
        heading = f"{self.scenario.name}: load {load}, capacity {self.capacity:.6g} {unit}"
        hcm = self.hcm.in_words if self.hcm else []
        return notebook_table(heading, self.to_frame(), [*self.notes, *hcm])

    def __repr__(self) -> str:
        metrics = f"load={brief(self.load)}, capacity={brief(self.capacity)}, wait.mean={brief(self.wait.mean)}"
        return f"Solution({self.scenario.name!r}, stable={self.stable}, {metrics})"


def _listed(errors: dict[str, float]) -> str:
    return ", ".join(f"{name} {error:.0e}" for name, error in errors.items())


def _metrics(summaries: dict[str, Summary]) -> dict[str, dict[str, float | None]]:
    return {name: summary.to_dict() for name, summary in summaries.items()}


def solve(scenario: SystemSource, *, positions: Iterable[int] = ()) -> Solution:
    """The exact steady state of a scenario: its capacity, and the distributions of its delays and queues.

    - `scenario`: a `Scenario` or a general `Queue`, or the path of its file.
    - `positions`: positions in a batch, counted from 1, whose delays the result also lists in `by_position`.

    The result is a `Solution`. That of an unstable scenario has only the load and the capacity. A scenario with no
    exact solution raises `InputError`, which names the key that stands in the way; `simulate` takes it.
    """
    return Solution(scenario, positions)
