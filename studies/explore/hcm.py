"""The Highway Capacity Manual's answer for a scenario, as an exploration stores it."""

from dataclasses import asdict

from ...analytic.formulas.hcm import hcm_answer
from ...model import Scenario
from .record import Manual


def stored_hcm(scenario: Scenario) -> Manual:
    """That of `solve`, in which the delay has the name `control_delay`."""
    fields = asdict(hcm_answer(scenario))
    fields["control_delay"] = fields.pop("delay")
    return Manual(**fields)
