"""Reading a scenario file, however it was saved."""

import os
import re
import tomllib
import warnings
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, TypeVar

from ..common.errors import InputError, NoExactSolution, shown
from ..common.reading import decode, read_bounded
from ..common.user_code import run_python
from .network import JunctionLane
from .queue import Queue, System
from .scenario import Scenario

# What a function that takes a scenario may be given.
ScenarioSource = Scenario | str | os.PathLike[str]
SystemSource = System | str | os.PathLike[str]
_Named = TypeVar("_Named")

LARGEST_FILE = 2_000_000
FOR_ROADS_ONLY = "this is a general queue, which only solve, simulate, validate, sweep and limit take"

# Far more than a scenario needs.
_DEEPEST = 16
# tomllib takes time and memory by the square of a key's parts, so a long key is caught before it gets there.
_KEY_PART = r"""[ \t]*+(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+"""
_LONG_KEY = re.compile(rf"(?:\.{_KEY_PART}){{{_DEEPEST}}}")


# What a line that TOML refuses usually has wrong.
_HINTS = (
    (r"[“”‘’„]", 'use straight quotes (")'),
    (r"=\s*\d+,\d+\s*(#|$)", "write decimals with a point, and numbers with no comma"),
    (r"=\s*[A-Za-z]", "put text in quotes"),
    (r"[\[=,\s]\.\d", "put a digit before a decimal point"),
    (r"=\s*[\d.]+\s*[A-Za-z]", "write numbers with no unit"),
)


def load(path: str | os.PathLike[str]) -> System:
    """Read the TOML file at `path`, in any usual encoding, and give its `Scenario`, or its general `Queue`.

    One with no `name` is called after its file. Bad input raises an `InputError`, which names the file and the key or
    line at fault.
    """
    return load_as(system_of, path, "scenario")


def as_system(source: SystemSource | JunctionLane) -> System:
    """A scenario or a general queue that was given as itself, or as the path of its file."""
    if isinstance(source, str | os.PathLike):
        return load(source)
    if isinstance(source, JunctionLane):
        raise NoExactSolution("this is one lane of a junction, and has no exact solution; simulate it", source.name)
    if not isinstance(source, System):
        raise InputError(f"{shown(source)} is not a Scenario, a Queue or the path of its file", "scenario")
    return source


def as_scenario(source: SystemSource | JunctionLane) -> Scenario:
    """A scenario that was given as itself, or as the path of its file, for a use that needs a road."""
    system = as_system(source)
    if isinstance(system, Queue):
        raise InputError(FOR_ROADS_ONLY, system.name)
    return system


def describes_junction(entries: Mapping[str, Any]) -> bool:
    """Whether a file's tables are those of a whole junction, and not of a scenario."""
    return "flows" in entries and entries.keys().isdisjoint(("major", "minor"))


def describes_queue(entries: Mapping[str, Any]) -> bool:
    """Whether a file's tables are those of a general queue."""
    has_road = not entries.keys().isdisjoint(("major", "minor", "driver", "flows"))
    return not has_road and not entries.keys().isdisjoint(("arrivals", "service", "first_service"))


def _scenario_for_rule(**entries: Any) -> Scenario:
    if describes_junction(entries):
        raise InputError("--rule is for a scenario; at a junction, give --model with a Driver that has `accepts`")
    system = system_of(**entries)
    if isinstance(system, Queue):
        raise InputError("--rule is not for a general queue, whose service times are given; leave it out")
    return system


def system_of(**entries: Any) -> System:
    """The scenario or the general queue that a file's tables describe."""
    if describes_junction(entries):
        raise InputError(
            "this is the file of a whole junction; give it to `giveway junction`, `sweep`, `limit` or `validate`"
        )
    return Queue(**entries) if describes_queue(entries) else Scenario(**entries)


def load_as(section: Callable[..., _Named], path: str | os.PathLike[str], noun: str) -> _Named:
    """A TOML file's tables as a `section` that has a name. `noun` says what that is, in one word."""
    try:
        data = read_bounded(Path(path), LARGEST_FILE, f"a TOML {noun}")
        entries = _parse(decode(data))
        name = entries.get("name", "")
        if isinstance(name, str) and not name.strip():
            entries["name"] = Path(path).stem.strip() or noun
        loaded = section(**entries)
    except InputError as error:
        raise error.in_file(path) from None
    if name and _may_be_garbled(name, data):
        warnings.warn("The name may be garbled: the file was read as Windows-1252. Save it as UTF-8.", stacklevel=3)
    return loaded


def _may_be_garbled(name: str, data: bytes) -> bool:
    """Whether a name came from the bytes of Windows-1252, with runs of accents that no western word has."""
    odd = re.search(r"[^\x00-\x7f]{3}|Ã[^\x00-\x7f]", name)
    if not odd or 0 in data:  # UTF-16 and UTF-32 have zeros
        return False
    try:
        data.decode("utf-8")
    except UnicodeError:
        return True
    return False


def _parse(text: str) -> dict[str, Any]:
    if long_key := _LONG_KEY.search(text):
        line = text.count("\n", 0, long_key.start()) + 1
        raise InputError(f"a key has over {_DEEPEST} dotted parts; no scenario needs that", f"line {line}")
    try:
        entries = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        # Text pasted from a web page or a word processor has no-break spaces between its words.
        if "\u00a0" in text:
            return _parse(text.replace("\u00a0", " "))
        raise _syntax_error(str(error), text) from None
    except (RecursionError, ValueError):
        raise InputError("not valid TOML: a number is too long or lists are nested too deeply") from None
    _check_depth(entries)
    return entries


def _check_depth(entries: dict[str, Any]) -> None:
    """Refuse nesting that the checks of the values, or a message that quotes one, would recurse through."""
    level: list[Any] = [entries]
    for _ in range(_DEEPEST):
        tables = [entry.values() for entry in level if isinstance(entry, dict)]
        lists = [entry for entry in level if isinstance(entry, list)]
        level = [inner for outer in tables + lists for inner in outer]
    if level:
        raise InputError(f"tables or lists are nested over {_DEEPEST} deep; no scenario needs that")


def _syntax_error(message: str, text: str) -> InputError:
    lines = text.rstrip().split("\n")
    place = re.search(r"at line (\d+)", message)
    line_number = min(int(place[1]), len(lines)) if place else len(lines)
    line = lines[line_number - 1].strip()
    hint = next((hint for pattern, hint in _HINTS if re.search(pattern, line[:1000])), "")
    hint = hint or "each line is a [table] or key = value, with every key once and every bracket closed"
    reason = re.sub(r" \(at .*\)$", "", message)[:200]
    return InputError(f"not valid TOML ({reason}) in {shown(line)}; {hint}", f"line {line_number}")


def load_with_rule(path: Path, rule_file: Path | None) -> System:
    """A scenario whose driver follows the function `rule` of a Python file, if one is given."""
    if not rule_file:
        return load(path)
    scenario = load_as(_scenario_for_rule, path, "scenario")
    rule = run_python(rule_file).get("rule")
    if not callable(rule):
        raise InputError("it defines no rule; write `def rule(look):` that gives True to go", file=str(rule_file))
    return scenario.replace({"driver.rule": rule})
