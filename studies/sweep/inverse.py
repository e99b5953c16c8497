"""`limit`: the largest major flow or minor demand that a junction can take."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from ... import analytic
from ...analytic.service.scope import check_solvable
from ...common.errors import InputError, number, shown
from ...common.formatting import notebook_table
from ...common.progress import Progress, Stage
from ...common.stored import FORMAT_VERSION, Storable
from ...model import Scenario
from ...model.fields import HOUR, LARGEST_FLOW
from .bracket import Bracket
from .figures import MOMENT_FIGURES, check_figure, figure_of, notes_for
from .vary import MEAN_FLOW, with_value

if TYPE_CHECKING:
    import pandas as pd

_KEYS = {"major": MEAN_FLOW, "minor": "minor.flow"}

# Figures that no bound from above can turn into a limit on a flow.
_FALLING = ("capacity", "p_batch_finds_empty")

# Vehicles per hour. The minor road cannot be quite empty.
_LEAST_FLOWS = {"major": 0.0, "minor": 1e-6}
# The search starts at this flow, and multiplies it by this factor until the condition fails.
_FIRST_FLOW = 20.0
_GROWTH = 1.5

# Relative. A quantile is known to about 1e-5, so more digits of its limit would be noise.
_TOLERANCE = 1e-10
_TOLERANCE_FOR_A_QUANTILE = 1e-6
# Vehicles per hour. A smaller limit is sought to the same absolute tolerance as this one.
_TINY_FLOW = 1e-3


@dataclass(frozen=True)
class Limit(Storable):
    """The largest flow that meets a condition. Its attributes are the fields of `giveway limit --json`.

    - `value`: the flow in vehicles per hour. It is None if no flow meets the condition, or if every flow does, and a
      note then says which.
    - `key`: which flow it is, "major.mean_flow" or "minor.flow".
    - `figure`, `bound`: the condition, as given to `limit`; both None if it is stability alone.
    - `notes`: what a reader should know about the answer.
    - `scenario`: as given to `limit`.
    - `format_version`: the version of the stored form.
    """

    format_version: int
    key: str
    value: float | None
    figure: str | None
    bound: float | None
    notes: list[str]
    scenario: Scenario

    @property
    def headline(self) -> str:
        """The question and its answer in one line."""
        road = "mean flow on the major road" if self.key == MEAN_FLOW else "demand on the minor road"
        condition = f"{self.figure} at most {self.bound:g}" if self.figure else "the queue stable"
        answer = "there is none" if self.value is None else f"{self.value:.7g} veh/h"
        return f"The largest {road} that keeps {condition}: {answer}"

    def to_frame(self) -> "pd.DataFrame":
        """A pandas DataFrame of one row, with the columns `key`, `value`, `figure` and `bound`."""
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
    """Find the largest flow on one road that keeps the queue stable and a figure within a bound. Gives a `Limit`.

    The answer is exact, and is where the condition first fails as the flow rises from nothing. The major road keeps
    the shape of its platoons, and the minor road its batches.

    - `scenario`: a `Scenario` that has an exact solution.
    - `of`: "major" for the mean flow on the major road, or "minor" for the demand on the minor road.
    - `figure`: "load", or a figure of a delay or queue as `sweep` names them, such as "wait.p95". With none, the
      condition is stability alone.
    - `bound`: the most that the figure may be, in its own unit: seconds for a delay, and vehicles for a queue.
    - `progress`: a function that is told of each flow tried.
    """
    check_solvable(scenario)
    if of not in _KEYS:
        raise InputError(f"{shown(of)} is not a road; give major or minor", "of")
    bound = _checked_bound(figure, bound)
    key = _KEYS[of]
    tries = itertools.count()

    def holds(flow: float) -> bool:
        if progress:
            progress(Stage("Trying flows", done=next(tries), total=0, resumed=0))
        return _meets_condition(with_value(scenario, key, flow), figure, bound)

    def solution_at(flow: float) -> analytic.Solution:
        return analytic.solve(with_value(scenario, key, flow))

    def answer(flow: float | None, notes: list[str]) -> Limit:
        return Limit(
            format_version=FORMAT_VERSION,
            key=key,
            value=flow,
            figure=figure,
            bound=bound,
            notes=list(dict.fromkeys([*scenario.notes, *notes])),
            scenario=scenario,
        )

    least = _LEAST_FLOWS[of]
    if not holds(least):
        note = "The condition fails even with no traffic on that road."
        return answer(None, [note, *solution_at(least).moment_notes])

    most = LARGEST_FLOW if of == "minor" else _largest_mean_flow(scenario)
    bracket = _first_failure(holds, least, most)
    if bracket is None:
        return answer(None, [f"The condition holds at every flow up to {most:,.0f} veh/h."])

    is_quantile = figure is not None and figure not in MOMENT_FIGURES
    tolerance = _TOLERANCE_FOR_A_QUANTILE if is_quantile else _TOLERANCE
    bracket.narrow(holds, absolute=tolerance * _TINY_FLOW, relative=tolerance)
    flow = bracket.holding
    if figure is None:
        # At the very limit the notes would warn of the accuracy of delays, which nobody asked for.
        return answer(flow, solution_at(flow / 2).moment_notes)
    return answer(flow, notes_for(solution_at(flow), figure))


def _checked_bound(figure: str | None, bound: float | None) -> float | None:
    if figure is None and bound is None:
        return None
    if figure is None or bound is None:
        missing = "bound" if figure else "figure"
        raise InputError("a figure and its bound go together, such as wait.p95 and 180", missing)
    check_figure(figure)
    if figure in _FALLING:
        raise InputError(f"{figure} falls as traffic grows; give the load, or a figure of a delay or queue", "figure")
    return number(bound, 0, 1e15, key="bound")


def _meets_condition(scenario: Scenario, figure: str | None, bound: float | None) -> bool:
    is_stable = analytic.load(scenario) < 1
    if figure is None or not is_stable:
        return is_stable
    value = figure_of(analytic.solve(scenario), figure)
    return value is not None and value <= bound


def _largest_mean_flow(scenario: Scenario) -> float:
    """The mean major flow at which the busiest phase is just short of the most that a scenario allows."""
    mean = analytic.mean_flow(scenario)
    busiest = HOUR * max(part.rates.max() for part in scenario.major.parts)
    share_of_busiest = mean / busiest if mean else 1
    return LARGEST_FLOW * share_of_busiest * (1 - 1e-9)


def _first_failure(holds: Callable[[float], bool], least: float, most: float) -> Bracket | None:
    """Raise the flow from `least`, where the condition holds, until it fails. None if it holds up to `most`."""
    holding = least
    trial = _FIRST_FLOW
    while holding < most:
        trial = min(trial, most)
        if not holds(trial):
            return Bracket(holding, failing=trial)
        holding = trial
        trial *= _GROWTH
    return None
