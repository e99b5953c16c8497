"""The same growth by simulation. A lane is at F if its control delay over the 15 minutes is too long, or its load."""

from dataclasses import replace
from functools import partial

from ...analytic.formulas.classical import LONGEST_DELAY_OF_E, STOP_AND_START
from ...common.errors import InputError
from ...model.junction.file import JunctionFile
from ...model.junction.site import site_of
from ...sim.run.junction import JunctionSimulator
from ...sim.run.parallel.runner import Runner
from ..sweep.bracket import Bracket
from ..sweep.noisy_search import NoisySearch
from ..sweep.trials import Trial, judged
from .growth import LEAST_GROWTH, MOST_GROWTH
from .record import Growth

_PRECISION = 0.03
# The HCM's growth is seldom off by more than this factor.
_STEP = 1.2
# The lane's own vehicles in a trial that only clears it of coming first, in a search's trials, and in its longest.
_VEHICLES_TO_CLEAR = 30_000
_FIRST_VEHICLES = 150_000
_MOST_VEHICLES = 600_000
# At the very most that it can carry, the queue at a signal never settles. So the search stops short of it.
_SHARE_OF_THE_MOST = 0.98


def simulated_growth(
    file: JunctionFile, lanes: list[str], start: float, simulator: JunctionSimulator, runner: Runner
) -> Growth | None:
    """Give the likeliest of the `lanes` first. None if the search could not finish."""
    most = _most_growth(file)
    found = None
    for lane in lanes:
        trial = partial(_trial, file, lane, simulator, runner)
        if found and trial(found.high or found.factor, _VEHICLES_TO_CLEAR).verdict == "holds":
            continue
        search = NoisySearch(trial, bound=1.0, least=LEAST_GROWTH, most=most, vehicles=_FIRST_VEHICLES, step=_STEP)
        search.run(
            found.factor if found else start,
            precision=_PRECISION,
            most_vehicles=_MOST_VEHICLES,
            has_time=lambda: not runner.out_of_time,
        )
        if search.value is None and search.low != most:
            return None
        if search.value is not None:
            found = _sooner(Growth(search.value, lane, search.low, search.high), found)
    return found or Growth(most, lane=None)


def _sooner(growth: Growth, other: Growth | None) -> Growth:
    """The one with the lower factor. Its low end is one at which both lanes hold."""
    if not other:
        return growth
    sooner = min(growth, other, key=lambda each: each.factor)
    return replace(sooner, low=min(growth.low or 0.0, other.low or 0.0))


def _most_growth(file: JunctionFile) -> float:
    """A signal or a least headway can carry only so much."""

    def can_carry(factor: float) -> bool:
        try:
            site_of(file, factor)
        except InputError:
            return False
        return True

    if can_carry(MOST_GROWTH):
        return MOST_GROWTH
    bracket = Bracket(holding=1.0, failing=MOST_GROWTH)
    bracket.narrow(can_carry, absolute=0.01)
    return _SHARE_OF_THE_MOST * bracket.holding


def _trial(
    file: JunctionFile, name: str, simulator: JunctionSimulator, runner: Runner, factor: float, vehicles: int
) -> Trial:
    """Its estimate is the larger of the load and the sojourn, each as a share of what level E allows."""
    site = site_of(file, factor)
    load, sojourn = simulator.screen(site, site.lane(name), runner, vehicles)
    longest_sojourn = LONGEST_DELAY_OF_E - STOP_AND_START
    of_load = judged(load, 1.0)
    of_sojourn = judged(sojourn, longest_sojourn)
    estimate = max(of_load.estimate, of_sojourn.estimate / longest_sojourn)
    verdicts = {of_load.verdict, of_sojourn.verdict}
    if "fails" in verdicts:
        return Trial("fails", estimate)
    return Trial("holds" if verdicts == {"holds"} else "undecided", estimate)
