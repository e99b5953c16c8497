"""The simulator against the solver, over the whole range that a scenario file allows.

The trust study runs 2,000 scenarios of it, and the tests a few. They are drawn as the hunt draws its edges, so a
behaviour that joins the hunt joins this check too. With `queues=True`, general queues are drawn in place of roads.
"""

import math
import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple, Unpack

import numpy as np

import giveway
from giveway import analytic
from giveway.analytic.service.scope import obstacle
from giveway.common.quantities import QUANTILES, QUANTITIES, STATISTICS
from giveway.common.run_options import RunKeywords, RunOptions
from giveway.compare.formulas.distributions import DISTRIBUTIONS
from giveway.compare.hunt.scenarios.queue_sampling import queue_recipes
from giveway.compare.hunt.scenarios.sampling import recipes
from giveway.compare.hunt.scenarios.space import Range, as_queue_space, read_space
from giveway.compare.record import Check
from giveway.model import Discrete, System
from giveway.model.behaviours import ValidControls
from giveway.model.network import network_of
from giveway.sim.inference.intervals import Estimate
from giveway.sim.run.experiment import Experiment
from giveway.sim.run.parallel.runner import Runner
from giveway.sim.servers import server_of
from giveway.sim.simulation import run_simulation

WHOLE_RANGE = read_space(batch_size=(1, 60), gap=(1, 40), beyond="all", edges=1)
WHOLE_RANGE_OF_QUEUES = as_queue_space(read_space(batch_size=(1, 60), edges=1))
VEHICLES = Range(1000, 2_000_000)
# A run has at most so many major vehicles and switches of phase, which take under a second.
MOST_EVENTS = 1e7

# The sets of control variates that a run may have. A general queue has no model.
USUAL = "the usual controls"
FURTHER = "the further controls of a precision"
OF_A_MODEL = "the controls of a user's model"
CONTROLS = (USUAL, FURTHER, OF_A_MODEL)

# What the check must reach.
MOST_HALF_WIDTHS = 4
LEAST_COVERAGE = 0.93

_SINGLE_METRICS = ("capacity", "load", "p_batch_finds_empty", "turned_away", "time_full")
_ABOUT_INTERVALS = re.compile("an interval|no steady-state delays")
# The solver's own relative error.
_SOLVER_ERROR = 1e-8


class Comparison(NamedTuple):
    """One metric of one scenario: its exact value, and the simulated one."""

    metric: str
    exact: float
    simulated: Estimate
    # Roughly the size of a second or a vehicle in its unit; 1 on a road.
    unit: float = 1.0

    @property
    def category(self) -> str:
        statistic = self.metric.split()[0].rpartition(".")[2]
        if statistic in QUANTILES:
            return "quantiles"
        return {"mean": "means", "variance": "variances"}.get(statistic, "capacities, loads and probabilities")

    @property
    def has_interval(self) -> bool:
        return self.simulated.low is not None

    @property
    def holds(self) -> bool:
        return self.simulated.low - self._rounding <= self.exact <= self.simulated.high + self._rounding

    @property
    def half_widths(self) -> float:
        """How far the estimate lies from the exact value, in half-widths of its interval."""
        distance = abs(self.simulated.estimate - self.exact) - self._rounding
        half_width = (self.simulated.high - self.simulated.low) / 2
        if distance <= 0:
            return 0.0
        return distance / half_width if half_width else math.inf

    @property
    def _rounding(self) -> float:
        return _SOLVER_ERROR * abs(self.exact) + 1e-12 * self.unit


class Trial(NamedTuple):
    """One scenario, solved and simulated."""

    seed: int
    scenario: System
    load: float
    vehicles: int
    comparisons: list[Comparison]
    # Whether the simulation called a stable queue unstable, or the reverse.
    mistakes_stability: bool
    # Whether some estimate lacks an interval, with no note to say so.
    is_silent: bool

    @property
    def too_far(self) -> list[Comparison]:
        return [each for each in self.comparisons if each.has_interval and each.half_widths > MOST_HALF_WIDTHS]


def _least_probability(scenario: giveway.Scenario) -> float:
    """The probability of the rarest class, batch size or listed critical gap."""
    fleet = scenario.driver.classes_that_come
    distributions = [scenario.minor.batch_size, *(drivers.critical_gap for drivers in fleet)]
    listed = [min(each.probabilities) for each in distributions if isinstance(each, Discrete)]
    return min(*listed, *(drivers.share for drivers in fleet))


# The parts of the range that the report shows separately.
REGIONS: dict[str, Callable[[Trial], bool]] = {
    "a probability under 10⁻⁴": lambda trial: _least_probability(trial.scenario) < 1e-4,
    "a major flow under 1 veh/h": lambda trial: analytic.mean_flow(trial.scenario) < 1,
    "storage over 500": lambda trial: (trial.scenario.minor.storage or 0) > 500,
    "a load under 0.01": lambda trial: trial.load < 0.01,
    "a load over 1": lambda trial: trial.load > 1,
    "under 10,000 vehicles": lambda trial: trial.vehicles < 10_000,
    "over 200,000 vehicles": lambda trial: trial.vehicles > 200_000,
}


# Correct formulas as a user would write them. Nothing is known of a user's estimator, so it has safeguards of its own.
USERS_FORMULAS = [
    giveway.Formula("mean wait", analytic=lambda s: giveway.solve(s).wait.mean, estimator=lambda r: r.wait),
    giveway.Formula(
        "variance of the wait",
        kind="variance",
        analytic=lambda s: giveway.solve(s).wait.variance,
        estimator=lambda r: r.wait,
    ),
    giveway.Formula("mean service", analytic=lambda s: giveway.solve(s).service.mean, estimator=lambda r: r.service),
    giveway.Formula(
        "mean left behind", analytic=lambda s: giveway.solve(s).left_behind.mean, estimator=lambda r: r.left_behind
    ),
]


def draw(seed: int, *, queues: bool = False) -> tuple[System, int]:
    """The first scenario of this seed that has an exact solution, and the vehicles to simulate it with."""
    with Runner(RunOptions(jobs=1)) as runner:
        drawn = queue_recipes(WHOLE_RANGE_OF_QUEUES, seed) if queues else recipes(WHOLE_RANGE, seed)
        scenarios = (recipe.scenario(f"seed {seed}", runner) for recipe in drawn)
        scenario = next(each for each in scenarios if not obstacle(each))
    share = np.random.default_rng([seed, 1]).random()
    vehicles = VEHICLES.low * (VEHICLES.high / VEHICLES.low) ** share
    if queues:
        return scenario, round(vehicles)
    events_a_vehicle = server_of(network_of(scenario)).event_rate * 3600 / scenario.arrivals.demand
    return scenario, round(min(vehicles, max(MOST_EVENTS / events_a_vehicle, VEHICLES.low)))


def last_position(scenario: System) -> list[int]:
    """The last place in the largest batch, unless vehicles come singly. It is often a rare one."""
    last = int(min(scenario.arrivals.batch_size.large, scenario.arrivals.storage or math.inf))
    return [last] if last > 1 else []


def metrics(result: giveway.Solution | giveway.Simulation) -> Iterator[tuple[str, Callable[[], Any]]]:
    """Each number that `solve` and `simulate` both report: a name such as "wait.mean", and a function that gives it."""
    for name in _SINGLE_METRICS:
        if name != "p_batch_finds_empty" or not result.scenario.arrivals.storage:  # not simulated with storage
            yield name, partial(getattr, result, name)
    groups = {"": {quantity: getattr(result, quantity) for quantity in QUANTITIES}}
    groups |= {f" at position {position}": delays for position, delays in result.by_position.items()}
    for group, summaries in groups.items():
        for quantity, summary in summaries.items():
            for metric in STATISTICS:
                yield f"{quantity}.{metric}{group}", partial(getattr, summary, metric)


def simulate_with(
    controls: str, scenario: System, positions: list[int], **options: Unpack[RunKeywords]
) -> giveway.Simulation:
    """Simulate on one core with one of the sets of `CONTROLS`, whether or not the options ask for a precision.

    A user's model that changes nothing has the vehicles of the compiled engine, so that stands in for it.
    """
    if controls == USUAL:
        return giveway.simulate(scenario, positions=positions, jobs=1, **options)
    network = network_of(scenario)
    if controls == OF_A_MODEL:
        traits = network.traits._replace(controls=ValidControls.BY_QUEUE_LENGTH)
        network = replace(network, declared_traits=traits)
    run = RunOptions(jobs=1, **options)
    with Runner(run) as runner:
        experiment = replace(Experiment.of(network, run, runner), seeks_precision=True)
        return run_simulation(experiment, run.vehicles, run.precision, positions)


def trial(seed: int, *, queues: bool = False, controls: str = USUAL) -> Trial:
    scenario, vehicles = draw(seed, queues=queues)
    # A position's exact quantiles take as long as all the rest, so every other scenario has one.
    positions = last_position(scenario) if seed % 2 else []
    solution = giveway.solve(scenario, positions=positions)
    simulation = simulate_with(controls, scenario, positions, vehicles=vehicles, seed=seed)
    simulated = {name: read() for name, read in metrics(simulation)}
    # Its square is for a variance, and a count has 1. The least of them is never too lenient.
    unit = min(server_of(network_of(scenario)).time_unit ** 2, 1.0)
    comparisons = []
    for name, read in metrics(solution):
        comparison = Comparison(name, math.nan, simulated.get(name, Estimate()), unit)
        if comparison.category == "quantiles" and solution.stable and not comparison.has_interval:
            comparisons.append(comparison)  # it is only counted, and an exact quantile can take seconds
        elif (exact := read()) is not None and math.isfinite(exact):
            comparisons.append(comparison._replace(exact=exact))
    lacks_interval = not all(each.has_interval for each in comparisons)
    says_so = simulation.too_short or any(_ABOUT_INTERVALS.search(note) for note in simulation.notes)
    return Trial(
        seed,
        scenario,
        solution.load,
        vehicles,
        comparisons,
        mistakes_stability=simulation.stable not in (None, solution.stable),
        is_silent=lacks_interval and not says_so,
    )


def checks_of(seed: int, *, queues: bool = False) -> list[Check]:
    """What `validate` makes of this seed's scenario, with the solver's formulas and some of a user's.

    The whole distributions are left out: they take most of the time, and `trial` compares their quantiles.
    """
    scenario, vehicles = draw(seed, queues=queues)
    formulas = [formula for formula in giveway.FORMULAS if formula not in DISTRIBUTIONS] + USERS_FORMULAS
    return giveway.validate(scenario, formulas=formulas, vehicles=vehicles, seed=seed, jobs=1).checks
