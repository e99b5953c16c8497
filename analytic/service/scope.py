"""Which scenarios have an exact solution."""

from ...common.errors import InputError
from ...model import Scenario
from ...model.major import MOST_PHASES
from ...model.scenario import check_scenario


def obstacle(scenario: Scenario) -> tuple[str, str] | None:
    """The first key that the solver cannot take, with what it stands for; None if there is none."""
    major, minor, driver = scenario.major, scenario.minor, scenario.driver
    found = {
        "major.profile": (major.profile, "a flow that changes over time"),
        "minor.profile": (minor.profile, "a flow that changes over time"),
        "minor.storage": (minor.storage, "finite storage"),
        "driver.classes": (driver.classes, "vehicle classes"),
        "driver.rule": (driver.rule, "a driver's own rule"),
        "driver.follow_up": (
            driver.follow_up and (driver.grows_impatient or not driver.critical_gap.is_constant),
            "a follow-up time with impatience or with gaps that vary",
        ),
        "major.streams": (major.all_phases > MOST_PHASES, f"over {MOST_PHASES} combinations of phases"),
    }
    for place, stream in enumerate(major.parts, 1):
        table = f"major.streams.{place}" if major.streams else "major"
        found[f"{table}.{'free_share' if stream.min_headway is None else 'min_headway'}"] = (
            stream.is_bunched,
            "bunching",
        )
        found[f"{table}.replay"] = (stream.replay, "recorded headways")
        found[f"{table}.signal"] = (stream.signal, "a signal upstream")
    return next(((key, meaning) for key, (present, meaning) in found.items() if present), None)


def check_solvable(scenario: Scenario) -> None:
    check_scenario(scenario)
    if found := obstacle(scenario):
        raise InputError(f"there is no exact solution with {found[1]}; use `giveway simulate`", found[0])
