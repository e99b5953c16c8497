"""The driver at the stop line."""

import math
from collections.abc import Callable, Mapping
from functools import partial
from typing import Annotated, Any, ClassVar, Literal, NamedTuple, Self

from pydantic import PlainSerializer, PlainValidator, model_validator

from ..common.errors import InputError, number, one_of
from .continuous import Continuous
from .distributions import Discrete
from .fields import as_entry, optional, read_name, read_seconds, tables
from .gap_bounds import bounds_error, needs_min
from .named_distributions import GAP, read_time
from .section import Section

# A smaller share is what rounding leaves of shares that sum to 1.
_LEAST_SHARE = 1e-12
# Leads that agree to so many decimals are the same.
_LEAD_DECIMALS = 12

_BEHAVIOURS = {"B1": "B1", "B2": "B2", "B3": "B3", "constant": "B1", "inconsistent": "B2", "consistent": "B3"}
_IMPATIENCE_EXAMPLE = "a table such as { factor = 0.7, floor = 4 }"


def _behaviour(word: Any) -> str:
    return _BEHAVIOURS[one_of(word, _BEHAVIOURS, "a behaviour")]


def read_critical_gap(entry: Any) -> Discrete | Continuous:
    """The distribution that an entry `critical_gap` gives."""
    return read_time(entry, GAP)


def _rule(entry: Any) -> Any:
    if entry is not None and not callable(entry):
        raise InputError("a rule is a Python function, which a file cannot hold; give it with --rule FILE.py")
    return entry


Gap = Annotated[Discrete | Continuous, PlainValidator(read_critical_gap), as_entry]


class Look(NamedTuple):
    """What a driver's rule sees at each attempt.

    - `lag`: the seconds until the next major vehicle passes.
    - `critical_gap`: the driver's critical gap at this attempt, in seconds.
    - `attempt`: the number of the attempt, from 1.
    - `at_line`, `waited`: the seconds since reaching the stop line, and since joining the queue.
    - `queue`: the vehicles on the approach, this one included.
    - `vehicle_class`: the name of the vehicle's class.
    - `random`: a number that is uniform from 0 to 1, and new at each attempt.
    """

    lag: float
    critical_gap: float
    attempt: int
    at_line: float
    waited: float
    queue: int
    vehicle_class: str
    random: float


class Impatience(Section):
    """At attempt k the critical gap T has become floor + (T − floor) × factor^(k − 1)."""

    factor: Annotated[float, PlainValidator(partial(number, low=0, high=1))]
    floor: Annotated[float, PlainValidator(read_seconds)]


class ClassSection(Section):
    """An entry of `driver.classes`: a share of the vehicles, with a gap and perhaps more of their own."""

    _aliases: ClassVar[Mapping[str, str]] = {"behavior": "behaviour"}
    _examples: ClassVar[Mapping[str, str]] = {"impatience": _IMPATIENCE_EXAMPLE}

    name: Annotated[str, PlainValidator(read_name)]
    share: Annotated[float, PlainValidator(partial(number, low=0, high=1))]
    critical_gap: Gap
    follow_up: Annotated[float | None, optional(read_seconds)] = None
    behaviour: Annotated[str | None, optional(_behaviour)] = None
    impatience: Impatience | None = None


class VehicleClass(NamedTuple):
    """A class of vehicles with nothing left open. What it does not have of its own is the driver's."""

    name: str
    share: float
    critical_gap: Discrete | Continuous
    follow_up: float | None
    behaviour: str
    impatience: Impatience | None

    @property
    def redraws(self) -> bool:
        """Whether its drivers pick a new critical gap at each attempt."""
        return self.behaviour == "B2"

    @property
    def grows_impatient(self) -> bool:
        """Whether its critical gap shrinks from one attempt to the next."""
        return self.impatience is not None and self.impatience.factor < 1

    def lead(self, gap: float) -> float:
        """The seconds past their departure that drivers who took this gap have seen the major road clear."""
        return round(gap - self.follow_up, _LEAD_DECIMALS) if self.follow_up else 0.0


class DriverSection(Section):
    """B1: one critical gap for all. B2: a new one at each attempt. B3: one for each driver."""

    _aliases: ClassVar[Mapping[str, str]] = {"behavior": "behaviour"}
    _examples: ClassVar[Mapping[str, str]] = {
        "behaviour": 'behaviour = "B1", "B2" or "B3"',
        "critical_gap": "critical_gap = a number of seconds, or { values = [...], probabilities = [...] }",
        "impatience": _IMPATIENCE_EXAMPLE,
    }

    behaviour: Annotated[Literal["B1", "B2", "B3"], PlainValidator(_behaviour)]
    critical_gap: Gap
    follow_up: Annotated[float | None, optional(read_seconds)] = None
    impatience: Impatience | None = None
    classes: Annotated[tuple[ClassSection, ...] | None, tables(ClassSection, 16)] = None
    rule: Annotated[
        Callable[[Look], bool] | None,
        PlainValidator(_rule),
        PlainSerializer(lambda rule: f"the Python function {getattr(rule, '__name__', 'given')}"),
    ] = None

    @property
    def redraws(self) -> bool:
        """Whether the driver picks a new critical gap at each attempt. A class may differ."""
        return self.behaviour == "B2"

    @property
    def grows_impatient(self) -> bool:
        """Whether any driver's critical gap shrinks from one attempt to the next."""
        return any(vehicle_class.grows_impatient for vehicle_class in self.classes_that_come)

    @property
    def seen_past_departure(self) -> float:
        """How many seconds past their departure all drivers have seen the major road clear; 0 if that varies."""
        if self.follow_up is None or not self.critical_gap.is_constant:
            return 0.0
        return self.critical_gap.mean - self.follow_up

    @property
    def fleet(self) -> list[VehicleClass]:
        """Every class with nothing left open. The first is the rest, with the driver's own values."""
        listed = [
            VehicleClass(
                each.name,
                each.share,
                each.critical_gap,
                follow_up=each.follow_up or self.follow_up,
                behaviour=each.behaviour or self.behaviour,
                impatience=each.impatience or self.impatience,
            )
            for each in self.classes or ()
        ]
        share = max(1 - sum(each.share for each in listed), 0.0)
        return [
            VehicleClass("other", share, self.critical_gap, self.follow_up, self.behaviour, self.impatience),
            *listed,
        ]

    @property
    def classes_that_come(self) -> list[VehicleClass]:
        """The classes of the `fleet` that have a share."""
        return [vehicle_class for vehicle_class in self.fleet if vehicle_class.share > _LEAST_SHARE]

    @property
    def has_follow_up(self) -> bool:
        """Whether any driver has a follow-up time."""
        if not self.classes:
            return self.follow_up is not None
        return any(vehicle_class.follow_up for vehicle_class in self.classes_that_come)

    @property
    def is_as_in_hcm(self) -> bool:
        """Whether all drivers have one gap and one follow-up time, and do nothing more."""
        has_more = self.classes or self.grows_impatient or self.rule
        return self.critical_gap.is_constant and self.follow_up is not None and not has_more

    @property
    def shortest_gap(self) -> float:
        """The least critical gap that any driver may draw, in seconds."""
        return min(vehicle_class.critical_gap.low for vehicle_class in self.classes_that_come)

    @property
    def leads(self) -> list[float]:
        """Each value of a critical gap less its follow-up time, in rising order. It is 0 without a follow-up time."""
        return sorted({each.lead(gap) for each in self.classes_that_come for gap in each.critical_gap.values})

    @model_validator(mode="after")
    def _check(self) -> Self:
        rest, *listed = self.fleet
        total = sum(vehicle_class.share for vehicle_class in listed)
        if total > 1 + 1e-9:
            raise InputError(f"the shares sum to {total:.6g}; give at most 1, and the rest are 'other'", "classes")
        names = [vehicle_class.name for vehicle_class in self.fleet]
        if len(set(names)) < len(names):
            raise InputError("two have the same name; give each its own, and not 'other'", "classes")
        self._check_class(rest, prefix="")
        for place, vehicle_class in enumerate(listed, 1):
            self._check_class(vehicle_class, prefix=f"classes.{place}.")
        # This comes last, so that the lines that it suggests are all that is left to mend.
        for place, each in enumerate(self.fleet):
            if each.follow_up and needs_min(each.critical_gap, each.follow_up):
                key = f"classes.{place}.follow_up" if place else "follow_up"
                raise bounds_error(dict(self), _above_shortest_gap(each.follow_up, each.critical_gap.low), key)
        return self

    def _check_class(self, vehicle_class: VehicleClass, prefix: str) -> None:
        gap = vehicle_class.critical_gap
        if vehicle_class.behaviour == "B1" and not gap.is_constant:
            problem = "B1 has one constant gap, and several are given"
            raise InputError(f"{problem}; give one number, or choose behaviour B2 or B3", f"{prefix}critical_gap")
        floor = math.inf
        if vehicle_class.impatience:
            floor = vehicle_class.impatience.floor
            highest_floor = gap.low if isinstance(gap, Discrete) else gap.mean
            if floor > highest_floor:
                problem = f"{floor:g} s is above the critical gap of {highest_floor:g} s, which should shrink toward it"
                owner = "" if vehicle_class.impatience is self.impatience else prefix
                raise InputError(f"{problem}; give at most that gap", f"{owner}impatience.floor")
        follow_up = vehicle_class.follow_up or 0.0
        shortest = floor if floor < follow_up or needs_min(gap, follow_up) else gap.low
        if follow_up > shortest:
            remedy = "give at most that, or raise the gap, its 'min' or its floor"
            raise InputError(f"{_above_shortest_gap(follow_up, shortest)}; {remedy}", f"{prefix}follow_up")


def _above_shortest_gap(follow_up: float, shortest: float) -> str:
    return f"{follow_up:g} s is above the shortest gap that a driver accepts, {shortest:g} s"
