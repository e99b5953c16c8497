"""What a user's classes define, and which names their code uses."""

import inspect
from types import CodeType
from typing import Any, NamedTuple

from ..simpy_model import Driver, Model

# What a subclass may set or override.
HOOKS = {
    Driver: (
        *("columns", "priority"),
        *("arrive", "wait_in_queue", "find_gap", "choose_gap", "accepts", "let_pass", "cross"),
    ),
    Model: ("driver", "places_at_line", "setup", "passing_times"),
}


class Member(NamedTuple):
    """Something that a user's class defines. `base` is Driver or Model."""

    base: type
    name: str
    value: Any


def members_of(model: type[Model]) -> list[Member]:
    members = []
    for base, user_class in ((Driver, model.driver), (Model, model)):
        for parent in user_class.__mro__:
            if parent not in base.__mro__:
                members += [Member(base, name, value) for name, value in vars(parent).items()]
    return [member for member in members if not member.name.startswith("__")]


def code_of(member: Member) -> list[CodeType]:
    """The code of a method or property, and of the functions inside it."""
    function = member.value.fget if isinstance(member.value, property) else member.value
    function = inspect.unwrap(function) if callable(function) else function
    if not inspect.isfunction(function):
        return []
    found = [function.__code__]
    for code in found:
        found += filter(inspect.iscode, code.co_consts)
    return found


def names_in(member: Member) -> set[str]:
    return {name for code in code_of(member) for name in code.co_names}


def used_names(members: list[Member]) -> set[str]:
    """A misspelt hook may name itself, in a call of `super()`. That is no use."""
    return {name for member in members for name in names_in(member) - {member.name}}
