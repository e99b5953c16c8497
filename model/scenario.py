"""A scenario: the major road, the minor road and the driver.

Fields keep the units of the scenario file (flows per hour, times in seconds). The properties that
the solver and the simulator read are per second.
"""

import math
from collections.abc import Mapping
from numbers import Real
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Self

from pydantic import BeforeValidator, Field, PlainSerializer, PlainValidator, model_validator

from ..common.errors import InputError, number, shown
from ..common.notes import Note
from .continuous import Continuous, has_distribution_in_words
from .driver import DriverSection, read_critical_gap
from .fields import HOUR, LARGEST_FLOW, QUARTER_HOUR, Profile, adjustment_notes, read_name
from .gap_bounds import GapNeedsBounds
from .keys import dotted, with_entry
from .major import MajorSection, Stream
from .minor import MinorSection
from .section import Section, under

MEAN_FLOW = "major.mean_flow"
_DEMAND_KEYS = ("minor.flow", "minor.batch_rate")
# Rounding must not take a flow past its limit.
_JUST_UNDER_ONE = 1 - 1e-9


def _major_table(entry: Any) -> Any:
    # Several [[major]] tables are the road's streams.
    return {"streams": entry} if isinstance(entry, list) else entry


def _model(entry: Any) -> type | None:
    if entry is not None and not isinstance(entry, type):
        raise InputError(
            "a model is a Python class, which a file cannot hold; give it with --model FILE.py, or model= in Python"
        )
    return entry


_MODEL_IN_WORDS = "the Python class "


def model_in_words(model: type) -> str:
    """What a stored result keeps of a user's model."""
    return _MODEL_IN_WORDS + model.__name__


UsersModel = Annotated[type | None, PlainValidator(_model), PlainSerializer(model_in_words, when_used="unless-none")]


class StoredModel:
    """Stands for a user's model in a reopened result. JSON holds only its name, so it cannot be run."""


class Scenario(Section):
    """One lane that gives way to a major road. It cannot be changed; `replace` gives a changed copy.

    Each table is a dict with the keys of the scenario file's table of that name. Flows are in veh/h, times in seconds.

    - `name`: what reports call it.
    - `major`: the traffic with priority, as in `{"flow": 600}`.
    - `minor`: the traffic that gives way, as in `{"flow": 200}`.
    - `driver`: how it judges gaps, as in `{"behaviour": "B1", "critical_gap": 6}`.
    - `model`: a subclass of `Model` or `Driver` that drives it, or None. The `model=` of `simulate` sets this.

    Bad values raise an `InputError` that names the key.
    """

    _examples: ClassVar[Mapping[str, str]] = {
        "major": "a [major] table with 'flow' or 'flows'",
        "minor": "a [minor] table with 'batch_rate' or 'flow'",
        "driver": "a [driver] table with 'behaviour' and 'critical_gap'",
    }

    name: Annotated[str, PlainValidator(read_name)] = "scenario"
    major: Annotated[MajorSection, BeforeValidator(_major_table)]
    minor: MinorSection
    driver: DriverSection
    model: UsersModel = Field(default=None, repr=False)

    if TYPE_CHECKING:  # a table may be given as a dict, which its field's annotation does not say

        def __init__(self, *, name: str = ..., major: Any, minor: Any, driver: Any, model: Any = None) -> None: ...

    else:

        def __init__(self, /, **entries: Any) -> None:
            try:
                super().__init__(**entries)
            except GapNeedsBounds as error:
                error.tables = entries
                raise

    @property
    def arrivals(self) -> MinorSection:
        """The table `minor`, under the name that a `Queue` gives its own arrivals."""
        return self.minor

    @property
    def profiles(self) -> list[Profile]:
        """The profiles of those roads whose flow changes over time; empty in a steady state.

        Steady flows that start from a `minor.initial_queue` have one flat step of 15 minutes.
        """
        given = [profile for profile in (self.major.profile, self.minor.profile) if profile]
        if given or self.minor.initial_queue is None:
            return given
        return [Profile(step=QUARTER_HOUR, factors=(1.0,))]

    @property
    def notes(self) -> tuple[Note, ...]:
        """What was adjusted on reading, such as probabilities that were scaled to sum to 1."""
        distributions = {"minor.batch_size": self.minor.batch_size, "driver.critical_gap": self.driver.critical_gap}
        for place, vehicle_class in enumerate(self.driver.classes or (), 1):
            distributions[f"driver.classes.{place}.critical_gap"] = vehicle_class.critical_gap
        return adjustment_notes({key: distribution.note for key, distribution in distributions.items()})

    def replace(self, changes: Mapping[str, Any] | None = None, /, **parts: Any) -> "Scenario":
        """A checked copy with other values, as in `scenario.replace({"driver.critical_gap": 6})`.

        - `changes`: a dict from dotted keys to values, as for `sweep`. Lists count from 1, as in "major.flows.2".
          A number for "major.mean_flow" scales all the major flows alike, and one for "driver.critical_gap" all its
          listed values. "minor.flow" and "minor.batch_rate" replace each other, and None removes a key.
        - `parts`: another `name`, `major`, `minor`, `driver` or `model`. A table is replaced whole.
        """
        if not isinstance(changes, Mapping | None):
            raise InputError(f'{shown(changes)} is not a dict; give one such as {{"driver.critical_gap": 6}}')
        entries = dict(self)
        given = {dotted(key): value for key, value in (parts | dict(changes or {})).items()}
        # A mean comes last, so that no other change moves it.
        for key in sorted(given, key=lambda key: key in _SETTERS_OF_MEANS):
            value = given[key]
            if key in _DEMAND_KEYS and value is not None:
                entries = with_entry(with_entry(entries, "minor.flow", None), "minor.batch_rate", None)
            if key in _SETTERS_OF_MEANS and isinstance(value, Real):
                entries = _SETTERS_OF_MEANS[key](entries, value)
            else:
                entries = with_entry(entries, key, value)
        return Scenario(**entries)

    @staticmethod
    def _from_stored(stored: dict[str, Any]) -> "Scenario":
        entries = stored | {"model": stored_model(stored.get("model"))}
        return _ScenarioInWords(**entries) if _is_in_words(entries.get("driver")) else Scenario(**entries)

    @model_validator(mode="after")
    def _check_profiles(self) -> Self:
        if len({profile.seconds for profile in self.profiles}) > 1:
            major, minor = (profile.seconds for profile in self.profiles)
            raise InputError(
                f"it lasts {minor:g} s and major.profile {major:g} s; give both the same length", "minor.profile"
            )
        return self


def _with_mean_flow(entries: dict[str, Any], flow: Any) -> dict[str, Any]:
    """A scenario's tables with this mean flow on the major road, to which any several flows are scaled alike."""
    table = dict(_major_table(entries["major"]))
    if all(table.get(key) is None for key in ("flows", "d0", "replay", "streams")):
        return with_entry(entries, "major.flow", flow)
    with under("major"):
        major = MajorSection(**table)
    present = sum(stream.mean_flow for stream in major.parts)
    if not present:
        raise InputError("every flow is 0, so there is no platoon shape to keep", "major.flows")
    factor = number(flow, 0, LARGEST_FLOW, unit="per hour", key=MEAN_FLOW) / present
    return entries | {"major": _with_streams(major, [keys_of(part.scaled(factor)) for part in major.parts])}


def _with_mean_gap(entries: dict[str, Any], mean: Any) -> dict[str, Any]:
    """A scenario's tables with this mean critical gap, to which any listed values are scaled alike."""
    key = "driver.critical_gap"
    driver = dict(entries["driver"])
    with under(key):
        gap = read_critical_gap(driver.get("critical_gap", mean))
    if gap.is_constant or driver.get("behaviour") == "B1":
        return with_entry(entries, key, mean)
    if isinstance(gap, Continuous):
        raise InputError(f"it has a density; set {key}.mean, or give a whole table in place of a number", key)
    values = [value * mean / gap.mean for value in gap.values]
    return with_entry(entries, key, {"values": values, "probabilities": gap.probabilities})


_SETTERS_OF_MEANS = {MEAN_FLOW: _with_mean_flow, "major.flow": _with_mean_flow, "driver.critical_gap": _with_mean_gap}


def stored_model(entry: Any) -> Any:
    """A stand-in for the model that a stored scenario names. Any other entry stays as it is."""
    return type(entry.removeprefix(_MODEL_IN_WORDS), (StoredModel,), {}) if isinstance(entry, str) else entry


def keys_of(stream: Stream) -> dict[str, Any]:
    """A stream's own keys, even if it is the whole of [major]."""
    return {key: getattr(stream, key) for key in Stream.model_fields}


def with_streams(scenario: Scenario, streams: list[dict[str, Any]]) -> Scenario:
    """The scenario with other keys for each of its streams."""
    return scenario.replace(major=_with_streams(scenario.major, streams))


def _with_streams(major: MajorSection, streams: list[dict[str, Any]]) -> dict[str, Any]:
    return ({"streams": streams} if major.streams else streams[0]) | {"profile": major.profile}


def with_major_scaled(scenario: Scenario, factor: float) -> Scenario:
    """The scenario with every major flow multiplied by `factor`, which keeps the platoons' shape."""
    return with_streams(scenario, [keys_of(part.scaled(factor)) for part in scenario.major.parts])


def at_peak(scenario: Scenario) -> Scenario:
    """The steady scenario with each road at its busiest. It is not checked, as a peak may overload a signal."""
    major = scenario.major
    if major.profile:
        streams = tuple(part.scaled(max(major.profile.factors)) for part in major.parts)
        changes = {"streams": streams} if major.streams else keys_of(streams[0])
        major = major.model_copy(update=changes | {"profile": None})
    minor = scenario.minor.model_copy(update={"initial_queue": None})
    if minor.profile:
        busiest = minor.demand * max(minor.profile.factors)
        minor = minor.model_copy(update={"flow": busiest, "batch_rate": None, "profile": None})
    return scenario.model_copy(update={"major": major, "minor": minor})


def largest_major_factor(scenario: Scenario) -> float:
    """Just under the most that `with_major_scaled` may multiply by; infinite with no major traffic."""
    factors = [math.inf]
    for stream in scenario.major.parts:
        most = HOUR / stream.min_headway if stream.min_headway else math.inf
        if stream.rates.any():
            factors.append(min(most, LARGEST_FLOW) / (HOUR * stream.rates.max()))
    return min(factors) * _JUST_UNDER_ONE


def _is_in_words(stored_driver: Any) -> bool:
    return isinstance(stored_driver, dict) and ("rule" in stored_driver or has_distribution_in_words(stored_driver))


class _ScenarioInWords(Scenario):
    """A scenario whose driver had a Python rule or a scipy distribution. JSON holds only a description of those."""

    driver: dict[str, Any]  # pyright: ignore[reportIncompatibleVariableOverride]

    def __getattribute__(self, name: str) -> Any:
        if name == "driver":
            problem = "its rule or distribution was stored in words only; give it again with replace(driver=...)"
            raise InputError(problem, name)
        return super().__getattribute__(name)
