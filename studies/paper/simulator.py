"""The simulations behind the recomputed paper."""

from collections.abc import Sequence
from typing import NamedTuple

from ... import analytic
from ...compare.evidence import experiment_for
from ...model import System
from ...sim.inference.intervals import Estimate
from ...sim.measure.accumulator import Accumulator, Statistic
from ...sim.run.parallel.runner import Runner
from ...sim.run.run_types import STEADY_STATE, RunType

# The share of a full run that is enough for a point on a plot, or for a mean of the inputs.
SHORT_RUN = 0.25

# A run is shortened if it would take more events than this for each vehicle of a full run.
_MOST_EVENTS_A_VEHICLE = 60


class Simulator(NamedTuple):
    """The paper's simulator, which runs any scenario with one seed. `vehicles` is the length of a full run."""

    runner: Runner
    seed: int
    vehicles: int

    def estimates(
        self,
        scenario: System,
        statistics: Sequence[Statistic],
        *,
        run_type: RunType = STEADY_STATE,
        share: float = 1.0,
    ) -> list[Estimate]:
        """Estimate these statistics from one run, whose length is this `share` of a full one."""
        experiment = experiment_for(scenario, "compiled", self.seed, self.runner)
        wanted = int(share * self.vehicles) + 1
        affordable = experiment.affordable(run_type, _MOST_EVENTS_A_VEHICLE * self.vehicles)
        accumulators: list[Accumulator] = [statistic.accumulator for statistic in statistics]
        load = analytic.load(scenario) if run_type.has_steady_queue else None
        sample = experiment.measure(run_type, min(wanted, affordable), accumulators, load=load).sample
        return [sample.estimate(statistic) for statistic in statistics]

    def estimate(
        self, scenario: System, statistic: Statistic, *, run_type: RunType = STEADY_STATE, share: float = 1.0
    ) -> Estimate:
        """Estimate one statistic from a run whose length is this `share` of a full one."""
        (estimate,) = self.estimates(scenario, [statistic], run_type=run_type, share=share)
        return estimate
