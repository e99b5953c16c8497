"""A scenario: the major road, the minor road and the driver.

Fields keep the units of the scenario file (flows per hour, times in seconds). The properties that
the solver and the simulator read are per second.
"""

from collections.abc import Iterable, Mapping
from functools import partial
from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import BeforeValidator, PlainSerializer, PlainValidator, model_validator

from .continuous import Continuous, is_scipy_law, read_continuous
from .distributions import Discrete, read_discrete, read_named_sizes
from .errors import InputError, number, sequence, shown, suggestion, whole_number
from .section import Section

HOUR = 3600.0

MOST_PHASES = 64
LARGEST_BATCH = 10_000
MOST_GAP_VALUES = 1_000
LARGEST_FLOW = 100_000

_BEHAVIOURS = {"B1": "B1", "B2": "B2", "B3": "B3", "constant": "B1", "inconsistent": "B2", "consistent": "B3"}

_flow = partial(number, low=0, high=LARGEST_FLOW, unit="per hour")
_demand = partial(number, low=1e-9, high=LARGEST_FLOW, unit="per hour")
_duration = partial(number, low=1e-4, high=1e9, unit="seconds")
_gap = partial(number, low=0.001, high=3600, unit="seconds")
_size = partial(whole_number, low=1, high=LARGEST_BATCH)


def _switch_rate(value: Any) -> float:
    rate = number(value, 0, 1e4, unit="per second")
    return rate and number(rate, 1e-12, 1e4, unit="per second, or 0")


def _by_phase(read: Any, of: str) -> Any:
    return lambda entry: tuple(read(value) for value in sequence(entry, MOST_PHASES, of=f"{of}, one a phase"))


def _optional(read: Any) -> BeforeValidator:
    return BeforeValidator(lambda entry: None if entry is None else read(entry))


def _behaviour(word: Any) -> str:
    for name, behaviour in _BEHAVIOURS.items():
        if isinstance(word, str) and word.strip().lower() == name.lower():
            return behaviour
    raise InputError(f"{shown(word)} is not a behaviour. {suggestion(str(word), _BEHAVIOURS)}")


def _name(text: Any) -> str:
    if not isinstance(text, str):
        raise InputError(f"{shown(text)} is not text; put the name in quotes")
    if not text.strip() or len(text) > 1000:
        raise InputError(f"the name has {len(text.strip()):,} characters; give 1 to 1,000")
    # A file name in another encoding reaches Python with lone surrogates, which no report can hold.
    return text.encode(errors="replace").decode()


def _batch_size(entry: Any) -> Discrete:
    entry = entry.to_entry() if isinstance(entry, Discrete) else entry
    if isinstance(entry, Mapping) and "distribution" in entry:
        return read_named_sizes(entry)
    return read_discrete(entry, _size, LARGEST_BATCH)


def _critical_gap(entry: Any) -> Discrete | Continuous:
    if isinstance(entry, Continuous):
        return entry
    entry = entry.to_entry() if isinstance(entry, Discrete) else entry
    if is_scipy_law(entry):
        entry = {"distribution": entry}
    if isinstance(entry, Mapping) and "distribution" in entry:
        return read_continuous(entry)
    return read_discrete(entry, _gap, MOST_GAP_VALUES)


_as_entry = PlainSerializer(lambda distribution: distribution.to_entry())


class MajorRoad(Section):
    """Poisson traffic (`flow`), or traffic whose flow follows a Markov chain of phases (`flows`)."""

    flow: Annotated[float | None, _optional(_flow)] = None
    flows: Annotated[tuple[float, ...] | None, _optional(_by_phase(_flow, "flows"))] = None
    mean_durations: Annotated[tuple[float, ...] | None, _optional(_by_phase(_duration, "durations"))] = None
    switch_rates: Annotated[
        tuple[tuple[float, ...], ...] | None, _optional(_by_phase(_by_phase(_switch_rate, "rates"), "rows"))
    ] = None

    @property
    def phases(self) -> int:
        return len(self.flows) if self.flows else 1

    @property
    def rates(self) -> NDArray[np.float64]:
        """Vehicles per second in each phase."""
        return np.array(self.flows or [self.flow]) / HOUR

    @property
    def switches(self) -> NDArray[np.float64]:
        """Switches per second from the row's phase to the column's; the diagonal is zero."""
        if self.mean_durations:
            first, second = self.mean_durations
            return np.array([[0, 1 / first], [1 / second, 0]])
        return np.array(self.switch_rates or [[0.0]])

    @model_validator(mode="after")
    def _check_phases(self) -> Self:
        self._one_of("flow", "flows", "'flow' (Poisson traffic) and 'flows' (one a phase)")
        if self.phases > 1:
            self._one_of("mean_durations", "switch_rates", "'mean_durations' (two phases) and 'switch_rates'")
        if self.mean_durations:
            self._check_durations(len(self.mean_durations))
        if self.switch_rates:
            self._check_switch_rates(self.switch_rates)
        return self

    def _check_durations(self, count: int) -> None:
        if count != self.phases:
            problem = f"the lengths differ: {self.phases} in the flows and {count} here; give 2 of each"
            raise InputError(f"{problem}, or 'switch_rates' for more phases", "mean_durations")
        if count != 2:
            problem = f"this key is for two phases, and there are {count}"
            raise InputError(f"{problem}; give 'switch_rates' for more, or 'flow' alone", "mean_durations")

    def _check_switch_rates(self, rows: tuple[tuple[float, ...], ...]) -> None:
        n, key = self.phases, "switch_rates"
        if len(rows) != n or any(len(row) != n for row in rows):
            raise InputError(f"the lengths differ; for {n} flows give {n} rows of {n} rates", key)
        switches = self.switches
        for phase in np.flatnonzero(switches.diagonal())[:1]:
            raise InputError(f"phase {phase + 1} switches to itself; put 0 on the diagonal", key)
        reaches = np.linalg.matrix_power((switches > 0) | np.eye(n, dtype=bool), n)
        for source, target in np.argwhere(~reaches)[:1]:
            problem = f"phase {source + 1} cannot reach phase {target + 1}"
            raise InputError(f"{problem}; every phase must lead to every other, in one switch or more", key)


class MinorRoad(Section):
    """Batches that arrive as a Poisson process: `batch_rate` batches or `flow` vehicles an hour."""

    batch_rate: Annotated[float | None, _optional(_demand)] = None
    flow: Annotated[float | None, _optional(_demand)] = None
    batch_size: Annotated[Discrete, PlainValidator(_batch_size), _as_entry] = Discrete((1,), (1.0,))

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
        return self


class Driver(Section):
    """B1: one critical gap for all. B2: a new one at each attempt. B3: one for each driver."""

    _aliases: ClassVar[Mapping[str, str]] = {"behavior": "behaviour"}
    _examples: ClassVar[Mapping[str, str]] = {
        "behaviour": 'behaviour = "B1", "B2" or "B3"',
        "critical_gap": "critical_gap = a number of seconds, or { values = [...], probabilities = [...] }",
    }

    behaviour: Annotated[Literal["B1", "B2", "B3"], PlainValidator(_behaviour)]
    critical_gap: Annotated[Discrete | Continuous, PlainValidator(_critical_gap), _as_entry]

    @property
    def redraws(self) -> bool:
        """Whether the driver picks a new critical gap at each attempt."""
        return self.behaviour == "B2"

    @model_validator(mode="after")
    def _check_gap(self) -> Self:
        if self.behaviour == "B1" and not self.critical_gap.is_constant:
            problem = "B1 has one constant gap, and several are given"
            raise InputError(f"{problem}; give one number, or choose behaviour B2 or B3", "critical_gap")
        return self


class Scenario(Section):
    """One junction. Each part is a dict with the keys of the scenario file's table of that name."""

    _examples: ClassVar[Mapping[str, str]] = {
        "major": "a [major] table with 'flow' or 'flows'",
        "minor": "a [minor] table with 'batch_rate' or 'flow'",
        "driver": "a [driver] table with 'behaviour' and 'critical_gap'",
    }

    name: Annotated[str, PlainValidator(_name)] = "scenario"
    major: MajorRoad
    minor: MinorRoad
    driver: Driver

    @property
    def notes(self) -> tuple[str, ...]:
        """What was adjusted on reading."""
        laws = {"minor.batch_size": self.minor.batch_size, "driver.critical_gap": self.driver.critical_gap}
        return tuple(f"{key}: {law.note}" for key, law in laws.items() if law.note)

    def replace(self, **parts: Any) -> "Scenario":
        """A copy with another `name`, `major`, `minor` or `driver`."""
        return Scenario(**(dict(self) | parts))


def with_batch_rate(scenario: Scenario, per_hour: float) -> Scenario:
    return scenario.replace(minor={"batch_rate": per_hour, "batch_size": scenario.minor.batch_size})


def with_major_scaled(scenario: Scenario, factor: float) -> Scenario:
    """The scenario with every major flow multiplied by `factor`, which keeps the platoons' shape."""
    major = scenario.major
    if major.flows:
        return scenario.replace(major=dict(major) | {"flows": [flow * factor for flow in major.flows]})
    return scenario.replace(major={"flow": (major.flow or 0.0) * factor})


def check_scenario(scenario: object) -> None:
    if not isinstance(scenario, Scenario):
        raise InputError(f"{shown(scenario)} is not a Scenario; read a file with giveway.load(path)")


def check_positions(scenario: Scenario, positions: Iterable[int]) -> list[int]:
    last = int(scenario.minor.batch_size.values[-1])
    return sorted({whole_number(position, 1, last, key="position") for position in positions})
