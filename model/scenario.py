"""A scenario: the major road, the minor road and the driver.

Fields keep the units of the scenario file (flows per hour, times in seconds). The properties that
the solver and the simulator read are per second.
"""

import copy
import json
from collections.abc import Iterable, Mapping
from functools import partial
from typing import Annotated, Any, ClassVar, Self

import numpy as np
from pydantic import BeforeValidator, PlainValidator, model_validator

from ..common.errors import InputError, number, shown, whole_number
from .distributions import Discrete, read_discrete
from .driver import DriverSection
from .fields import HOUR, LARGEST_FLOW, Profile, as_entry, optional, read_name
from .major import MajorSection, Stream
from .named_laws import read_named_sizes
from .section import Section

LARGEST_BATCH = 10_000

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
        return self.flow or (self.batch_rate or 0.0) * self.batch_size.mean

    @property
    def rate(self) -> float:
        """Batches per second."""
        return (self.batch_rate or self.demand / self.batch_size.mean) / HOUR

    @model_validator(mode="after")
    def _check_demand(self) -> Self:
        self._one_of("batch_rate", "flow", "'batch_rate' (batches per hour) and 'flow' (vehicles per hour)")
        if self.profile and not any(self.profile.factors):
            raise InputError("every factor is 0, so nobody arrives; give at least one above 0", "profile.factors")
        return self


class Scenario(Section):
    """One junction. Each part is a dict with the keys of the scenario file's table of that name."""

    _examples: ClassVar[Mapping[str, str]] = {
        "major": "a [major] table with 'flow' or 'flows'",
        "minor": "a [minor] table with 'batch_rate' or 'flow'",
        "driver": "a [driver] table with 'behaviour' and 'critical_gap'",
    }

    name: Annotated[str, PlainValidator(read_name)] = "scenario"
    # Several [[major]] tables are the road's streams.
    major: Annotated[
        MajorSection, BeforeValidator(lambda entry: {"streams": entry} if isinstance(entry, list) else entry)
    ]
    minor: MinorSection
    driver: DriverSection

    @property
    def profiles(self) -> list[Profile]:
        return [profile for profile in (self.major.profile, self.minor.profile) if profile]

    @property
    def notes(self) -> tuple[str, ...]:
        """What was adjusted on reading."""
        laws = {"minor.batch_size": self.minor.batch_size, "driver.critical_gap": self.driver.critical_gap}
        laws |= {f"driver.classes.{k}.critical_gap": c.critical_gap for k, c in enumerate(self.driver.classes or (), 1)}
        return tuple(f"{key}: {law.note}" for key, law in laws.items() if law.note)

    def replace(self, **parts: Any) -> "Scenario":
        """A copy with another `name`, `major`, `minor` or `driver`."""
        return Scenario(**(dict(self) | parts))

    @staticmethod
    def _from_stored(stored: dict[str, Any]) -> "Scenario":
        return _scenario(stored)

    @model_validator(mode="after")
    def _check_profiles(self) -> Self:
        if len({profile.seconds for profile in self.profiles}) > 1:
            major, minor = (profile.seconds for profile in self.profiles)
            raise InputError(
                f"it lasts {minor:g} s and major.profile {major:g} s; give both the same length", "minor.profile"
            )
        return self


def with_demand(scenario: Scenario, **demand: float) -> Scenario:
    """The scenario with another `batch_rate` or `flow` on the minor road."""
    return scenario.replace(minor=dict(scenario.minor) | {"batch_rate": None, "flow": None} | demand)


def scaled_stream(stream: Stream, factor: float) -> dict[str, Any]:
    """A stream's keys with its flows multiplied. A process given by d0 and d1 runs that much faster."""
    keys = {key: getattr(stream, key) for key in Stream.model_fields}
    if stream.replay:
        return keys | (
            {"replay": tuple(headway / factor for headway in stream.replay)}
            if factor
            else {"replay": None, "flow": 0.0}
        )
    if stream.d0 and stream.d1:
        matrices = {key: (factor * np.array(keys[key])).tolist() for key in ("d0", "d1")}
        return keys | (matrices if factor else {"d0": None, "d1": None, "flow": 0.0})
    return keys | (
        {"flows": [flow * factor for flow in stream.flows]} if stream.flows else {"flow": (stream.flow or 0) * factor}
    )


def with_major_scaled(scenario: Scenario, factor: float) -> Scenario:
    """The scenario with every major flow multiplied by `factor`, which keeps the platoons' shape."""
    parts = [scaled_stream(part, factor) for part in scenario.major.parts]
    return scenario.replace(
        major=({"streams": parts} if scenario.major.streams else parts[0]) | {"profile": scenario.major.profile}
    )


def check_scenario(scenario: object) -> None:
    if not isinstance(scenario, Scenario):
        raise InputError(f"{shown(scenario)} is not a Scenario; read a file with giveway.load(path)")


def check_positions(scenario: Scenario, positions: Iterable[int]) -> list[int]:
    last = int(scenario.minor.batch_size.values[-1])
    return sorted({whole_number(position, 1, last, key="position") for position in positions})


def _scenario(stored: dict[str, Any]) -> Scenario:
    driver = json.dumps(stored.get("driver"))
    if '"rule":' not in driver and '"distribution": "scipy.stats.' not in driver:
        return Scenario(**stored)
    # Any driver will do to have the other tables read and checked.
    entries: dict[str, Any] = stored | {"driver": {"behaviour": "B1", "critical_gap": 1}}
    parts = dict(Scenario(**entries))
    del parts["driver"]
    scenario = _ScenarioInWords.model_construct(**parts)
    scenario._stored = stored
    return scenario


class _ScenarioInWords(Scenario):
    """A scenario whose driver had a Python rule or a scipy law. JSON holds only a description of those."""

    _stored: dict[str, Any]

    def to_dict(self) -> dict[str, Any]:
        return copy.deepcopy(self._stored)

    def __getattr__(self, name: str) -> Any:
        if name == "driver":
            raise InputError("its rule or law was stored in words only; give it again with replace(driver=...)", name)
        return super().__getattr__(name)  # pyright: ignore[reportAttributeAccessIssue]
