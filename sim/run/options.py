"""Checking the options that every command which simulates has in common."""

from collections.abc import Sequence

from ...common.errors import InputError, number, shown, suggestion, whole_number
from ...model import Scenario
from ...model.behaviours import not_compiled
from .playing.job import ENGINES

MOST_VEHICLES = 10**12
LARGEST_SEED = 2**128 - 1


def check_engine(engine: str | None, scenarios: Sequence[Scenario] = ()) -> str:
    """The engine's name. By default it is the compiled one, if that plays all the scenarios."""
    needs_simpy = next(filter(None, map(not_compiled, scenarios)), None)
    if engine is None:
        return "simpy" if needs_simpy else "compiled"
    name = str(engine).lower()
    if name not in ENGINES:
        raise InputError(f"{shown(engine)} is not an engine. {suggestion(str(engine), ENGINES)}", "engine")
    if needs_simpy and name == "compiled":
        raise InputError(f"{needs_simpy.in_words} runs on the simpy engine only", "engine")
    return name


def check_seed(seed: int) -> int:
    """The seed as a plain whole number."""
    return whole_number(seed, 0, LARGEST_SEED, key="seed")


def check_length(vehicles: int | None, precision: float | None) -> tuple[int | None, float | None]:
    """The two options that set the length of a run. Either may be None."""
    if vehicles is not None:
        vehicles = whole_number(vehicles, 1, MOST_VEHICLES, key="vehicles")
    if precision is not None:
        precision = number(precision, 1e-6, 0.5, key="precision")
    return vehicles, precision
