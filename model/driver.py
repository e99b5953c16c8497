"""The driver at the stop line."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Annotated, Any, ClassVar, Literal, NamedTuple, Self

from pydantic import PlainSerializer, PlainValidator, model_validator

from ..common.errors import InputError, number, shown, suggestion
from .continuous import Continuous
from .distributions import Discrete, read_discrete
from .fields import as_entry, optional, read_name, read_seconds, tables
from .named_laws import is_scipy_law, read_continuous
from .section import Section

MOST_GAP_VALUES = 1_000

_BEHAVIOURS = {"B1": "B1", "B2": "B2", "B3": "B3", "constant": "B1", "inconsistent": "B2", "consistent": "B3"}


def _behaviour(word: Any) -> str:
    for name, behaviour in _BEHAVIOURS.items():
        if isinstance(word, str) and word.strip().lower() == name.lower():
            return behaviour
    raise InputError(f"{shown(word)} is not a behaviour. {suggestion(str(word), _BEHAVIOURS)}")


def _critical_gap(entry: Any) -> Discrete | Continuous:
    if isinstance(entry, Continuous):
        return entry
    entry = entry.to_entry() if isinstance(entry, Discrete) else entry
    if is_scipy_law(entry):
        entry = {"distribution": entry}
    if isinstance(entry, Mapping) and "distribution" in entry:
        return read_continuous(entry)
    return read_discrete(entry, read_seconds, MOST_GAP_VALUES)


def _rule(entry: Any) -> Any:
    if entry is not None and not callable(entry):
        raise InputError("a rule is a Python function, which a file cannot hold; give it with --rule FILE.py")
    return entry


Gap = Annotated[Discrete | Continuous, PlainValidator(_critical_gap), as_entry]


class Look(NamedTuple):
    """What a driver's rule sees at each attempt. Times are in seconds."""

    lag: float
    critical_gap: float
    attempt: int
    # At the stop line, and since joining the queue.
    at_line: float
    waited: float
    # The vehicles on the approach, this one included.
    queue: int
    vehicle_class: str
    # Uniform on (0, 1), and new at each attempt.
    random: float


class Impatience(Section):
    """At attempt k the critical gap T has become floor + (T − floor) × factor^(k − 1)."""

    factor: Annotated[float, PlainValidator(partial(number, low=0, high=1))]
    floor: Annotated[float, PlainValidator(read_seconds)]


class VehicleClass(Section):
    """A share of the vehicles with a gap of their own, and a follow-up time if it is not the driver's."""

    name: Annotated[str, PlainValidator(read_name)]
    share: Annotated[float, PlainValidator(partial(number, low=0, high=1))]
    critical_gap: Gap
    follow_up: Annotated[float | None, optional(read_seconds)] = None


class DriverSection(Section):
    """B1: one critical gap for all. B2: a new one at each attempt. B3: one for each driver."""

    _aliases: ClassVar[Mapping[str, str]] = {"behavior": "behaviour"}
    _examples: ClassVar[Mapping[str, str]] = {
        "behaviour": 'behaviour = "B1", "B2" or "B3"',
        "critical_gap": "critical_gap = a number of seconds, or { values = [...], probabilities = [...] }",
        "impatience": "a table such as { factor = 0.7, floor = 4 }",
    }

    behaviour: Annotated[Literal["B1", "B2", "B3"], PlainValidator(_behaviour)]
    critical_gap: Gap
    follow_up: Annotated[float | None, optional(read_seconds)] = None
    impatience: Impatience | None = None
    classes: Annotated[tuple[VehicleClass, ...] | None, tables(VehicleClass, 16)] = None
    rule: Annotated[
        Callable[[Look], bool] | None,
        PlainValidator(_rule),
        PlainSerializer(lambda rule: f"the Python function {getattr(rule, '__name__', 'given')}"),
    ] = None

    @property
    def redraws(self) -> bool:
        """Whether the driver picks a new critical gap at each attempt."""
        return self.behaviour == "B2"

    @property
    def grows_impatient(self) -> bool:
        return self.impatience is not None and self.impatience.factor < 1

    @property
    def fleet(self) -> list[VehicleClass]:
        """Every class with its share and follow-up time. The first is the rest, with the driver's own values."""
        others = [
            kind.model_copy(update={"follow_up": kind.follow_up or self.follow_up}) for kind in self.classes or ()
        ]
        share = max(1 - sum(kind.share for kind in others), 0.0)
        rest = {"name": "other", "share": share, "critical_gap": self.critical_gap, "follow_up": self.follow_up}
        return [VehicleClass.model_construct(**rest), *others]

    @model_validator(mode="after")
    def _check(self) -> Self:
        fleet = self.fleet
        if (total := sum(kind.share for kind in fleet[1:])) > 1 + 1e-9:
            raise InputError(f"the shares sum to {total:.6g}; give at most 1, and the rest are 'other'", "classes")
        if len({kind.name for kind in fleet}) < len(fleet):
            raise InputError("two have the same name; give each its own, and not 'other'", "classes")
        for place, kind in enumerate(fleet):
            self._check_class(kind, f"classes.{place}." if place else "")
        return self

    def _check_class(self, kind: VehicleClass, prefix: str) -> None:
        gap, shortest = kind.critical_gap, kind.critical_gap.low
        if self.behaviour == "B1" and not gap.is_constant:
            problem = "B1 has one constant gap, and several are given"
            raise InputError(f"{problem}; give one number, or choose behaviour B2 or B3", f"{prefix}critical_gap")
        if self.impatience:
            floor, limit = self.impatience.floor, shortest if isinstance(gap, Discrete) else gap.mean
            if floor > limit:
                problem = f"{floor:g} s is above the critical gap of {limit:g} s, which should shrink toward it"
                raise InputError(f"{problem}; give at most that gap", "impatience.floor")
            shortest = min(shortest, floor)
        if kind.follow_up and kind.follow_up > shortest:
            problem = f"{kind.follow_up:g} s is above the shortest gap that a driver accepts, {shortest:g} s"
            raise InputError(
                f"{problem}; give at most that, or raise the gap, its 'min' or its floor", f"{prefix}follow_up"
            )
