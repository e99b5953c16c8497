"""The scenarios of the paper's numerical examples."""

from itertools import product
from typing import Any

from ...model import Scenario

UNIFORM = {"values": list(range(1, 8)), "probabilities": [1 / 7] * 7}
BATCHES: dict[str, Any] = {
    "lowhigh": {"values": [1, 7], "probabilities": [0.5, 0.5]},
    "uniform": UNIFORM,
    "single": 1,
}
BEHAVIOURS = ("B1", "B2", "B3")
TABLE_FLOWS = (70, 420)

# The table's B1 rows were computed with the unrounded mean of Example 1's two gaps, not with the stated 7.
TABLE_GAP = 6.998

# The two critical gaps of Examples 1 and 2, in seconds, and their probabilities. B1 takes their mean instead.
_GAPS_OF_EXAMPLE_1 = {"values": [6.22, 14], "probabilities": [0.9, 0.1]}
_GAPS_OF_EXAMPLE_2 = {"values": [5, 25], "probabilities": [0.9, 0.1]}

# Batches per hour that give Example 3 loads of about 0.2, 0.5 and 0.8.
_RATES_OF_EXAMPLE_3 = (16, 40, 63)


def paper_scenarios() -> list[Scenario]:
    """The 28 scenarios that `validate` checks by default, as a list.

    - 18 are the paper's table: batches of 1 or 7, of 1 to 7 or of one vehicle; behaviours B1, B2 and B3; and mean
      major flows of 70 and 420 vehicles per hour.
    - 6 are its Example 2: each behaviour at 200 vehicles per hour, with and without platoons.
    - 3 are its Example 3, at loads of about 0.2, 0.5 and 0.8.
    - 1 is not in the paper: a major road of three phases.
    """
    scenarios = []
    for batches, behaviour, mean_flow in product(BATCHES, BEHAVIOURS, TABLE_FLOWS):
        scenarios.append(example_1(batches, behaviour, mean_flow))
    for platoons, behaviour in product((True, False), BEHAVIOURS):
        scenarios.append(example_2(behaviour, mean_flow=200, platoons=platoons))
    for batch_rate in _RATES_OF_EXAMPLE_3:
        scenarios.append(example_3(batch_rate))
    scenarios.append(three_phases())
    return scenarios


def example_1(batches: str, behaviour: str, mean_flow: float) -> Scenario:
    """A scenario of the paper's table, with one of `BATCHES` and a demand of 200 vehicles per hour."""
    return Scenario(
        name=f"table-{batches}-{behaviour}-{mean_flow:g}",
        major=platoon_road(mean_flow),
        minor={"batch_rate": 200 if batches == "single" else 50, "batch_size": BATCHES[batches]},
        driver={"behaviour": behaviour, "critical_gap": TABLE_GAP if behaviour == "B1" else _GAPS_OF_EXAMPLE_1},
    )


def example_2(behaviour: str, mean_flow: float, *, platoons: bool) -> Scenario:
    """The paper's Example 2: gaps that vary widely, on a major road with platoons or a Poisson one."""
    road = "platoons" if platoons else "poisson"
    return Scenario(
        name=f"example-2-{road}-{behaviour}-{mean_flow:g}",
        major=platoon_road(mean_flow) if platoons else {"flow": mean_flow},
        minor={"batch_rate": 50, "batch_size": UNIFORM},
        driver={"behaviour": behaviour, "critical_gap": 7 if behaviour == "B1" else _GAPS_OF_EXAMPLE_2},
    )


def example_3(batch_rate: float) -> Scenario:
    """The paper's Example 3, at this many batches per hour."""
    return Scenario(
        name=f"example-3-rate-{batch_rate:g}",
        major=platoon_road(mean_flow=500),
        minor={"batch_rate": batch_rate, "batch_size": UNIFORM},
        driver={"behaviour": "B1", "critical_gap": 7},
    )


def platoon_road(mean_flow: float) -> dict[str, Any]:
    """The paper's major road, which spends a fifth of the time at three times the flow of the rest."""
    return {"flows": [mean_flow * 15 / 7, mean_flow * 5 / 7], "mean_durations": [60, 240]}


def three_phases() -> Scenario:
    """A scenario that is not in the paper. Its phases mostly cycle, which gives the solver complex zeros."""
    return Scenario(
        name="three-phases",
        major={"flows": [1200, 100, 450], "switch_rates": [[0, 0.04, 0.002], [0, 0, 0.025], [0.02, 0.003, 0]]},
        minor={"batch_rate": 90, "batch_size": {"values": [1, 2, 5], "probabilities": [0.5, 0.3, 0.2]}},
        driver={"behaviour": "B3", "critical_gap": {"values": [4.5, 6, 9], "probabilities": [0.3, 0.5, 0.2]}},
    )
