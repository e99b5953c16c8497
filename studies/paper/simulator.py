"""The simulations behind the recomputed paper."""

from collections.abc import Sequence
from typing import NamedTuple

from ... import analytic
from ...compare.claims import Claim
from ...compare.evidence import experiment_for
from ...model import Scenario
from ...sim.inference.intervals import Estimate
from ...sim.measure.meter import Meter, Statistic
from ...sim.measure.meters import Totals
from ...sim.run.parallel.runner import Runner
from ...sim.run.replication import Mode
from .numbers import Number, compared


class Simulator(NamedTuple):
    runner: Runner
    seed: int
    vehicles: int

    def estimates(
        self, scenario: Scenario, statistics: Sequence[Statistic], mode: Mode = "queue", share: float = 1.0
    ) -> list[Estimate]:
        experiment = experiment_for(scenario, "compiled", self.seed, self.runner)
        rows = min(int(share * self.vehicles) + 1, experiment.planner.affordable(mode, 60 * self.vehicles))
        meters: list[Meter] = [statistic.meter for statistic in statistics]
        played = experiment.measure(mode, rows, meters, load=analytic.load(scenario) if mode == "queue" else None)
        return [played.sample.estimate(statistic) for statistic in statistics]

    def wait(self, scenario: Scenario) -> list[Estimate]:
        totals = Totals.of(scenario)
        return self.estimates(scenario, [totals.mean("wait"), totals.variance("wait")])

    def claim(self, scenario: Scenario, claim: Claim) -> Estimate:
        assert isinstance(claim.evidence, Statistic)
        return self.estimates(claim.run.variant or scenario, [claim.evidence], claim.run.mode)[0]


def wait_numbers(simulator: Simulator, scenario: Scenario, label: str, printed: Sequence[str]) -> list[Number]:
    exact, (mean, variance) = analytic.solve(scenario).wait, simulator.wait(scenario)
    return [
        compared(f"{label}: E[W]", printed[0], exact.mean or 0.0, mean),
        compared(f"{label}: Var[W]", printed[1], exact.variance or 0.0, variance),
    ]
