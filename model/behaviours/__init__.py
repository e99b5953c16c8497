"""The behaviours that the paper leaves out. Each is declared once, and the rest of giveway asks here."""

from collections.abc import Iterator

from ..major import PAPERS_KEYS
from ..scenario import Scenario
from ..section import Section
from .declaration import Behaviour
from .declaration import ValidControls as ValidControls
from .demand import JUNCTION, PROFILE, STORAGE
from .drivers import CLASSES, FOLLOW_UP, IMPATIENCE, OWN_MODEL, RULE
from .major_road import ARRIVAL_PROCESS, BUNCHING, REPLAY, SIGNAL, STREAMS

# Where several of them stand in the way, a message names the first.
BEHAVIOURS = (
    OWN_MODEL,
    JUNCTION,
    PROFILE,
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


def valid_controls(scenario: Scenario) -> ValidControls:
    return min((behaviour.controls for behaviour in behaviours_of(scenario)), default=ValidControls.BOTH_ROADS)


def not_compiled(scenario: Scenario) -> Behaviour | None:
    """A behaviour of the scenario that only the SimPy model plays, if there is one."""
    return next((behaviour for behaviour in behaviours_of(scenario) if not behaviour.is_compiled), None)


def keeps_gap(scenario: Scenario) -> bool | None:
    """Whether a driver waits for the gap that was drawn, however long that takes; None if that is unknown."""
    answers = {behaviour.keeps_gap(scenario) for behaviour in behaviours_of(scenario)}
    if scenario.driver.redraws or False in answers:
        return False
    return None if None in answers else True


def has_known_atoms(scenario: Scenario) -> bool:
    return all(behaviour.has_known_atoms for behaviour in behaviours_of(scenario))


def is_fifo(scenario: Scenario) -> bool:
    return all(behaviour.is_fifo for behaviour in behaviours_of(scenario))


def keeps_batches(scenario: Scenario) -> bool:
    return all(behaviour.keeps_batches for behaviour in behaviours_of(scenario))


def runs_users_code(scenario: Scenario) -> bool:
    return any(behaviour.is_users_code for behaviour in behaviours_of(scenario))


def without_behaviours(scenario: Scenario, major_flow: float) -> Scenario:
    """The paper's model of a scenario. A road that it cannot describe becomes Poisson traffic of `major_flow`."""
    tables = {}
    for name in ("major", "minor", "driver"):
        tables[name] = {key: value for key, value in getattr(scenario, name) if f"{name}.{key}" in _PAPERS_KEYS}
    if any(behaviour.replaces_road for behaviour in behaviours_of(scenario)):
        tables["major"] = {"flow": float(f"{major_flow:.12g}")}
    return Scenario(name=scenario.name, **tables)
