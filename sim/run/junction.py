"""Simulating a whole junction: each lane in turn, as a scenario of its own."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from ...model.junction.lane_scenario import LONGEST_CLEARING, LaneScenario, lane_scenario
from ...model.junction.site import Lane, Site
from ...model.scenario import positions_in
from ..engines.own_model import ModelSource, with_model
from ..inference.intervals import Estimate
from ..measure.grouped import GroupedAccumulator, Key
from .capacity import measure_load
from .experiment import Experiment
from .options import check_engine, check_length, check_seed
from .over_time import measure_periods, periods_worth
from .parallel.runner import Runner
from .planning import Budget
from .results.result import Simulation
from .simulation import measure_peak, run_simulation

# A junction has up to eight lanes and three runs of each, so each run gets far less than a lane that is alone.
# The interval of such a short run asks for far more than is needed, so its stages grow slowly too.
_BUDGETS = {
    "compiled": Budget(2_400_000, 2e7, replications=20, most_growth=8),
    "simpy": Budget(20_000, 2e5, replications=20, most_growth=8),
}
# With no length given, the compiled engine aims at this precision of each mean delay, for a few seconds at most.
USUAL_PRECISION = 0.01
_MOST_EVENTS_UNASKED = 1e8
# A screening measures the load roughly, unless it is so near 1.
_VEHICLES_FOR_A_ROUGH_LOAD = 10_000
_NEAR_ONE = 0.1
# A screening that finds such a load plays no periods, which would be slow to clear.
_SURELY_OVERLOADED = 1.5


class LaneRuns(NamedTuple):
    """A lane in its steady state, and over the HCM's 15 minutes from an empty junction."""

    steady: Simulation
    period: Simulation

    @property
    def is_blocked(self) -> bool:
        """Whether some vehicles of the period left only because the other traffic was ended."""
        scenario = self.period.scenario
        assert isinstance(scenario, LaneScenario)
        gives_way = any(map(scenario.lane.gives_way_to, scenario.junction.kinds))
        return gives_way and bool(self.period.sojourn.tail(LONGEST_CLEARING).estimate)


@dataclass(frozen=True)
class JunctionSimulator:
    """The checked options with which a junction's lanes are simulated."""

    model: type | None
    engine: str
    vehicles: int | None
    precision: float | None
    seed: int
    positions: Sequence[int] = ()

    @classmethod
    def checked(
        cls,
        site: Site,
        *,
        model: ModelSource | None,
        engine: str | None,
        vehicles: int | None,
        precision: float | None,
        seed: int,
        positions: Sequence[int] = (),
    ) -> "JunctionSimulator":
        """The options are those of `simulate`."""
        model_class = with_model(lane_scenario(site, site.lanes[-1]), model).model
        scenarios = [lane_scenario(site, lane, model=model_class) for lane in site.lanes]
        vehicles, precision = check_length(vehicles, precision)
        return cls(model_class, check_engine(engine, scenarios), vehicles, precision, check_seed(seed), positions)

    @property
    def aim(self) -> float | None:
        """The precision that each mean sojourn is run toward."""
        has_no_length = self.vehicles is None and self.precision is None
        return USUAL_PRECISION if has_no_length and self.engine == "compiled" else self.precision

    def experiment(self, site: Site, lane: Lane, runner: Runner, *, is_period: bool = False) -> Experiment:
        budget = _BUDGETS[self.engine]
        if self.aim and not self.precision:
            budget = budget._replace(most_events=_MOST_EVENTS_UNASKED)
        scenario = lane_scenario(site, lane, model=self.model, is_period=is_period)
        return Experiment(scenario, self.engine, self.seed, runner, own_budget=budget, aims_at="sojourn")

    def run(self, site: Site, lane: Lane, runner: Runner) -> LaneRuns:
        """Both runs share one measure of the capacity."""
        steady = self.experiment(site, lane, runner)
        period = self.experiment(site, lane, runner, is_period=True)
        positions = positions_in(steady.scenario, self.positions)
        peak = measure_peak(steady, self.vehicles)
        with runner.share_of_time(0.5):
            in_steady_state = run_simulation(steady, self.vehicles, self.aim, positions, peak=peak)
        in_period = run_simulation(period, self.vehicles, self.aim, positions, peak=peak)
        return LaneRuns(in_steady_state, in_period)

    def screen(self, site: Site, lane: Lane, runner: Runner, vehicles: int) -> tuple[Estimate, Estimate]:
        """A quick look for a search: the lane's load, and the mean sojourn of the 15 minutes that it is graded by.

        The sojourn is empty if the lane is far overloaded, and the load too if its drivers all but never go.
        """
        steady = replace(self.experiment(site, lane, runner), is_screening=True)
        load = measure_load(steady, min(vehicles, _VEHICLES_FOR_A_ROUGH_LOAD))
        if load.estimate is not None and abs(load.estimate - 1) < _NEAR_ONE and vehicles > _VEHICLES_FOR_A_ROUGH_LOAD:
            load = measure_load(steady, vehicles)
        if load.estimate is None or load.estimate > _SURELY_OVERLOADED:
            return load, Estimate()
        period = lane_scenario(site, lane, model=self.model, is_period=True)
        classes = tuple(range(len(lane.kinds)))
        grouped = GroupedAccumulator(
            "sojourn", (Key("vehicle_class", classes),), rate=0.0, reach=steady.totals.reach("sojourn")
        )
        played = measure_periods(steady, period, math.ceil(periods_worth(period, vehicles)), [grouped])
        who_give_way = tuple(place for place in classes if lane.kinds[place].movement.driver)
        return load, played.sample.estimate(grouped.mean({"vehicle_class": who_give_way}))
