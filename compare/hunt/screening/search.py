"""The search: rounds of screenings, of new scenarios and of those that deserve a longer run.

Every choice rests on counted work and on the results so far, so a seed gives the same rounds on any machine. Only
near the time limit does the clock make them smaller, so that few suspicions are left with no round to settle them.
"""

import math
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import islice
from typing import Any, NamedTuple

from ....sim.run.parallel.runner import Runner
from ...claims import Checkable
from ..scenarios.queue_recipe import AnyRecipe
from ..scenarios.queue_sampling import queue_recipes
from ..scenarios.sampling import recipes
from ..scenarios.space import AnySpace, Space
from .run import AIM, DOUBTFUL, LENGTHENING, SUSPECT, FormulaResult, Screening, screen

# A longer run that is too costly is shortened, if it is then still so many times as long as the last.
_LEAST_LENGTHENING = 2
# A run that would only prove an error of so many times the aim still raises a doubt at the aim. Any worse, and the
# scenario is a blind spot.
_BLIND_FROM = 1.5

# A round has at least so many new scenarios, and later this share of those before it.
_SMALLEST_ROUND = 16
_ROUND_GROWTH = 1 / 8
# It should take no more than this share of the time that is left, but has at least so many new scenarios.
_SHARE_FOR_A_ROUND = 0.5
_SMALLEST_LAST_ROUND = 2
# After each so many scenarios, a first screening grows by its first length. A long hunt should also see finer.
_SCENARIOS_TO_AN_EFFORT = 200
# The blind spots of a round may take this share of the work of the round before.
_WORK_FOR_BLIND_SPOTS = 0.35
# No screening may hold up a round: it takes two or three seconds at most, or this share of the work so far.
_LONGEST_SCREENING = 2e8
_SHARE_FOR_A_SCREENING = 1 / 40


class _Order(NamedTuple):
    """An order for a longer screening of a scenario."""

    candidate: Screening
    ids: list[str]
    vehicles: int

    @property
    def work(self) -> float:
        return self.candidate.work(self.vehicles)


class Search:
    """A hunt's rounds of screening. `formulas` has those that are still hunted, by id; the caller may remove some."""

    def __init__(
        self, space: AnySpace, formulas: Sequence[Checkable], runner: Runner, *, seed: int, max_tries: int | None
    ) -> None:
        self.space = space
        self.runner = runner
        self.seed = seed
        self.formulas = {formula.id: formula for formula in formulas}
        # The scenarios so far, each with the latest result for each formula.
        self.candidates: list[Screening] = []
        # The scenarios to which no formula applied.
        self.passed_over = 0
        # Why the solver failed, by the scenario's name.
        self.solver_failures: dict[str, str] = {}
        self.work = 0.0
        self._seconds_a_scenario = 0.0
        self._work_of_last_round = 0.0
        drawn = recipes(space, seed) if isinstance(space, Space) else queue_recipes(space, seed)
        self._recipes: Iterator[AnyRecipe] = islice(drawn, max_tries)

    def next_round(self) -> bool:
        """Run one round of screenings. False if there was nothing left to do."""
        drawn = len(self.candidates) + self.passed_over
        usual = max(_SMALLEST_ROUND, round(_ROUND_GROWTH * drawn))
        size = self._in_time(usual)
        began = time.monotonic()
        new = list(islice(self._recipes, size))
        orders = self._for_doubts()
        if size == usual:
            work = _WORK_FOR_BLIND_SPOTS * self._work_of_last_round if new else math.inf
            orders += self._for_blind_spots(work, taken=orders)
        # The longest go first, so that no core waits long at the end.
        orders.sort(key=lambda order: -order.work)

        tasks = [
            self._task(candidate.recipe, ids, name=candidate.scenario.name, vehicles=vehicles)
            for candidate, ids, vehicles in orders
        ]
        effort = 1 + len(self.candidates) // _SCENARIOS_TO_AN_EFFORT
        for number, recipe in enumerate(new, drawn + 1):
            tasks.append(self._task(recipe, self.formulas, name=f"scenario-{number}", effort=effort))
        # One scenario is screened whatever the time, so that no hunt is empty.
        screenings = self.runner.as_many_as_fit(tasks, at_least=0 if drawn else 1)

        for order, screening in zip(orders, screenings, strict=False):
            if screening:
                order.candidate.results |= screening.results
                order.candidate.failures |= screening.failures
        for screening in filter(None, screenings[len(orders) :]):
            self._add(screening)
        self._work_of_last_round = sum(screening.work(screening.vehicles) for screening in screenings if screening)
        self.work += self._work_of_last_round
        if len(new) == usual:
            self._seconds_a_scenario = (time.monotonic() - began) / usual
        return bool(tasks)

    def _in_time(self, size: int) -> int:
        """The number of new scenarios in a round: `size`, or fewer if the time limit is near."""
        seconds = _SHARE_FOR_A_ROUND * self.runner.deadline.seconds_left
        if not self._seconds_a_scenario or size * self._seconds_a_scenario <= seconds:
            return size
        return max(int(seconds / self._seconds_a_scenario), _SMALLEST_LAST_ROUND)

    def suspects(self) -> list[tuple[Screening, str]]:
        """Each candidate and id for which a formula that is still hunted is a suspect."""
        return [(candidate, id) for candidate in self.candidates for id in self._hunted(candidate, under=SUSPECT)]

    def _hunted(self, candidate: Screening, *, under: float = math.inf) -> list[str]:
        return [id for id in candidate.results if id in self.formulas and candidate.p_value(id) < under]

    def _add(self, screening: Screening) -> None:
        if screening.solver_failure:
            self.solver_failures[screening.scenario.name] = screening.solver_failure
        if screening.results or screening.failures:
            self.candidates.append(screening)
        else:
            self.passed_over += 1

    def _task(self, recipe: AnyRecipe, ids: Iterable[str], **options: Any) -> Callable[[Runner], Screening]:
        """A screening of these formulas, as a task for the runner."""
        return partial(screen, recipe, [self.formulas[id] for id in ids], seed=self.seed, **options)

    @property
    def _most_work(self) -> float:
        """The most work that one screening may take. A costlier one waits for a later round."""
        return max(_LONGEST_SCREENING, _SHARE_FOR_A_SCREENING * self.work)

    def _for_doubts(self) -> list[_Order]:
        orders = []
        for candidate in self.candidates:
            ids = [id for id in self._hunted(candidate, under=DOUBTFUL) if candidate.p_value(id) >= SUSPECT]
            if not ids:
                continue
            so_far = max(candidate.results[id].vehicles for id in ids)
            vehicles = min(LENGTHENING * so_far, int(self._most_work / candidate.work_a_vehicle))
            if vehicles >= _LEAST_LENGTHENING * so_far:
                orders.append(_Order(candidate, ids, vehicles))
        return orders

    def _for_blind_spots(self, work_left: float, *, taken: Sequence[_Order]) -> list[_Order]:
        """Longer runs of the blind spots, for about so much work. The cheapest come first."""
        busy = {order.candidate.scenario.name for order in taken}
        free = [candidate for candidate in self.candidates if candidate.scenario.name not in busy]
        wanted = [self._to_reach_aim(candidate) for candidate in free]
        orders = [order for order in wanted if order and order.work <= self._most_work]

        chosen = []
        for order in sorted(orders, key=lambda order: order.work):
            if work_left <= 0:
                break
            chosen.append(order)
            work_left -= order.work
        return chosen

    def _to_reach_aim(self, candidate: Screening) -> _Order | None:
        """A run that would show the aim in the candidate's median formula, unless it shows already."""
        wanted = {id: _vehicles_for_aim(candidate.results[id]) for id in self._hunted(candidate)}
        if not wanted:
            return None
        vehicles = sorted(wanted.values())[len(wanted) // 2]
        ids = [id for id in wanted if wanted[id] and candidate.results[id].vehicles < vehicles]
        return _Order(candidate, ids, vehicles) if ids else None


def _vehicles_for_aim(result: FormulaResult) -> int:
    """The length of a run that would show an error of the aim's size; 0 if no longer one is needed."""
    best_check = result.best_check
    if best_check.estimate is not None and best_check.low is None:  # too short for an interval
        return LENGTHENING * result.vehicles
    if best_check.detectable is None or best_check.detectable <= _BLIND_FROM * AIM:
        return 0
    # An interval narrows as the square root of the length. A very wide one is no guide, so the step is limited.
    narrowing = min(best_check.detectable / AIM, LENGTHENING)
    return round(narrowing**2 * result.vehicles)
