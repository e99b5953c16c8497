"""What may be a slip in a user's model, but may also be meant. It gets a note, and the run goes on."""

from collections.abc import Iterator
from types import CodeType

from ....common.notes import Note
from ....model.network import Network
from ..simpy_model import model_class
from .members import HOOKS, Member, code_of, members_of, names_in, used_names


def model_notes(network: Network) -> list[Note]:
    """The notes on a network's model, if it has one."""
    if not network.model:
        return []
    model = model_class(network.model)
    members = members_of(model)
    used = used_names(members)
    notes = []
    for base, name, _ in members:
        if name not in used and name not in HOOKS[base] and not name.startswith("_"):
            text = f"Nothing in your model uses `{name}`, and giveway does not either."
            notes.append(Note(text, "model_unused_member", name=name))
    keywords = {text for member in members for code in code_of(member) for text in _texts_in(code)}
    for name in model.driver.columns:
        if name not in keywords:
            text = f"Nothing in your model sets its column `{name}`; write `self.record({name}=...)`."
            notes.append(Note(text, "model_unset_column", name=name))
    if any(driver.rule for driver in network.lane.drivers) and not _asks_rule(members):
        text = "The driver's rule is never asked, as your model decides without calling `super()`."
        notes.append(Note(text, "model_skips_rule"))
    return notes


def _texts_in(code: CodeType) -> Iterator[object]:
    """Its constants, among which are the keywords of its calls."""
    for constant in code.co_consts:
        yield from constant if isinstance(constant, tuple) else [constant]


def _asks_rule(members: list[Member]) -> bool:
    """Whether each override on the way to `RuleDriver.accepts` leads there. Only `super()` leads from `accepts`."""
    overrides = [member for member in members if member.name in ("find_gap", "accepts")]
    ways_on = {"find_gap": {"find_gap", "accepts"}, "accepts": {"super"}}
    return all(ways_on[member.name] & names_in(member) for member in overrides)
