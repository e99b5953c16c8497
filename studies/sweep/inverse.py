"""`limit`: the largest major flow or minor demand that a junction can take."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass
from operator import attrgetter
from typing import TYPE_CHECKING

from ... import analytic
from ...analytic.service.scope import check_solvable
from ...common.errors import InputError, number, shown
from ...common.formatting import notebook_table
from ...common.progress import Progress, Stage
from ...common.stored import FORMAT_VERSION, Storable
from ...model import Scenario
from ...model.fields import HOUR, LARGEST_FLOW
from .figures import MOMENT_FIGURES, check_figure
from .vary import MEAN_FLOW, with_value

if TYPE_CHECKING:
    import pandas as pd

_KEYS = {"major": MEAN_FLOW, "minor": "minor.flow"}


@dataclass(frozen=True)
class Limit(Storable):
    """The answer to an inverse question. Its attributes are the fields of `giveway limit --json`."""

    format_version: int
    key: str
    # Vehicles per hour; None if no flow meets the condition, or if every flow does.
    value: float | None
    figure: str | None
    bound: float | None
    notes: list[str]
    scenario: Scenario

    @property
    def headline(self) -> str:
        road = "mean flow on the major road" if self.key == MEAN_FLOW else "demand on the minor road"
        condition = f"{self.figure} at most {self.bound:g}" if self.figure else "the queue stable"
        answer = "there is none" if self.value is None else f"{self.value:.7g} veh/h"
        return f"The largest {road} that keeps {condition}: {answer}"

    def to_frame(self) -> "pd.DataFrame":
        import pandas as pd

        return pd.DataFrame([{name: getattr(self, name) for name in ("key", "value", "figure", "bound")}])

    def _repr_html_(self) -> str:
        return notebook_table(self.headline, self.to_frame(), self.notes)


def limit(
    scenario: Scenario,
    of: str = "major",
    *,
    figure: str | None = None,
    bound: float | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Limit:
    """The largest flow `of` the "major" or "minor" road that keeps the queue stable, and `figure` within `bound`.

    The major road keeps its platoon shape, and the minor road its batches. The answer is where the
    condition first fails as the flow rises from nothing.
    """
    check_solvable(scenario)
    if of not in _KEYS:
        raise InputError(f"{shown(of)} is not a road; give major or minor", "of")
    if (figure is None) != (bound is None):
        raise InputError(
            "a figure and its bound go together, such as wait.p95 and 180", "bound" if figure else "figure"
        )
    if figure is not None:
        if check_figure(figure) in ("capacity", "p_batch_finds_empty"):
            raise InputError(
                f"{figure} falls as traffic grows; give the load, or a figure of a delay or queue", "figure"
            )
        bound = number(bound, 0, 1e15, key="bound")
    key = _KEYS[of]

    tries = itertools.count()

    def holds(flow: float) -> bool:
        if progress:
            progress(Stage("Trying flows", next(tries), 0, 0))
        varied = with_value(scenario, key, flow)
        if not figure or analytic.load(varied) >= 1:
            return analytic.load(varied) < 1
        value = attrgetter(figure)(analytic.solve(varied))
        return value is not None and value <= bound

    busiest, mean = HOUR * max(part.rates.max() for part in scenario.major.parts), analytic.mean_flow(scenario)
    low, most = (
        (1e-6, LARGEST_FLOW) if of == "minor" else (0.0, LARGEST_FLOW * (mean / busiest if mean else 1) * (1 - 1e-9))
    )
    value, high = None, 20.0
    if not holds(low):
        notes = [
            "The condition fails even with no traffic on that road.",
            *analytic.solve(with_value(scenario, key, low)).moment_notes,
        ]
    else:
        while low < most and holds(high := min(high, most)):
            low, high = high, 1.5 * high
        notes = [f"The condition holds at every flow up to {most:,.0f} veh/h."]
        if low < most:
            # A quantile is known to about 1e-5, so more digits would be noise.
            digits = 10 if figure in (None, *MOMENT_FIGURES) else 6
            while high - low > 0.1**digits * max(high, 1e-3):
                middle = (low + high) / 2
                low, high = (middle, high) if holds(middle) else (low, middle)
            value = low
            solution = analytic.solve(with_value(scenario, key, low if figure else low / 2))
            notes = solution.moment_notes if digits == 10 else solution.notes
    return Limit(FORMAT_VERSION, key, value, figure, bound, list(dict.fromkeys([*scenario.notes, *notes])), scenario)
