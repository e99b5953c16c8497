"""Where an approximation is worst, among the scenarios that a hunt tried.

The largest of many noisy errors overstates itself. So an error against the simulation is chosen by the near end of its
interval, and is then measured again on a fresh seed.
"""

from contextlib import suppress
from statistics import median

from ....sim.run.parallel.runner import Runner
from ...claims import Checkable, FormulaError
from ...scoring import EXACT
from ..record import WorstCase
from ..screening.run import LENGTHENING
from ..screening.search import Search
from .retest import retest

# The fresh run comes after the time limit, so it may take about a second, unless its screening took longer.
_LONGEST_RUN = 1e8


def worst_case(formula: Checkable, search: Search, runner: Runner, *, number: int) -> WorstCase | None:
    """The scenario with a formula's largest error as an approximation. `number` is that of a test not yet made."""
    results = [(each, each.results[formula.id]) for each in search.candidates if formula.id in each.results]
    scored = [(each, result, result.worst) for each, result in results if result.worst]
    if not scored:
        return None
    candidate, result, score = max(scored, key=lambda entry: (not entry[2].is_noise, entry[2].least))
    typical = median(abs(each.error) for _, _, each in scored)

    if score.reference != EXACT:
        affordable = max(int(_LONGEST_RUN / candidate.work_a_vehicle), result.vehicles)
        vehicles = min(LENGTHENING * result.vehicles, affordable)
        with suppress(FormulaError):
            scenario = candidate.scenario
            again = retest(
                scenario, formula, score.quantity, runner, vehicles=vehicles, hunt_seed=search.seed, number=number
            )
            if again and (fresh := again.check.score):
                return WorstCase(formula.id, scenario, fresh, len(scored), typical, again.vehicles, again.seed)
    return WorstCase(formula.id, candidate.scenario, score, len(scored), typical)
