"""A scenario: the major road, the minor road and the driver.

Fields keep the units of the scenario file (flows per hour, times in seconds). The properties that
the solver and the simulator read are per second.
"""

import copy
import math
from collections.abc import Iterable, Mapping
from functools import partial
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Self

from pydantic import BeforeValidator, Field, PlainSerializer, PlainValidator, model_validator

from ..common.errors import InputError, number, shown, whole_number
from .distributions import Discrete, read_discrete
from .driver import DriverSection
from .fields import HOUR, LARGEST_FLOW, Profile, as_entry, optional, read_name
from .major import MajorSection, Stream
from .named_distributions import read_named_sizes
from .section import Section

LARGEST_BATCH = 10_000
# Rounding must not take a flow past its limit.
_JUST_UNDER_ONE = 1 - 1e-9

_demand = partial(number, low=1e-9, high=LARGEST_FLOW, unit="per hour")


def _batch_size(entry: Any) -> Discrete:
    entry = entry.to_entry() if isinstance(entry, Discrete) else entry
    if isinstance(entry, Mapping) and "distribution" in entry:
        return read_named_sizes(entry)
    return read_discrete(entry, partial(whole_number, low=1, high=LARGEST_BATCH), LARGEST_BATCH)


class MinorSection(Section):
    """Batches that arrive as a Poisson process: `batch_rate` batches or `flow` vehicles an hour."""

    batch_rate: Annotated[float | None, optional(_demand)] = None
    flow: Annotated[float | None, optional(_demand)] = None
    batch_size: Annotated[Discrete, PlainValidator(_batch_size), as_entry] = Discrete((1,), (1.0,))
    # The most vehicles that the approach holds, the one at the stop line included.
    storage: Annotated[int | None, optional(partial(whole_number, low=1, high=1_000_000))] = None
    profile: Profile | None = None

    @property
    def demand(self) -> float:
        """Vehicles per hour."""
        if self.batch_rate is not None:
            return self.batch_rate * self.batch_size.mean
        assert self.flow is not None
        return self.flow

    @property
    def rate(self) -> float:
        """Batches per second."""
        if self.batch_rate is not None:
            return self.batch_rate / HOUR
        return self.demand / self.batch_size.mean / HOUR

    @model_validator(mode="after")
    def _check_demand(self) -> Self:
        self._one_of("batch_rate", "flow", "'batch_rate' (batches per hour) and 'flow' (vehicles per hour)")
        if self.profile and not any(self.profile.factors):
            raise InputError("every factor is 0, so nobody arrives; give at least one above 0", "profile.factors")
        return self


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


class StoredModel:
    """Stands for a user's model in a reopened result. JSON holds only its name, so it cannot be played."""


class Scenario(Section):
    """One junction. It cannot be changed; `replace` gives a changed copy.

    Each table is a dict with the keys of the scenario file's table of that name. Flows are in veh/h, times in seconds.

    - `name`: what reports call it.
    - `major`: the traffic with priority, as in `{"flow": 600}`.
    - `minor`: the traffic that gives way, as in `{"flow": 200}`.
    - `driver`: how it judges gaps, as in `{"behaviour": "B1", "critical_gap": 6}`.
    - `model`: a subclass of `Model` or `Driver` that plays it, or None. The `model=` of `simulate` sets this.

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
    model: Annotated[
        type | None,
        PlainValidator(_model),
        PlainSerializer(lambda model: _MODEL_IN_WORDS + model.__name__, when_used="unless-none"),
    ] = Field(default=None, repr=False)

    if TYPE_CHECKING:  # a table may be given as a dict, which its field's annotation does not say

        def __init__(self, *, name: str = ..., major: Any, minor: Any, driver: Any, model: Any = None) -> None: ...

    @property
    def profiles(self) -> list[Profile]:
        """The profiles of those roads whose flow changes over time; empty in a steady scenario."""
        return [profile for profile in (self.major.profile, self.minor.profile) if profile]

    @property
    def notes(self) -> tuple[str, ...]:
        """What was adjusted on reading, such as probabilities that were scaled to sum to 1."""
        distributions = {"minor.batch_size": self.minor.batch_size, "driver.critical_gap": self.driver.critical_gap}
        for place, vehicle_class in enumerate(self.driver.classes or (), 1):
            distributions[f"driver.classes.{place}.critical_gap"] = vehicle_class.critical_gap
        return tuple(f"{key}: {distribution.note}" for key, distribution in distributions.items() if distribution.note)

    def replace(self, **parts: Any) -> "Scenario":
        """A copy with another `name`, `major`, `minor`, `driver` or `model`. A table is replaced whole."""
        return Scenario(**(dict(self) | parts))

    @staticmethod
    def _from_stored(stored: dict[str, Any]) -> "Scenario":
        entries = stored | {"model": stored_model(stored.get("model"))}
        if not _is_in_words(entries.get("driver")):
            return Scenario(**entries)
        # Any driver will do to have the other tables read and checked.
        entries["driver"] = {"behaviour": "B1", "critical_gap": 1}
        parts = dict(Scenario(**entries))
        del parts["driver"]
        scenario = _ScenarioInWords.model_construct(**parts)
        scenario._stored = stored
        return scenario

    @model_validator(mode="after")
    def _check_profiles(self) -> Self:
        if len({profile.seconds for profile in self.profiles}) > 1:
            major, minor = (profile.seconds for profile in self.profiles)
            raise InputError(
                f"it lasts {minor:g} s and major.profile {major:g} s; give both the same length", "minor.profile"
            )
        return self


def stored_model(entry: Any) -> Any:
    """A stand-in for the model that a stored scenario names. Any other entry stays as it is."""
    return type(entry.removeprefix(_MODEL_IN_WORDS), (StoredModel,), {}) if isinstance(entry, str) else entry


def with_demand(scenario: Scenario, **demand: float) -> Scenario:
    """The scenario with another `batch_rate` or `flow` on the minor road."""
    return scenario.replace(minor=dict(scenario.minor) | {"batch_rate": None, "flow": None} | demand)


def keys_of(stream: Stream) -> dict[str, Any]:
    """A stream's own keys, even if it is the whole of [major]."""
    return {key: getattr(stream, key) for key in Stream.model_fields}


def with_streams(scenario: Scenario, streams: list[dict[str, Any]]) -> Scenario:
    """The scenario with other keys for each of its streams."""
    major = {"streams": streams} if scenario.major.streams else streams[0]
    return scenario.replace(major=major | {"profile": scenario.major.profile})


def scaled_stream(stream: Stream, factor: float) -> dict[str, Any]:
    """A stream's keys with its flows multiplied. A process given by d0 and d1 runs that much faster."""
    # Tuples, as in a checked stream: one that is built from these keys unchecked must be hashable too.
    keys = keys_of(stream)
    if stream.flows:
        keys["flows"] = tuple(flow * factor for flow in stream.flows)
    elif stream.flow is not None:
        keys["flow"] = stream.flow * factor
    elif factor == 0:
        keys |= {"replay": None, "d0": None, "d1": None, "flow": 0.0}
    elif stream.replay:
        keys["replay"] = tuple(headway / factor for headway in stream.replay)
    else:
        for matrix in ("d0", "d1"):
            keys[matrix] = tuple(tuple(rate * factor for rate in row) for row in keys[matrix])
    return keys


def with_major_scaled(scenario: Scenario, factor: float) -> Scenario:
    """The scenario with every major flow multiplied by `factor`, which keeps the platoons' shape."""
    return with_streams(scenario, [scaled_stream(part, factor) for part in scenario.major.parts])


def largest_major_factor(scenario: Scenario) -> float:
    """Just under the most that `with_major_scaled` may multiply by; infinite with no major traffic."""
    factors = [math.inf]
    for stream in scenario.major.parts:
        most = HOUR / stream.min_headway if stream.min_headway else math.inf
        if stream.rates.any():
            factors.append(min(most, LARGEST_FLOW) / (HOUR * stream.rates.max()))
    return min(factors) * _JUST_UNDER_ONE


def check_scenario(scenario: object) -> None:
    """Refuse what is not a Scenario, such as the path of one."""
    if not isinstance(scenario, Scenario):
        raise InputError(f"{shown(scenario)} is not a Scenario; read a file with giveway.load(path)")


def check_positions(scenario: Scenario, positions: Iterable[int]) -> list[int]:
    """The distinct positions in order, if a batch can have them."""
    last = int(scenario.minor.batch_size.values[-1])
    return sorted({whole_number(position, 1, last, key="position") for position in positions})


def positions_in(scenario: Scenario, positions: Iterable[int]) -> list[int]:
    """Those of some checked positions that its batches can have."""
    return [position for position in positions if position <= scenario.minor.batch_size.values[-1]]


def _is_in_words(stored_driver: Any) -> bool:
    if not isinstance(stored_driver, dict):
        return False
    classes = stored_driver.get("classes")
    tables = [stored_driver, *classes] if isinstance(classes, list) else [stored_driver]
    gaps = [table.get("critical_gap") for table in tables if isinstance(table, dict)]
    distributions = [str(gap.get("distribution")) for gap in gaps if isinstance(gap, dict)]
    return "rule" in stored_driver or any(distribution.startswith("scipy.stats.") for distribution in distributions)


class _ScenarioInWords(Scenario):
    """A scenario whose driver had a Python rule or a scipy law. JSON holds only a description of those."""

    _stored: dict[str, Any]

    def to_dict(self) -> dict[str, Any]:
        return copy.deepcopy(self._stored)

    def __getattr__(self, name: str) -> Any:
        if name == "driver":
            raise InputError("its rule or law was stored in words only; give it again with replace(driver=...)", name)
        return super().__getattr__(name)  # pyright: ignore[reportAttributeAccessIssue]
