"""The paper's model of a scenario, and that model with one behaviour switched on at a time."""

from typing import Any, NamedTuple

from ...analytic.formulas.road import total_flow
from ...common.errors import InputError
from ...model import Scenario
from ...model.behaviours import BEHAVIOURS, behaviours_of, without_behaviours

_LONGEST_LIST_SHOWN = 100


class Variant(NamedTuple):
    id: str
    title: str
    # The values used, in words, and whether they are typical ones because the scenario sets none.
    setting: str
    typical: bool
    scenario: Scenario


def _in_words(entry: Any) -> str:
    if isinstance(entry, dict):
        return ", ".join(f"{key.replace('_', ' ')} {_in_words(inner)}" for key, inner in entry.items())
    if isinstance(entry, list):
        if len(entry) > _LONGEST_LIST_SHOWN:
            return f"of {len(entry):,} values"
        separator = "; " if isinstance(entry[0], dict) else ", "
        return f"[{separator.join(map(_in_words, entry))}]"
    if isinstance(entry, float):
        return f"{entry:.4g}"
    return str(entry)


def _difference(base: Scenario, varied: Scenario) -> str:
    """What `varied` sets otherwise than `base` does, in words."""
    before = base.to_dict()
    phrases = []
    for part, entry in varied.to_dict().items():
        if entry == before.get(part):
            continue
        if isinstance(entry, dict):
            entry = {key: value for key, value in entry.items() if before[part].get(key) != value}
        if entry:
            phrases.append(f"{part}: {_in_words(entry)}")
    return "; ".join(phrases)


def variants_of(scenario: Scenario) -> tuple[list[Variant], list[str]]:
    """The paper's model first and the whole scenario last, and a note for each behaviour that had to be left out."""
    flow = total_flow(scenario.major)
    base = without_behaviours(scenario, flow)
    switched_on = behaviours_of(scenario)
    variants = [Variant(id="paper", title="The paper's model", setting="", typical=False, scenario=base)]
    notes = []
    for behaviour in sorted(BEHAVIOURS, key=lambda behaviour: behaviour.order):
        is_typical = behaviour not in switched_on
        varied = None
        try:
            if is_typical and behaviour.typical:
                varied = behaviour.typical(base, flow)
            elif not is_typical and behaviour.own:
                varied = behaviour.own(scenario, base)
        except InputError as error:
            notes.append(f"{behaviour.title} is left out, as its typical values do not fit this scenario: {error}.")
        if varied:
            variants.append(Variant(behaviour.id, behaviour.title, _difference(base, varied), is_typical, varied))
    if scenario.model and len(switched_on) > 1:
        notes.append(
            "Your own model's row has none of the scenario's other behaviours, such as classes or a follow-up time. "
            "Only the last row plays it with them."
        )
    if switched_on:
        setting = _difference(base, scenario)
        title = "The whole scenario, with your model" if scenario.model else "All that the scenario sets"
        variants.append(Variant("all", title, setting, typical=False, scenario=scenario))
    return variants, notes
