"""A scenario in the paper's symbols, which every file of this folder uses. Times are in seconds.

N        the number of the major road's phases; i, j and k are phases
q_i      the major flow in phase i
Q        the generator of the phases, with entries μ_ij
μ_i      −μ_ii, the rate of leaving phase i
λ        the rate of batches on the minor road, written `lam`
b_k      the chance that the size B of a batch is k
B(z)     Σ b_k zᵏ
T        the critical gap
s, ω     arguments of Laplace transforms
z        the argument of a generating function
"""

from dataclasses import dataclass

import numpy as np

from ...common.arrays import Array
from ...common.errors import InputError
from ...model import Discrete, Scenario
from ...model.behaviours import behaviours_of


# Compared by identity, so that a cache can take it as a key although it holds arrays.
@dataclass(frozen=True, eq=False)
class Symbols:
    """The paper's parameters. `gaps` has the chance of each T."""

    q: Array
    Q: Array
    lam: float
    b: dict[int, float]
    gaps: dict[float, float]
    behaviour: str

    @staticmethod
    def of(scenario: Scenario) -> "Symbols":
        """The symbols of a scenario of the paper's model with finitely many gaps. Any other raises `InputError`."""
        gap = scenario.driver.critical_gap
        if behaviours_of(scenario) or not isinstance(gap, Discrete):
            raise InputError("the printed equations need the paper's model, with a finite list of critical gaps")
        switches = scenario.major.switches
        size = scenario.minor.batch_size
        return Symbols(
            q=scenario.major.rates,
            Q=switches - np.diag(switches.sum(axis=1)),
            lam=scenario.minor.rate,
            b=dict(zip(map(int, size.values), size.probabilities, strict=True)),
            gaps=dict(zip(gap.values, gap.probabilities, strict=True)),
            behaviour=scenario.driver.behaviour,
        )

    @property
    def N(self) -> int:
        """The number of phases."""
        return len(self.q)

    @property
    def mu(self) -> Array:
        """μ_i, the rate per second at which each phase ends."""
        return -np.diag(self.Q)

    @property
    def mean_batch(self) -> float:
        """E[B], the mean number of vehicles in a batch."""
        return sum(k * b_k for k, b_k in self.b.items())

    def B(self, z: complex) -> complex:
        """The generating function of the batch size."""
        return sum(b_k * z**k for k, b_k in self.b.items())
