"""Simulating a junction: each lane, and then how far all flows can grow before one is at level of service F.

A lane is at F if its control delay over the analysis period is too long, or if its v/c ratio is over 1.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from ...analytic.formulas.classical import LONGEST_DELAY_OF_E, STOP_AND_START
from ...common.notes import Note
from ...common.run_options import RunOptions
from ...model.junction.file import JunctionFile
from ...model.junction.site import Site, site_of
from ...sim.run.parallel.runner import Runner
from ..sweep.bracket import farthest_allowed
from ..sweep.noisy_search import SHARE_OF_THE_MOST, NoisySearch
from ..sweep.trials import Trial, judged, together
from .growth import LEAST_GROWTH, MOST_GROWTH
from .lane_runs import JunctionSimulator, LaneRuns, notes_of_lanes
from .record import Growth

_PRECISION = 0.03
# The HCM's growth is seldom off by more than this factor.
_STEP = 1.2
# The lane's own vehicles in a trial that only clears it of coming first, in a search's trials, and in its longest.
_VEHICLES_TO_CLEAR = 30_000
_FIRST_VEHICLES = 150_000
_MOST_VEHICLES = 600_000
_NO_GROWTH_IN_SIMPY = Note(
    "The growth to level F is the HCM's alone, as SimPy would take too long to search for it.", "no_simulated_growth"
)
_NO_GROWTH_FOUND = Note(
    "The simulation's search for the growth to level F ended without an answer.", "no_simulated_growth"
)


def simulate_junction(
    file: JunctionFile, site: Site, start: float, options: RunOptions, positions: Sequence[int]
) -> tuple[dict[str, LaneRuns], Growth | None, list[Note]]:
    """Each lane's runs, the simulated growth to level F, and their notes. The search for it begins at `start`."""
    networks = [site.around(lane.name) for lane in site.lanes]
    lanes = {}
    with Runner(options, networks) as runner:
        simulator = JunctionSimulator(site, options, runner)
        for done, network in enumerate(networks):
            runner.progress.subject = network.lane.name
            with runner.deadline.share(1 / (len(networks) + 1 - done)):
                lanes[network.lane.name] = simulator.run(network, positions)
        notes = notes_of_lanes(lanes)
        if simulator.engine == "simpy":
            return lanes, None, [*notes, _NO_GROWTH_IN_SIMPY]
        runner.progress.subject = ""
        runner.progress.task = "growth to level F"
        by_delay = sorted(lanes, key=lambda name: -(lanes[name].period.sojourn.mean.estimate or 0.0))
        growth = simulated_growth(file, by_delay, start, simulator)
    return lanes, growth, notes if growth else [*notes, _NO_GROWTH_FOUND]


def simulated_growth(file: JunctionFile, lanes: list[str], start: float, simulator: JunctionSimulator) -> Growth | None:
    """The growth to level F, with the likeliest of the `lanes` tried first. None if the search could not finish."""
    # A signal or a least headway can carry only so much.
    most = farthest_allowed(partial(site_of, file), 1.0, MOST_GROWTH, absolute=0.01)
    if most < MOST_GROWTH:
        most *= SHARE_OF_THE_MOST
    found = None
    for lane in lanes:
        trial = partial(_trial, file, lane, simulator)
        if found and trial(found.high or found.factor, _VEHICLES_TO_CLEAR).verdict == "holds":
            continue
        search = NoisySearch(trial, bound=1.0, least=LEAST_GROWTH, most=most, vehicles=_FIRST_VEHICLES, step=_STEP)
        search.run(
            found.factor if found else start,
            precision=_PRECISION,
            most_vehicles=_MOST_VEHICLES,
            has_time=lambda: not simulator.runner.deadline.has_passed,
        )
        if search.value is None and search.low != most:
            return None
        if search.value is not None:
            found = _sooner(Growth(search.value, lane, search.low, search.high), found)
    return found or Growth(most, lane=None)


def _sooner(growth: Growth, other: Growth | None) -> Growth:
    """The growth of two lanes that has the lower factor. Its low end is one at which both lanes hold."""
    if not other:
        return growth
    sooner = min(growth, other, key=lambda each: each.factor)
    return replace(sooner, low=min(growth.low or 0.0, other.low or 0.0))


def _trial(file: JunctionFile, name: str, simulator: JunctionSimulator, factor: float, vehicles: int) -> Trial:
    """A lane's trial at one factor: the larger of its v/c ratio and its sojourn, as a share of what level E allows."""
    vc_ratio, sojourn = simulator.screen(site_of(file, factor).around(name), vehicles)
    longest_sojourn = LONGEST_DELAY_OF_E - STOP_AND_START
    of_sojourn = judged(sojourn, longest_sojourn)
    return together([judged(vc_ratio, 1.0), of_sojourn._replace(estimate=of_sojourn.estimate / longest_sojourn)])
