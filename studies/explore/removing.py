"""A scenario without one of its behaviours, and with all its others."""

from statistics import fmean
from typing import Any

from ...analytic.formulas.road import stream_flow, total_flow
from ...model import Scenario
from ...model.behaviours.declaration import Behaviour, with_keys
from ...model.behaviours.demand import PROFILE
from ...model.behaviours.drivers import FOLLOW_UP, OWN_MODEL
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
    if behaviour is FOLLOW_UP:
        classes = [dict(each) | {"follow_up": None} for each in scenario.driver.classes or ()]
        return with_keys(scenario, driver={"follow_up": None, "classes": classes or None})

    table = behaviour.keys[0].partition(".")[0]
    unset: dict[str, Any] = {key.partition(".")[2]: None for key in behaviour.keys}
    if table != "major":
        return with_keys(scenario, **{table: unset})

    def plainer(stream: Stream) -> dict[str, Any]:
        is_replaced = behaviour.replaces_road and any(getattr(stream, key) for key in unset)
        return keys_of(stream) | unset | ({"flow": stream_flow(stream)} if is_replaced else {})

    return with_streams(scenario, [plainer(stream) for stream in scenario.major.parts])


def steady_over_period(scenario: Scenario, *, like: Scenario) -> Scenario:
    """The scenario over the period of another, from an empty approach, with that one's mean flows all the way."""

    def flat(profile: Profile | None) -> dict[str, Any]:
        if not profile:
            return {"profile": None}
        return {"profile": {"step": profile.seconds, "factors": [fmean(profile.factors)]}}

    return with_keys(scenario, major=flat(like.major.profile), minor=flat(like.minor.profile))
