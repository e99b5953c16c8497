"""What may be a slip in a user's model, but may also be meant. It gets a note, and the run goes on."""

from collections.abc import Iterator
from types import CodeType

from ....model import Scenario
from ..simpy_model import model_class
from .members import HOOKS, Member, code_of, members_of, names_in, used_names


def model_notes(scenario: Scenario) -> list[str]:
    """The notes on a scenario's model, if it has one."""
    if not scenario.model:
        return []
    model = model_class(scenario.model)
    members = members_of(model)
    used = used_names(members)
    notes = []
    for base, name, _ in members:
        if name not in used and name not in HOOKS[base] and not name.startswith("_"):
            notes.append(f"Nothing in your model uses `{name}`, and giveway does not either.")
    keywords = {text for member in members for code in code_of(member) for text in _texts_in(code)}
    for name in model.driver.columns:
        if name not in keywords:
            notes.append(f"Nothing in your model sets its column `{name}`; write `self.record({name}=...)`.")
    if scenario.driver.rule and not _asks_rule(members):
        notes.append("The driver's rule is never asked, as your model decides without calling `super()`.")
    return notes


def _texts_in(code: CodeType) -> Iterator[object]:
    """Its constants, among which are the keywords of its calls."""
    for constant in code.co_consts:
        yield from constant if isinstance(constant, tuple) else [constant]


def _asks_rule(members: list[Member]) -> bool:
    """Only giveway's own `accepts` asks it, so each override on the way must lead there."""
    overrides = [member for member in members if member.name in ("find_gap", "accepts")]
    return all({member.name, "accepts"} & names_in(member) for member in overrides)
