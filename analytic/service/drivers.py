"""The service time of each kind of driver that has an exact solution."""

from ...model import Scenario
from .base import Service
from .follow_up import FollowUpService
from .impatience import ImpatientService
from .papers import PapersService
from .scope import check_solvable


def make_service(scenario: Scenario) -> Service:
    check_solvable(scenario)
    if scenario.driver.follow_up:
        return FollowUpService(scenario)
    return ImpatientService(scenario) if scenario.driver.grows_impatient else PapersService(scenario)
