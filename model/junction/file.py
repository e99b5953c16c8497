"""The tables of a junction's file."""

import json
import os
import re
from collections.abc import Callable, Collection, Mapping
from functools import partial
from typing import Annotated, Any, ClassVar, Self

from pydantic import PlainValidator, model_validator

from ...common.errors import InputError, number, one_of, sequence, shown, suggestion
from ...common.stored import plain
from ..fields import read_name
from ..file import FOR_ROADS_ONLY, describes_queue, load_as
from ..keys import with_entry
from ..scenario import UsersModel, model_in_words, stored_model
from ..section import Section, under
from .rules import APPROACHES, MOVEMENTS, OPPOSITE, ROADS, TURNS

LEFT_OUT = "Medians, flares, grades, pedestrians and U-turns are left out."

# Vehicles per hour. No lane carries a quarter of the most.
LARGEST_FLOW = 10_000
LEAST_FLOW = 0.1
# The HCM's own default.
_USUAL_HEAVY_SHARE = 0.03
_MOST_REMARKS = 100

_NAMES_WHAT_IS_LEFT_OUT = re.compile(r"median|flare|grade|ped|u.?turn|^[NSEW]BU$", re.IGNORECASE)


def _road(entry: Any) -> str:
    other_way_round = {road[::-1]: road for road in ROADS}
    return other_way_round.get(str(entry).strip().upper()) or one_of(entry, ROADS, "known")


def _true_or_false(entry: Any) -> bool:
    if not isinstance(entry, bool):
        raise InputError(f"{shown(entry)} is not allowed here; give true or false, with no quotes")
    return entry


def _major_lanes(entry: Any) -> int:
    if isinstance(entry, bool) or entry not in (1, 2):
        raise InputError(f"{shown(entry)} is not allowed; give the through lanes each way, 1 or 2")
    return int(entry)


def _refuse_what_is_left_out(entries: Mapping[str, Any]) -> None:
    for key in entries:
        if _NAMES_WHAT_IS_LEFT_OUT.search(str(key)):
            raise InputError(f"unknown key. {LEFT_OUT}", shown(str(key))[1:-1], is_unknown_key=True)


class NobodyGivesWay(InputError):
    """A junction has no lane in which anybody waits."""


class Layout(Section):
    """The table [junction]. `major` is None until the flows have settled it."""

    major: Annotated[str | None, PlainValidator(_road)] = None
    traffic: Annotated[str, PlainValidator(partial(one_of, words=("right", "left"), noun="known"))] = "right"
    major_lanes: Annotated[int, PlainValidator(_major_lanes)] = 1
    major_turn_lane: Annotated[bool, PlainValidator(_true_or_false)] = True
    heavy_share: Annotated[float, PlainValidator(partial(number, low=0, high=1))] = _USUAL_HEAVY_SHARE
    peak_hour_factor: Annotated[float, PlainValidator(partial(number, low=0.25, high=1))] = 1.0

    def __init__(self, /, **entries: Any) -> None:
        _refuse_what_is_left_out(entries)
        super().__init__(**entries)


def _by_name(names: Collection[str], noun: str, read: Callable[[Any], Any]) -> PlainValidator:
    """Reads a table with an entry for some of these names, which may be in any case."""

    def read_table(entries: Any) -> dict[str, Any]:
        if not isinstance(entries, Mapping):
            raise InputError(f"{shown(entries)} is not a table; give one with a key for each {noun}")
        _refuse_what_is_left_out(entries)
        table = {}
        for key, entry in entries.items():
            name = str(key).strip().upper()
            if name not in names:
                problem = f"unknown {noun}. {suggestion(name, names)}"
                raise InputError(problem, shown(str(key))[1:-1], is_unknown_key=True)
            if name in table:
                raise InputError("it is given twice; keep one", name)
            with under(name):
                table[name] = read(entry)
        return {name: table[name] for name in names if name in table}

    return PlainValidator(read_table)


def _flow(entry: Any) -> float:
    flow = number(entry, 0, LARGEST_FLOW, unit="per hour")
    return number(flow, LEAST_FLOW, LARGEST_FLOW, unit="per hour, or 0") if flow else flow


def _lanes(entry: Any) -> tuple[str, ...]:
    """Each lane as its turns, in the order L, T, R."""
    entries = [entry] if isinstance(entry, str) else sequence(entry, len(TURNS), of="lanes")
    lanes = []
    for lane in entries:
        turns = lane.strip().upper() if isinstance(lane, str) else ""
        if not turns or not set(turns) <= set(TURNS):
            raise InputError(f'{shown(lane)} is not a lane; give the turns L, T and R of each, as in ["L", "TR"]')
        lanes.append("".join(turn for turn in TURNS if turn in turns))
    for turn in TURNS:
        if sum(turn in lane for lane in lanes) > 1:
            raise InputError(f"{turn} is in two lanes, and drivers do not choose between lanes; give each turn one")
    return tuple(lanes)


def _remarks(entry: Any) -> tuple[str, ...]:
    if entry in ([], ()):
        return ()
    remarks = [entry] if isinstance(entry, str) else sequence(entry, _MOST_REMARKS, of="remarks")
    for remark in remarks:
        if not isinstance(remark, str):
            raise InputError(f"{shown(remark)} is not text; put each remark in quotes")
    return tuple(remarks)


def _table(entry: Any) -> dict[str, Any]:
    if isinstance(entry, Section):
        return {key: value for key, value in entry if value is not None}
    if not isinstance(entry, Mapping):
        raise InputError(f"{shown(entry)} is not a table")
    return {str(key): value for key, value in entry.items()}


class JunctionFile(Section):
    """A junction as its file has it. The tables of drivers and arrivals are checked when it becomes a `Site`."""

    _examples: ClassVar[Mapping[str, str]] = {"flows": "a [flows] table, with lines such as EBT = 240"}

    name: Annotated[str, PlainValidator(read_name)] = "junction"
    remarks: Annotated[tuple[str, ...], PlainValidator(_remarks)] = ()
    junction: Layout = Layout()
    flows: Annotated[dict[str, float], _by_name(MOVEMENTS, "movement", _flow)]
    lanes: Annotated[dict[str, tuple[str, ...]], _by_name(APPROACHES, "approach", _lanes)] = {}  # noqa: RUF012
    drivers: Annotated[dict[str, dict[str, Any]], _by_name(MOVEMENTS, "movement", _table)] = {}  # noqa: RUF012
    arrivals: Annotated[dict[str, dict[str, Any]], _by_name(APPROACHES, "approach", _table)] = {}  # noqa: RUF012
    model: UsersModel = None

    def __init__(self, /, **entries: Any) -> None:
        if "minor" in entries and "flows" not in entries:
            raise InputError("this is a scenario of one lane, for `giveway solve`; a junction has a [flows] table")
        _refuse_what_is_left_out(entries)
        super().__init__(**entries)

    def replace(self, changes: Mapping[str, Any]) -> "JunctionFile":
        """A copy with other values at some dotted keys, such as "flows.NBL". Its major road stays the same."""
        entries = with_entry(self, "junction.major", self.major)
        for key, value in changes.items():
            entries = with_entry(entries, key, value)
        return JunctionFile(**entries)

    def to_dict(self) -> dict[str, Any]:
        """The tables as the file has them. What only Python can hold, such as a rule, is described in words."""

        def in_words(entry: Any) -> Any:
            return entry.tolist() if hasattr(entry, "tolist") else f"a Python {type(entry).__name__}"

        tables = {key: plain(value) for key, value in self if value and key != "model"}
        model = {"model": model_in_words(self.model)} if self.model else {}
        return json.loads(json.dumps(tables, default=in_words)) | model

    @staticmethod
    def _from_stored(stored: dict[str, Any]) -> "JunctionFile":
        return JunctionFile(**stored | {"model": stored_model(stored.get("model"))})

    def with_traffic(self, side: str) -> Self:
        """A copy of the junction, with its traffic keeping to the "right" or the "left"."""
        layout = self.junction.model_copy(update={"traffic": Layout(traffic=side).traffic})
        return self.model_copy(update={"junction": layout})

    def flow_of(self, *approaches: str) -> float:
        """The vehicles an hour on these approaches, before the peak-hour factor."""
        return sum(flow for movement, flow in self.flows.items() if movement[:2] in approaches)

    @property
    def major(self) -> str:
        """The major road: as given, or else the busier. The stem of a T is never taken for it."""
        if self.junction.major:
            return self.junction.major
        candidates = [road for road in ROADS if not self._is_stem(road)] or list(ROADS)
        return max(candidates, key=lambda road: self.flow_of(*ROADS[road]))

    @property
    def minor_approaches(self) -> list[str]:
        """The approaches of the minor road that have traffic."""
        return [approach for approach in APPROACHES if approach not in ROADS[self.major] and self.flow_of(approach)]

    def _is_stem(self, road: str) -> bool:
        """Whether the road has one approach at most, and nobody drives straight across from it."""
        busy = [approach for approach in ROADS[road] if self.flow_of(approach)]
        return not any(OPPOSITE[approach] in busy or self.flows.get(f"{approach}T") for approach in busy)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not any(self.flows.values()):
            remedy = "give the vehicles an hour of each movement, as EBT = 240"
            raise NobodyGivesWay(f"there is no traffic; {remedy}", "flows")
        for approach, lanes in self.lanes.items():
            if approach in ROADS[self.major]:
                chosen = "" if self.junction.major else ", as that has more traffic and junction.major is not given"
                remedy = "its lanes are set by junction.major_lanes and junction.major_turn_lane"
                raise InputError(f"{approach} is on the major road{chosen}; {remedy}", f"lanes.{approach}")
            for turn in TURNS:
                flow = self.flows.get(approach + turn)
                if flow and turn not in "".join(lanes):
                    problem = f"{approach}{turn} has {flow:g} veh/h and no lane"
                    raise InputError(f"{problem}; add {turn} to one of the lanes", f"lanes.{approach}")
        return self


def load_junction(path: str | os.PathLike[str]) -> JunctionFile:
    """Read a junction's TOML file, however it was saved."""
    return load_as(junction_of, path, "junction")


def junction_of(**tables: Any) -> JunctionFile:
    """The junction that a file's tables describe."""
    if describes_queue(tables):
        raise InputError(FOR_ROADS_ONLY)
    return JunctionFile(**tables)
