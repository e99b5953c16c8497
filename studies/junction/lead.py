"""Which method leads a junction's headline and plan. The other is the second opinion.

The HCM's critical gaps belong with its own conflicting flows, which count some vehicles twice. The simulation counts
each once, so with those gaps it overstates the capacity. It leads only when every gap is the user's own.
"""

from typing import Any

from ...common.errors import InputError, shown, suggestion

HCM_LEADS = "hcm"
SIMULATION_LEADS = "simulation"
_LEADS = (HCM_LEADS, SIMULATION_LEADS)


def checked_lead(lead: Any, *, is_simulated: bool) -> str | None:
    """The user's choice of the leading method, in lower case; None if there is no choice."""
    if lead is None:
        return None
    word = lead.strip().lower() if isinstance(lead, str) else ""
    if word not in _LEADS:
        raise InputError(f"{shown(lead)} is not known. {suggestion(word, _LEADS)}", "lead")
    if word == SIMULATION_LEADS and not is_simulated:
        raise InputError("the simulation cannot lead when it is left out; simulate, or let the HCM lead", "lead")
    return word


def default_lead(assumed: list[str], *, is_simulated: bool) -> str:
    """The method that leads unless the user chooses. `assumed` has the keys that took a default."""
    return SIMULATION_LEADS if is_simulated and not with_default_gap(assumed) else HCM_LEADS


def with_default_gap(assumed: list[str]) -> list[str]:
    """The movements whose critical gap is the HCM's default. `assumed` has the keys that took a default."""
    return [key.split(".")[1] for key in assumed if key.endswith(".critical_gap")]
