"""Which behaviour matters most."""

import math

from ...common.formatting import number_text
from .record import Effect

# A smaller relative change is not worth a sentence.
_LEAST_CHANGE = 0.005


def ranked(effects: list[Effect]) -> list[Effect]:
    """The effects from the largest change to the smallest, then those that lose vehicles, then the whole scenario."""
    return sorted(effects, key=lambda effect: (effect.id == "all", effect.loses_vehicles, -_size(effect)))


def _deciding_metric(effect: Effect) -> str:
    has_delay = effect.delay.estimate is not None or effect.without["delay"].estimate is not None
    return "delay" if has_delay else "capacity"


def _size(effect: Effect) -> float:
    """The logarithm of the factor on the delay, up or down; or on the capacity, if there is no steady delay at all."""
    name = _deciding_metric(effect)
    change = effect.change[name].estimate
    before = effect.without[name].estimate
    if change is None:  # the behaviour gives a steady state, or takes it away
        return math.inf if getattr(effect, name).estimate or before else 0.0
    if not before or before + change <= 0:
        return math.inf if change else 0.0
    return abs(math.log1p(change / before))


def headlines(own_effects: list[Effect]) -> list[str]:
    """A sentence on the first of the behaviours that a scenario leaves out, and one on the first that it sets."""
    sentences = []
    for typical, subject, verb in ((True, "leaves out", "would take"), (False, "sets", "takes")):
        first = next((each for each in own_effects if each.typical == typical and not each.loses_vehicles), None)
        if first and _size(first) >= _LEAST_CHANGE:
            values = "With typical values it" if typical else "It"
            title = first.title[0].lower() + first.title[1:]
            sentences.append(
                f"Of what the scenario {subject}, this matters most: {title}. {values} {verb} {_step(first)}."
            )
    return sentences


def _step(effect: Effect) -> str:
    name = _deciding_metric(effect)
    noun, unit = ("mean delay", "s") if name == "delay" else ("capacity", "veh/h")

    def in_words(value: float | None) -> str:
        return "no steady value" if value is None else f"{number_text(value, 3)} {unit}"

    return f"the {noun} from {in_words(effect.without[name].estimate)} to {in_words(getattr(effect, name).estimate)}"
