"""The scenarios of the paper's numerical examples."""

from typing import Any

from ..model import Scenario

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


def _platoons(mean_flow: float) -> dict[str, Any]:
    """A fifth of the time at three times the flow of the rest."""
    return {"flows": [mean_flow * 15 / 7, mean_flow * 5 / 7], "mean_durations": [60, 240]}


def _driver(behaviour: str, constant: float, gaps: list[float]) -> dict[str, Any]:
    gap = constant if behaviour == "B1" else {"values": gaps, "probabilities": [0.9, 0.1]}
    return {"behaviour": behaviour, "critical_gap": gap}


def _scenario(name: str, major: Any, minor: Any, driver: Any) -> Scenario:
    return Scenario(name=name, major=major, minor=minor, driver=driver)


def example_1(batches: str, behaviour: str, mean_flow: float) -> Scenario:
    minor = {"batch_rate": 200 if batches == "single" else 50, "batch_size": BATCHES[batches]}
    name = f"table-{batches}-{behaviour}-{mean_flow:g}"
    return _scenario(name, _platoons(mean_flow), minor, _driver(behaviour, TABLE_GAP, [6.22, 14]))


def example_2(behaviour: str, mean_flow: float, *, platoons: bool) -> Scenario:
    name = f"example-2-{'platoons' if platoons else 'poisson'}-{behaviour}-{mean_flow:g}"
    major = _platoons(mean_flow) if platoons else {"flow": mean_flow}
    return _scenario(name, major, {"batch_rate": 50, "batch_size": UNIFORM}, _driver(behaviour, 7, [5, 25]))


def example_3(batch_rate: float) -> Scenario:
    minor = {"batch_rate": batch_rate, "batch_size": UNIFORM}
    return _scenario(f"example-3-rate-{batch_rate:g}", _platoons(500), minor, _driver("B1", 7, []))


def _three_phases() -> Scenario:
    """Not in the paper: phases that mostly cycle, which gives the solver complex zeros."""
    major = {"flows": [1200, 100, 450], "switch_rates": [[0, 0.04, 0.002], [0, 0, 0.025], [0.02, 0.003, 0]]}
    minor = {"batch_rate": 90, "batch_size": {"values": [1, 2, 5], "probabilities": [0.5, 0.3, 0.2]}}
    gap = {"values": [4.5, 6, 9], "probabilities": [0.3, 0.5, 0.2]}
    return _scenario("three-phases", major, minor, {"behaviour": "B3", "critical_gap": gap})


def paper_scenarios() -> list[Scenario]:
    """The 18 of the paper's table, Example 2 with and without platoons, Example 3, and one of three phases."""
    return [
        *(example_1(size, behaviour, flow) for size in BATCHES for behaviour in BEHAVIOURS for flow in TABLE_FLOWS),
        *(example_2(behaviour, 200, platoons=platoons) for platoons in (True, False) for behaviour in BEHAVIOURS),
        # Loads of about 0.2, 0.5 and 0.8.
        *(example_3(batch_rate) for batch_rate in (16, 40, 63)),
        _three_phases(),
    ]
