"""The behaviours that the paper leaves out. Each is declared once, and the rest of giveway asks here."""

from collections.abc import Collection, Iterator
from typing import NamedTuple

from ..driver import VehicleClass
from ..major import PAPERS_KEYS
from ..scenario import Scenario
from ..section import Section
from .declaration import Behaviour
from .declaration import ValidControls as ValidControls
from .demand import INITIAL_QUEUE, PROFILE, STORAGE
from .drivers import CLASSES, FOLLOW_UP, IMPATIENCE, OWN_MODEL, RULE
from .major_road import ARRIVAL_PROCESS, BUNCHING, REPLAY, SIGNAL, STREAMS

# Where several of them stand in the way, a message names the first.
BEHAVIOURS = (
    OWN_MODEL,
    PROFILE,
    INITIAL_QUEUE,
    RULE,
    FOLLOW_UP,
    CLASSES,
    IMPATIENCE,
    STREAMS,
    ARRIVAL_PROCESS,
    BUNCHING,
    REPLAY,
    SIGNAL,
    STORAGE,
)

_PAPERS_KEYS = {
    *("name", "major", "minor", "driver"),
    *(f"major.{key}" for key in PAPERS_KEYS),
    *("minor.batch_rate", "minor.flow", "minor.batch_size"),
    *("driver.behaviour", "driver.critical_gap"),
}


def _set_keys(scenario: Scenario) -> Iterator[tuple[str, str]]:
    """Each key that has a value: as a behaviour declares it, and in full as the file has it."""
    tables: list[tuple[str, str, Section]] = [("", "", scenario)]
    tables += [(f"{name}.", f"{name}.", getattr(scenario, name)) for name in ("major", "minor", "driver")]
    for place, stream in enumerate(scenario.major.streams or (), 1):
        tables.append(("major.", f"major.streams.{place}.", stream))
    for declared, in_full, table in tables:
        for key, value in table:
            if value is not None:
                yield declared + key, in_full + key


def behaviours_of(scenario: Scenario) -> dict[Behaviour, str]:
    """The behaviours that a scenario switches on, each with the first key that does so."""
    keys: dict[str, str] = {}
    for declared, in_full in _set_keys(scenario):
        if declared not in _PAPERS_KEYS:
            keys.setdefault(declared, in_full)
    found: dict[Behaviour, str] = {}
    for behaviour in BEHAVIOURS:
        for key in behaviour.keys:
            if key in keys:
                found.setdefault(behaviour, keys.pop(key))
    # A key that nobody has declared is not the paper's either, and nothing is assumed of it.
    for key, in_full in keys.items():
        found[Behaviour(id=key, title=key, in_words=key, keys=(key,))] = in_full
    return found


class Traits(NamedTuple):
    """What the simulator may assume where some behaviours are combined. `Behaviour` describes the fields."""

    # The first behaviour that only the SimPy model has, in words; empty if the compiled engine has them all.
    needs_simpy: str
    controls: ValidControls
    has_known_atoms: bool
    is_fifo: bool
    keeps_batches: bool
    runs_users_code: bool


def traits_of(behaviours: Collection[Behaviour]) -> Traits:
    """The traits that all these behaviours have in common."""
    return Traits(
        needs_simpy=next((each.in_words for each in behaviours if not each.is_compiled), ""),
        controls=min((each.controls for each in behaviours), default=ValidControls.BOTH_ROADS),
        has_known_atoms=all(each.has_known_atoms for each in behaviours),
        is_fifo=all(each.is_fifo for each in behaviours),
        keeps_batches=all(each.keeps_batches for each in behaviours),
        runs_users_code=any(each.is_users_code for each in behaviours),
    )


def keeps_gap(scenario: Scenario, drivers: VehicleClass) -> bool | None:
    """Whether a class's driver waits for the gap that was drawn, however long that takes; None if that is unknown."""
    answers = {behaviour.keeps_gap for behaviour in behaviours_of(scenario)}
    if drivers.redraws or drivers.grows_impatient or False in answers:
        return False
    return None if None in answers else True


def without_behaviours(scenario: Scenario, major_flow: float) -> Scenario:
    """The paper's model of a scenario. A road that it cannot describe becomes Poisson traffic of `major_flow`."""
    tables = {}
    for name in ("major", "minor", "driver"):
        tables[name] = {key: value for key, value in getattr(scenario, name) if f"{name}.{key}" in _PAPERS_KEYS}
    if any(behaviour.replaces_road for behaviour in behaviours_of(scenario)):
        tables["major"] = {"flow": float(f"{major_flow:.12g}")}
    return Scenario(name=scenario.name, **tables)
