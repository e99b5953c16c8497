"""A scenario without one of its behaviours, and with all its others."""

from statistics import fmean
from typing import Any

from ...analytic.formulas.road import stream_flow, total_flow
from ...model import Scenario
from ...model.behaviours.declaration import Behaviour
from ...model.behaviours.demand import PROFILE
from ...model.behaviours.drivers import FOLLOW_UP, IMPATIENCE, OWN_MODEL, classes_without
from ...model.behaviours.major_road import STREAMS
from ...model.fields import Profile
from ...model.major import Stream
from ...model.scenario import keys_of, with_streams


def without(scenario: Scenario, behaviour: Behaviour) -> Scenario:
    """The scenario without one behaviour. A road that the behaviour described becomes Poisson traffic of its flow."""
    if behaviour is OWN_MODEL:
        return scenario.replace(model=None)
    if behaviour is PROFILE:
        return steady_over_period(scenario, like=scenario)
    if behaviour is STREAMS:
        return scenario.replace(major={"flow": total_flow(scenario.major), "profile": scenario.major.profile})
    if behaviour in (FOLLOW_UP, IMPATIENCE):
        (key,) = behaviour.keys
        classes = classes_without(scenario.driver, key.removeprefix("driver."))
        return scenario.replace({key: None, "driver.classes": classes})

    if not behaviour.keys[0].startswith("major."):
        return scenario.replace(dict.fromkeys(behaviour.keys))
    unset: dict[str, Any] = {key.removeprefix("major."): None for key in behaviour.keys}

    def plainer(stream: Stream) -> dict[str, Any]:
        is_replaced = behaviour.replaces_road and any(getattr(stream, key) for key in unset)
        return keys_of(stream) | unset | ({"flow": stream_flow(stream)} if is_replaced else {})

    return with_streams(scenario, [plainer(stream) for stream in scenario.major.parts])


def steady_over_period(scenario: Scenario, *, like: Scenario) -> Scenario:
    """The scenario over the period of another, with that one's mean flows all the way."""
    if not (like.major.profile or like.minor.profile):  # it has an initial queue, and so 15 minutes
        return scenario.replace({"minor.initial_queue": scenario.minor.initial_queue or 0})

    def flat(profile: Profile | None) -> dict[str, Any] | None:
        return {"step": profile.seconds, "factors": [fmean(profile.factors)]} if profile else None

    return scenario.replace({"major.profile": flat(like.major.profile), "minor.profile": flat(like.minor.profile)})
