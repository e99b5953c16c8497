"""The Highway Capacity Manual's delay and queue, each set against 15 minutes from an empty approach."""

from collections.abc import Iterator

from .... import analytic
from ....analytic.formulas.classical import STOP_AND_START
from ....model import Scenario
from ....model.fields import HOUR
from ....sim.inference.quantiles import Quantile
from ....sim.measure.histograms import Histogram
from ....sim.run.run_types import TERMINATING
from ...claims import Case, Claim, Run
from .entry import POISSON_FOR_DELAY, classical_formula
from .inputs import Inputs

_ORIGIN = "The Highway Capacity Manual"
_HOURS = 0.25
# The solver has only the steady state, so these metrics have no exact value.
_PERIOD = "in 15 minutes from empty"
# In vehicles per hour. With less demand or capacity, a period has under one vehicle to measure, and is slow to run.
_LEAST_FLOW = 1 / _HOURS


def _from_empty(scenario: Scenario) -> Run:
    """A terminating run of one analysis period from an empty approach, which a profile of one step asks for."""
    profile = {"step": _HOURS * HOUR, "factors": [1]}
    return Run(TERMINATING, scenario.replace({"minor.profile": profile}))


def _capacity(inputs: Inputs) -> float:
    """The HCM's potential capacity, which is Harders'."""
    return inputs.put_into(analytic.harders_capacity)


def _has_traffic(inputs: Inputs) -> bool:
    return min(inputs.demand, _capacity(inputs)) >= _LEAST_FLOW


@classical_formula(
    "hcm-delay",
    "The HCM's control delay",
    r"d \approx \dfrac{3600}{C} + 900\,T\left(x - 1 + \sqrt{(x - 1)^2 + \dfrac{3600\,x}{450\,T\,C}}\right) + 5",
    origin=_ORIGIN,
    scope="An approximation, with Harders' capacity C per hour and T = 0.25 hours. Less its 5 s for slowing down and "
    "speeding up, it is set against the mean sojourn of the vehicles that arrive in 15 minutes from an empty approach",
    applies=_has_traffic,
    own_road=POISSON_FOR_DELAY,
)
def control_delay(case: Case, inputs: Inputs) -> Iterator[Claim]:
    delay = analytic.hcm_control_delay(inputs.demand, _capacity(inputs), hours=_HOURS) - STOP_AND_START
    sojourn = case.totals.mean("sojourn")
    run = _from_empty(case.scenario)
    yield Claim(f"E[S] {_PERIOD}", "approximation", delay, sojourn, run, metric=f"mean sojourn {_PERIOD}")


@classical_formula(
    "hcm-queue-95",
    "The HCM's 95% queue",
    r"Q_{95} \approx 900\,T\left(x - 1 + \sqrt{(x - 1)^2 + \dfrac{3600\,x}{150\,T\,C}}\right)\dfrac{C}{3600}",
    origin=_ORIGIN,
    scope="An approximation, with Harders' capacity C per hour and T = 0.25 hours. It is set against the queue, the "
    "vehicle at the line included, that is not exceeded for 95% of the time in 15 minutes from an empty approach. "
    "That is a whole number, so a short queue shows a large error",
    applies=_has_traffic,
    own_road=POISSON_FOR_DELAY,
)
def queue_95(case: Case, inputs: Inputs) -> Iterator[Claim]:
    queue = analytic.hcm_queue_95(inputs.demand, _capacity(inputs), hours=_HOURS)
    quantile = Quantile(Histogram.of(case.network, "queue"), 0.95)
    run = _from_empty(case.scenario)
    yield Claim(f"p95 of L {_PERIOD}", "approximation", queue, quantile, run, metric=f"95% queue {_PERIOD}")
