"""A user's model must simulate the same vehicles for the same seed: each time, and on each worker.

Otherwise its records would not be those of its metrics, and its metrics might mix two models.
"""

import math
from dataclasses import dataclass

import numpy as np

from ....common.user_code import line_of_class
from ....model.network import Network
from ...inputs.seeds import Seeds
from ..simpy_model import SimpyEngine

# Enough for most of a model's code to have run, in a few hundredths of a second.
_VEHICLES = 300
_LONGEST_SECONDS = 20_000.0

# The openings that this process has simulated as a worker.
_checked_here: set[tuple[float, ...]] = set()


@dataclass(frozen=True)
class Opening:
    """The sums of the columns of a model's first vehicles, by which to know it again."""

    network: Network
    sums: tuple[float, ...]

    @classmethod
    def of(cls, network: Network) -> "Opening":
        engine = SimpyEngine(network, Seeds(0), _LONGEST_SECONDS, saturated=False)
        columns = [*engine.advance(_VEHICLES).values(), *engine.extras().reneged.values()]
        return cls(network, tuple(float(np.nansum(column)) for column in columns if column.dtype != object))

    def check(self, problem: str) -> None:
        """Simulate the opening again, and raise an InputError with this `problem` if it differs."""
        assert self.network.model
        again = Opening.of(self.network).sums
        # Another machine may round its last bits otherwise.
        if len(again) != len(self.sums) or not all(map(math.isclose, again, self.sums)):
            raise line_of_class(self.network.model).error(problem)

    def check_on_worker(self) -> None:
        """Refuse a worker whose copy of the model differs. Each process asks once."""
        if self.sums not in _checked_here:
            self.check(
                "a worker simulates this model otherwise. It may import a module that you have changed since; "
                "keep the values in the model's class, or use jobs=1"
            )
            _checked_here.add(self.sums)
