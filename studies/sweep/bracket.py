"""Finding the value at which a condition stops holding."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

from scipy.optimize import bisect

from ...common.errors import InputError


@dataclass
class Bracket:
    """Two values, in either order. The condition is known to hold at one and to fail at the other.

    Scipy's root may lie on either side of the change. A limit must lie on a known side, so both ends are kept.
    """

    holding: float
    failing: float

    def narrow(self, condition: Callable[[float], bool], *, absolute: float, relative: float = 1e-15) -> Self:
        """Bisect until the ends are within these tolerances. If `condition` raises, the ends so far stay."""

        def sign(value: float) -> int:
            is_new = value not in (self.holding, self.failing)
            if is_new and condition(value):
                self.holding = value
            elif is_new:
                self.failing = value
            return 1 if value == self.holding else -1

        bisect(sign, self.holding, self.failing, xtol=absolute, rtol=relative)  # pyright: ignore[reportArgumentType]
        return self


def farthest_allowed(build: Callable[[float], object], allowed: float, end: float, *, absolute: float) -> float:
    """The farthest value, from an `allowed` one toward `end`, for which `build` raises no InputError."""

    def is_allowed(value: float) -> bool:
        try:
            build(value)
        except InputError:
            return False
        return True

    return end if is_allowed(end) else Bracket(allowed, end).narrow(is_allowed, absolute=absolute).holding
