"""The pairs of scenarios to compare: each behaviour in the paper's model of a scenario, and in the scenario itself."""

from typing import Any, NamedTuple

from ...analytic.formulas.road import total_flow
from ...common.errors import InputError
from ...common.notes import Note
from ...model import Scenario
from ...model.behaviours import BEHAVIOURS, behaviours_of, traits_of, without_behaviours
from ...model.behaviours.declaration import Behaviour
from ...model.behaviours.demand import PROFILE
from ...model.behaviours.major_road import BUNCHING
from .removing import steady_over_period, without

_LONGEST_LIST_SHOWN = 100
_IN_ORDER = sorted(BEHAVIOURS, key=lambda behaviour: behaviour.order)
_STEADY_PERIOD = "the same period with steady flows"
_POISSON_ROAD = "Poisson traffic of the same flow, as only that can be bunched"


class Variant(NamedTuple):
    """A scenario with one behaviour, and the scenario that it is compared with."""

    id: str
    title: str
    # The values used, in words, and whether they are typical ones because the scenario sets none.
    setting: str
    typical: bool
    scenario: Scenario
    # What its changes are measured from, and that in words if it is not simply the scenario before the change.
    without: Scenario
    against: str = ""

    @classmethod
    def unchanged(cls, id: str, title: str, scenario: Scenario) -> "Variant":
        """A scenario compared with itself, which gives the metrics that other variants start from."""
        return cls(id, title, setting="", typical=False, scenario=scenario, without=scenario)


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


def _variant(id: str, title: str, *, typical: bool, varied: Scenario, base: Scenario) -> Variant:
    """The variant that sets `varied` against `base`, or against a fairer base if they differ in a second way."""
    setting = _difference(base, varied)
    variant = Variant(id=id, title=title, setting=setting, typical=typical, scenario=varied, without=base)
    # A period differs from a steady state, and from a period of another length.
    if varied.profiles and {each.seconds for each in base.profiles} != {varied.profiles[0].seconds}:
        fair = steady_over_period(base, like=varied)
        is_start_changed = varied.minor.initial_queue and not fair.minor.initial_queue
        return variant._replace(without=fair, against=_STEADY_PERIOD + (", from empty" if is_start_changed else ""))
    if id == BUNCHING.id and _loses_phases(varied, base):
        return variant._replace(without=without(varied, BUNCHING), against=_POISSON_ROAD)
    return variant


def _loses_phases(varied: Scenario, base: Scenario) -> bool:
    return varied.major.all_phases < base.major.all_phases


def variants_of(scenario: Scenario) -> tuple[list[Variant], list[Note]]:
    """The variants from the paper's model to the whole scenario, and a note for each behaviour that was left out."""
    flow = total_flow(scenario.major)
    base = without_behaviours(scenario, flow)
    switched_on = behaviours_of(scenario)
    variants = [Variant.unchanged("paper", "The paper's model", base)]
    notes = []
    for behaviour in _IN_ORDER:
        is_typical = behaviour not in switched_on
        varied = None
        try:
            if is_typical and behaviour.typical:
                varied = behaviour.typical(base, flow)
            elif not is_typical and behaviour.own:
                varied = behaviour.own(scenario, base)
        except InputError as error:
            notes.append(_misfit_note(behaviour, error))
        if varied:
            variants.append(_variant(behaviour.id, behaviour.title, typical=is_typical, varied=varied, base=base))
    if switched_on:
        title = "The whole scenario, with your model" if scenario.model else "All that the scenario sets"
        variants.append(_variant("all", title, typical=False, varied=scenario, base=base))
    return variants, notes


def _misfit_note(behaviour: Behaviour, error: InputError) -> Note:
    text = f"{behaviour.title} is left out, as its typical values do not fit this scenario: {error}."
    return Note(text, "behaviour_does_not_fit", behaviour=behaviour.id)


def own_variants_of(scenario: Scenario) -> tuple[list[Variant], list[Note]]:
    """The scenario against itself without each behaviour that it sets, and with each that it does not; and notes."""
    switched_on = behaviours_of(scenario)
    in_simpy = traits_of(switched_on).needs_simpy
    variants = []
    notes = []
    if in_simpy:
        text = f"With {in_simpy} a run is slow, so no behaviour is added to the scenario itself."
        notes.append(Note(text, "no_behaviour_added", reason=in_simpy))
    for behaviour in _IN_ORDER:
        variant = None
        try:
            if behaviour in switched_on:
                variant = _taken_away(scenario, behaviour)
            elif not in_simpy:
                variant = _added(scenario, behaviour)
        except InputError as error:
            if behaviour in switched_on:
                text = f"{behaviour.title} cannot be taken out of this scenario alone: {error}."
                notes.append(Note(text, "behaviour_not_removable", behaviour=behaviour.id))
            else:
                notes.append(_misfit_note(behaviour, error))
        if variant:
            variants.append(variant)
    return variants, notes


def _taken_away(scenario: Scenario, behaviour: Behaviour) -> Variant | None:
    """The variant that removes a behaviour. None if others would go with it, as a stream's signal does."""
    plainer = without(scenario, behaviour)
    if set(behaviours_of(scenario)) - set(behaviours_of(plainer)) - {behaviour}:
        return None
    variant = _variant(behaviour.id, behaviour.title, typical=False, varied=scenario, base=plainer)
    return variant._replace(against=_STEADY_PERIOD) if behaviour is PROFILE else variant


def _added(scenario: Scenario, behaviour: Behaviour) -> Variant | None:
    """The variant that adds a behaviour. None if it has no typical values, or would displace one that is set."""
    if not behaviour.typical:
        return None
    varied = behaviour.typical(scenario, total_flow(scenario.major))
    if _loses_phases(varied, scenario) or set(behaviours_of(scenario)) - set(behaviours_of(varied)):
        return None
    return _variant(behaviour.id, behaviour.title, typical=True, varied=varied, base=scenario)
