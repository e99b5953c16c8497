"""The `explore` command, and what it prints."""

from pathlib import Path
from typing import TYPE_CHECKING

from ..common.formatting import number_text
from . import options as opt
from .invocation import Invocation, command
from .printing import notes, say, table

if TYPE_CHECKING:
    from ..studies.explore.record import Effect
    from ..studies.explore.result import Exploration


@command(opt.of_a_run(precision=opt.precision("Go on until each mean delay is known this well.")))
def explore(call: Invocation, file: opt.ScenarioFile, out: opt.Out = Path("report"), rule: opt.Rule = None) -> None:
    """Measure what each behaviour that the paper leaves out changes at one junction."""
    from .. import Exploration, explore
    from ..model.file import as_scenario, load_with_rule

    scenario = load_with_rule(file, rule)
    call.plan_report(Exploration, out)
    call.finish(explore(as_scenario(scenario), **call.run_options()), print_exploration)


def _effect_rows(first: "Effect", effects: "list[Effect]") -> list[list[str]]:
    from ..studies.explore.page import with_interval

    rows = [[first.title, with_interval(first.capacity), with_interval(first.delay), with_interval(first.queue_95)]]
    for effect in effects:
        changes = [with_interval(change, signed=True) for change in effect.change.values()]
        label = f"{effect.label}; {effect.loss}" if effect.loss else effect.label
        if first.id == "own":
            label = f"would add: {label}" if effect.typical else f"already has: {label}"
        rows.append([f"  {label}", *changes])
    return rows


def print_exploration(result: "Exploration") -> None:
    """Print the changes that `explore` measured."""
    for sentence in result.headlines:
        say(sentence)
    rows = []
    if result.own and result.goes_beyond:
        rows += _effect_rows(result.own, result.own_effects)
    rows += _effect_rows(result.base, result.effects)
    hcm = result.hcm
    of_hcm = [number_text(value, 3) for value in (hcm.capacity, hcm.control_delay, hcm.queue_95)]
    rows.append([f"HCM, level {hcm.level_of_service}", *of_hcm])
    table(["", "capacity (veh/h)", "mean delay (s)", "95% queue (veh)"], rows)
    say("Indented rows are the changes that each behaviour makes. A value with no ± is exact.")
    say("The HCM's delay is its control delay, which includes 5 s for slowing and starting.")
    notes(result.notes)
    notes(result.remarks)
