"""The classical delays in the long run. D is the time from joining the queue to going: the sojourn less t_f."""

from collections.abc import Iterator

from .... import analytic
from ....model import Scenario
from ....model.network import network_of
from ....sim.measure.accumulator import Statistic
from ....sim.measure.totals import Totals
from ....sim.run.run_types import SATURATED
from ...claims import Case, Claim, Run
from ...metrics import CLASSICAL_DELAY, weighted_means
from .entry import POISSON_FOR_DELAY, classical_formula
from .inputs import Inputs

_AGAINST = "D is set against the long-run mean sojourn less the follow-up time"


def _mean_less(scenario: Scenario, quantity: str, seconds: float) -> Statistic:
    mean = Totals.of(network_of(scenario)).mean(quantity)
    return mean._replace(function=lambda vehicles, total: total / vehicles - seconds)


def _claim(case: Case, inputs: Inputs, delay: float, *, on_its_road: bool) -> Claim:
    is_exact = on_its_road and inputs.has_one_gap and inputs.arrives_singly
    statistic = _mean_less(case.scenario, "sojourn", inputs.follow_up)
    claim = Claim("E[D]", "mean" if is_exact else "approximation", delay, statistic)
    return case.scored(claim, weighted_means(CLASSICAL_DELAY, {"sojourn": 1}, -inputs.follow_up))


@classical_formula(
    "adams-delay",
    "Adams' delay",
    r"D = (e^{q t_c} - q t_c - 1)\,/\,q",
    origin="Adams",
    scope=f"Exact for a lone driver in Poisson traffic. In the maps it is misused for drivers who queue: {_AGAINST}",
)
def adams(case: Case, inputs: Inputs) -> Iterator[Claim]:
    delay = inputs.put_into(analytic.adams_delay)
    if inputs.is_poisson and inputs.has_one_gap:
        # With no follow-up time nobody knows anything of the road ahead, so each driver at the line is as if alone.
        alone = case.scenario.replace(driver={"behaviour": "B1", "critical_gap": inputs.critical_gap})
        search = _mean_less(alone, "service", inputs.critical_gap)
        yield Claim("E[D] of a lone driver", "mean", delay, search, Run(SATURATED, alone, in_full=True))
    yield _claim(case, inputs, delay, on_its_road=False)


@classical_formula(
    "tanner-delay",
    "Tanner's delay",
    r"D = \dfrac{M/(2Y) + nY e^{-q t_f}\,(e^{q t_f} - q t_f - 1)/q}{1 - nY\,(1 - e^{-q t_f})}"
    "\n"
    r"M = \dfrac{2E}{(qu)^2}\left(E - t_c qu - 1 + \Delta q - (\Delta q)^2 + \dfrac{(\Delta q)^2}{2u}\right)"
    "\n"
    r"E = e^{q\,(t_c - \Delta)}, \quad u = 1 - \Delta q, \quad Y = E/(qu)",
    origin="Tanner (1962)",
    scope=f"Exact on Tanner's road, the output of an M/D/1 queue, which is a signal that is always green. {_AGAINST}",
    applies=Inputs.fits_one_lane,
)
def tanner(case: Case, inputs: Inputs) -> Iterator[Claim]:
    delay = inputs.put_into(analytic.tanner_delay)
    yield _claim(case, inputs, delay, on_its_road=inputs.is_one_lane("tanner"))


@classical_formula(
    "troutbeck-delay",
    "Troutbeck's delay",
    r"D = D_0\left(1 + \dfrac{\epsilon x}{1 - x}\right), \quad \epsilon = \dfrac{g - q t_f + q g D_0}{q g D_0},"
    r"\quad g = e^{q t_f} - 1"
    "\n"
    r"D_0 = \dfrac{e^{\gamma\,(t_c - \Delta)}}{\alpha q} - t_c - \dfrac{1}{\gamma}"
    r" + \dfrac{\gamma\Delta^2 - 2\Delta + 2\Delta\alpha}{2\,(\Delta\gamma + \alpha)}",
    origin="Troutbeck (1986)",
    scope="Exact for one lane with independent M3 headways and Tanner's free share, 1 − Δq. With another free share "
    f"it is close but not exact, since ε has q where the free headways have the rate γ. {_AGAINST}",
    applies=Inputs.fits_one_lane,
)
def troutbeck(case: Case, inputs: Inputs) -> Iterator[Claim]:
    delay = inputs.put_into(analytic.troutbeck_delay)
    on_its_road = inputs.is_one_lane("bunched") and inputs.has_tanners_free_share
    yield _claim(case, inputs, delay, on_its_road=on_its_road)


@classical_formula(
    "harders-delay",
    "Harders' delay",
    r"D \approx \dfrac{1 - e^{-q t_c - n t_f}}{c - n}",
    origin="Harders (1968)",
    scope=f"An approximation for Poisson traffic. {_AGAINST}",
    own_road=POISSON_FOR_DELAY,
)
def harders(case: Case, inputs: Inputs) -> Iterator[Claim]:
    yield _claim(case, inputs, inputs.put_into(analytic.harders_delay), on_its_road=False)
