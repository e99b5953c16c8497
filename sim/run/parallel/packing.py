"""Packing work that holds a user's code, so that a worker runs it as it is now.

Pickle sends what can be imported by its name. A worker would then miss a value that the user has set since.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cached_property, partial
from types import ModuleType
from typing import Any

import cloudpickle

from ....common.user_code import users_modules
from ....model.network import Network
from ...engines.own_model import Opening
from ...engines.simpy_model import model_class
from .workers import Task


class Packer:
    """Pickles the tasks that simulate these networks."""

    def __init__(self, networks: Sequence[Network]) -> None:
        self._networks = networks

    @cached_property
    def _openings(self) -> list[Opening]:
        by_model = {network.model: network for network in self._networks if network.model}
        return [Opening.of(network) for network in by_model.values()]

    @cached_property
    def _modules(self) -> list[ModuleType]:
        code: list[Any] = []
        for network in self._networks:
            model = model_class(network.model)
            code += [driver.rule for lane in network.lanes for driver in lane.drivers]
            code += [*model.__mro__, *model.driver.__mro__]
        return users_modules(code)

    def pickled(self, task: Task) -> bytes:
        if self._openings:
            task = partial(_after_checking, self._openings, task)
        if self._modules:
            # What cannot go whole, such as a lock, goes by name. The openings then show whether that mattered.
            with suppress(Exception):
                return _pickled_whole(task, self._modules)
        return cloudpickle.dumps(task)


def _pickled_whole(task: Task, modules: Sequence[ModuleType]) -> bytes:
    added = [module for module in modules if module.__name__ not in cloudpickle.list_registry_pickle_by_value()]
    for module in added:
        cloudpickle.register_pickle_by_value(module)
    try:
        return cloudpickle.dumps(task)
    finally:
        for module in added:
            cloudpickle.unregister_pickle_by_value(module)


def _after_checking(openings: Sequence[Opening], task: Task, index: int, stopped: Callable[[], bool]) -> Any:
    for opening in openings:
        opening.check_on_worker()
    return task(index, stopped)
