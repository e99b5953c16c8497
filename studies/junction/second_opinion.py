"""Why one method leads, and which way the simulation leans from the HCM at this junction."""

import math

from ...common.formatting import counted, in_a_list
from .answers import HCM, PERIOD, Answer, Answers, all_answers, methods_in_order
from .differences import is_same
from .lead import HCM_LEADS, with_default_gap
from .record import JunctionRecord
from .verdict import worst_lane

_KINDER = "kinder"
_HARSHER = "harsher"
_WHY_TOO_KIND = (
    "Those belong with its own conflicting flows, which count some vehicles twice. "
    "The simulation counts each conflict once, so with these gaps it tends to be too kind."
)


def why_it_leads(junction: JunctionRecord) -> str:
    """Sentences on why a junction's headline goes by its leading method; empty with no simulation."""
    runs = [lane.period for lane in junction.lanes.values() if lane.period]
    if not runs:
        return ""
    with_default = with_default_gap(junction.assumed)
    if not with_default:
        if junction.lead == HCM_LEADS:
            return "The HCM leads, as asked."
        return "The simulation leads, because every movement that gives way has its critical gap given."

    yielding = [name for name, movement in junction.movements.items() if movement.driver]
    gaps = "the critical gaps"
    if len(with_default) < len(yielding):
        gaps += f" of {in_a_list([name for name in yielding if name in with_default])}"
    if junction.lead != HCM_LEADS:
        return f"The simulation leads, as asked, although {gaps} are the HCM's defaults. {_WHY_TOO_KIND}"
    reason = f"The HCM leads, because {gaps} are its defaults. {_WHY_TOO_KIND}"
    if runs[0].scenario.model:
        reason += " The HCM knows nothing of your model; --lead simulation puts that first."
    return reason


def lean_in_words(junction: JunctionRecord) -> str:
    """Which way the simulation leans from the HCM at each method's worst lane; empty with no simulated level."""
    answers = all_answers(junction)
    compared = {name: lane for name, lane in answers.items() if PERIOD in lane and lane[PERIOD].level}
    if not compared:
        return ""
    lane_by_lean: dict[str, str] = {}
    for method in methods_in_order(junction.lead):
        name = worst_lane(compared, method)
        assert name
        lane_by_lean.setdefault(_lean(compared[name][HCM], compared[name][PERIOD]), name)

    leans = [f"{lean} than the HCM at {name}" for lean, name in lane_by_lean.items() if lean]
    lean = ", and ".join(leans) or f"close to the HCM at {lane_by_lean['']}"
    return f"Here the simulation is {lean}. {_levels_compared(compared)}"


def _lean(hcm: Answer, simulated: Answer) -> str:
    """Whether the simulation is kinder or harsher to one lane, by its level and then its delay; empty for neither."""
    if simulated.level != hcm.level:
        return _KINDER if simulated.level < hcm.level else _HARSHER
    if is_same(hcm.delay, simulated.delay):
        return ""
    by_hcm, in_simulation = (each.delay.estimate or math.inf for each in (hcm, simulated))
    return _KINDER if in_simulation < by_hcm else _HARSHER


def _levels_compared(answers: Answers) -> str:
    better = sum(lane[PERIOD].level < lane[HCM].level for lane in answers.values())
    worse = sum(lane[PERIOD].level > lane[HCM].level for lane in answers.values())
    if not better and not worse:
        return "The levels are the same."
    return (
        f"Its level is better in {better or 'none'} of {counted(len(answers), 'lane')}, and worse in {worse or 'none'}."
    )
