"""Model checks: mistakes in a user's model that Python lets pass, and that would give wrong numbers with no error.

A sure mistake is refused. What may also be meant gets a note, and the run goes on.
"""

import ast
import difflib
import inspect
import textwrap
from collections.abc import Callable, Iterator
from types import CodeType
from typing import Any, NamedTuple

from ....common.errors import InputError, shown
from ....common.notes import Note
from ....common.user_code import SourceLine, fault_in, line_of_class, line_of_function
from ....model.network import AnyNetwork, as_road
from ..own_columns import type_of
from ..records import RESERVED_COLUMNS
from ..simpy_model import Driver, Model, model_class

# What a subclass may set or override.
_HOOKS = {
    Driver: (
        *("columns", "priority"),
        *("arrive", "wait_in_queue", "find_gap", "choose_gap", "accepts", "let_pass", "cross"),
    ),
    Model: ("driver", "places_at_line", "setup", "passing_times"),
}
# Attributes that the junction sets on each instance, where they would hide a class's own.
_PARTS = {
    Driver: ("env", "vehicle", "lane", "stop_line", "major_road", "model"),
    Model: ("env", "scenario", "lane", "stop_line", "major_road", "period_start"),
}
# A generator made by one of these has the same numbers in every replication, or other ones in every run.
_MAKERS_OF_GENERATORS = {"default_rng", "RandomState", "Random", "seed"}
_MOST_COLUMNS = 100
_MOST_PLACES = 10


class _Member(NamedTuple):
    """Something that a user's class defines. `base` is Driver or Model."""

    base: type
    name: str
    value: Any


def _members_of(model: type[Model]) -> list[_Member]:
    members = []
    for base, user_class in ((Driver, model.driver), (Model, model)):
        for parent in user_class.__mro__:
            if parent not in base.__mro__:
                members += [_Member(base, name, value) for name, value in vars(parent).items()]
    return [member for member in members if not member.name.startswith("__")]


def _code_of(member: _Member) -> list[CodeType]:
    """The code of a method or property, and of the functions inside it."""
    function = member.value.fget if isinstance(member.value, property) else member.value
    function = inspect.unwrap(function) if callable(function) else function
    if not inspect.isfunction(function):
        return []
    found = [function.__code__]
    for code in found:
        found += filter(inspect.iscode, code.co_consts)
    return found


def _names_in(member: _Member) -> set[str]:
    return {name for code in _code_of(member) for name in code.co_names}


def _used_names(members: list[_Member]) -> set[str]:
    """The names that a model's code uses. A misspelt hook may name itself in a call of `super()`, which is no use."""
    return {name for member in members for name in _names_in(member) - {member.name}}


def check_model(given: type) -> None:
    """Raise an InputError for the first mistake in a user's Model or Driver."""
    model = model_class(given)
    driver = model.driver
    if not (isinstance(driver, type) and issubclass(driver, Driver)):
        raise line_of_class(given).error(f"`driver` is {shown(driver)}; give a subclass of giveway.Driver")
    if model.places_at_line not in range(1, _MOST_PLACES + 1):
        problem = f"`places_at_line` is {shown(model.places_at_line)}; give a whole number from 1 to {_MOST_PLACES}"
        raise line_of_class(given).error(problem)
    _check_columns(driver)
    _check_init(driver, Driver, instead="arrive")
    _check_init(model, Model, instead="setup")

    members = _members_of(model)
    used = _used_names(members)
    for base, name, member in members:
        if problem := _misplaced(name, base, is_used=name in used):
            line = line_of_function(member) if inspect.isfunction(member) else line_of_class(given)
            raise line.error(problem)
        _check_waiting(name, member, base)

    functions = [member.value for member in members if inspect.isfunction(member.value)]
    waiting = {"timeout", "blocked", "wait_in_queue", "find_gap", "let_pass", "cross"}
    waiting.update(function.__name__ for function in functions if inspect.isgeneratorfunction(function))
    for function in functions:
        _check_statements(function, waiting)


def _check_init(user_class: type, base: type, *, instead: str) -> None:
    if user_class.__init__ is not base.__init__:
        raise fault_in(user_class.__init__, f"is giveway's own in a {base.__name__}; set your values in `{instead}`")


def _check_columns(driver: type[Driver]) -> None:
    def refuse(problem: str) -> InputError:
        return line_of_class(driver).error(f"`columns` {problem}")

    if not isinstance(driver.columns, dict) or len(driver.columns) > _MOST_COLUMNS:
        example = "{'let_in': False, 'held': 0.0}"
        raise refuse(f"must be a dict of up to {_MOST_COLUMNS} names, each with its value at the start: {example}")
    for name, default in driver.columns.items():
        if not isinstance(name, str) or not name.isidentifier():
            raise refuse(f"has {shown(name)}; give a name of letters, digits and underscores")
        if name in RESERVED_COLUMNS:
            raise refuse(f"has '{name}', which the records have already; choose another name")
        if type_of(default) is None:
            raise refuse(f"starts '{name}' as {shown(default)}; give a finite number, None, True, False or text")


def _misplaced(name: str, base: type, *, is_used: bool) -> str:
    """What is wrong with a member of this name in a subclass of `base`, or nothing."""
    if name in _HOOKS[base]:
        return ""
    if name == "critical_gap" and base is Driver:
        return "`critical_gap` comes from the scenario; override `choose_gap` to change it"
    if name in _PARTS[base] or name in vars(base):
        return f"`{name}` is giveway's own in a {base.__name__}; choose another name"
    if is_used:
        return ""
    other = Model if base is Driver else Driver
    if name in _HOOKS[other]:
        return f"`{name}` does nothing in a {base.__name__}; put it in a subclass of giveway.{other.__name__}"
    if near := difflib.get_close_matches(name, _HOOKS[base], n=1, cutoff=0.75):
        return f"nothing uses `{name}`. Did you mean `{near[0]}`?"
    return ""


def _check_waiting(name: str, member: Any, base: type) -> None:
    """Refuse a hook that takes time and is no generator, or that takes none and is one."""
    hook = getattr(base, name, None)
    if not inspect.isfunction(hook) or name == "passing_times" or not callable(member):
        return
    waits = inspect.isgeneratorfunction(inspect.unwrap(member))
    if inspect.isgeneratorfunction(hook) and not waits:
        problem = f"takes time, so it must `yield` events; for the usual steps write `yield from super().{name}(...)`"
        raise fault_in(member, problem)
    if waits and not inspect.isgeneratorfunction(hook):
        raise fault_in(member, "takes no time, so it cannot `yield`; start a process with `self.env.process(...)`")


def _check_statements(function: Callable[..., Any], waiting: set[str]) -> None:
    """Refuse an event that is not waited for, and a call that makes random numbers of its own."""
    try:
        lines, first_line = inspect.getsourcelines(function)
        tree = ast.parse(textwrap.dedent("".join(lines)))
    except (OSError, SyntaxError):  # typed at a prompt, or not a whole statement
        return

    def line_of(node: ast.expr | ast.stmt) -> SourceLine:
        return SourceLine(line_of_function(function).file, first_line + node.lineno - 1)

    is_process = inspect.isgeneratorfunction(function)
    for node in ast.walk(tree):
        match node:
            case ast.Expr(value=ast.Call(func=ast.Attribute(attr=name))) if name in waiting:
                raise line_of(node).error(f"this call of `{name}` does nothing; {_remedy(name)}")
            case ast.Return(value=ast.Call(func=ast.Attribute(attr=name))) if name in waiting and is_process:
                raise line_of(node).error(f"returning `{name}` does not run it; {_remedy(name)}")
            case ast.Expr(value=ast.BinOp() | ast.Attribute()):
                remedy = "to wait for an event, put `yield` in front of it, and to call a method, add ()"
                raise line_of(node).error(f"this line does nothing; {remedy}")
            case ast.Call(func=ast.Attribute(attr=name) | ast.Name(id=name)) if name in _MAKERS_OF_GENERATORS:
                problem = f"`{name}` makes random numbers that do not follow the run's seed and replication"
                raise line_of(node).error(f'{problem}; draw from `self.random("a name")`')


def _remedy(name: str) -> str:
    if name == "timeout":
        return "put `yield` in front of it"
    if name == "blocked":
        return "use it in a `with` statement"
    return "wait for it with `yield from`, or start it with `self.env.process(...)`"


def model_notes(network: AnyNetwork) -> list[Note]:
    """The notes on a network's model, if it has one."""
    if not network.model:
        return []
    model = model_class(network.model)
    members = _members_of(model)
    used = _used_names(members)
    notes = []
    for base, name, _ in members:
        if name not in used and name not in _HOOKS[base] and not name.startswith("_"):
            text = f"Nothing in your model uses `{name}`, and giveway does not either."
            notes.append(Note(text, "model_unused_member", name=name))
    keywords = {text for member in members for code in _code_of(member) for text in _texts_in(code)}
    for name in model.driver.columns:
        if name not in keywords:
            text = f"Nothing in your model sets its column `{name}`; write `self.record({name}=...)`."
            notes.append(Note(text, "model_unset_column", name=name))
    if any(driver.rule for driver in as_road(network).lane.drivers) and not _asks_rule(members):
        text = "The driver's rule is never asked, as your model decides without calling `super()`."
        notes.append(Note(text, "model_skips_rule"))
    return notes


def _texts_in(code: CodeType) -> Iterator[object]:
    """The constants of some code, among which are the keywords of its calls."""
    for constant in code.co_consts:
        yield from constant if isinstance(constant, tuple) else [constant]


def _asks_rule(members: list[_Member]) -> bool:
    """Whether each override on the way to `Driver.accepts`, which asks the rule, leads there."""
    overrides = [member for member in members if member.name in ("find_gap", "accepts")]
    return all({member.name, "accepts"} & _names_in(member) for member in overrides)
