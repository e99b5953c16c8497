"""A driver who leaves gap acceptance to a user's `rule`."""

from functools import lru_cache

import numpy as np

from ....common.errors import InputError, shown
from ....common.user_code import described
from ....model import Look
from ..table import LONGEST_QUEUE
from .driver import Driver

# What a rule is told of the time waited in a saturated queue, in seconds.
_FOREVER = 1e9


class RuleDriver(Driver):
    """Accepts the lags that the rule of its `[driver]` table accepts."""

    def accepts(self, lag: float) -> bool:
        assert self._parameters.rule
        look = Look(
            lag=lag,
            critical_gap=self.critical_gap,
            attempt=self.vehicle.attempts,
            at_line=self.env.now - self.vehicle.start,
            waited=_FOREVER if self.lane.is_saturated else self.waited,
            queue=LONGEST_QUEUE if self.lane.is_saturated else self.lane.queue,
            vehicle_class=self.vehicle.vehicle_class,
            random=next(self._parameters.uniforms),
        )
        try:
            answer = self._parameters.rule(look)
        except Exception as error:
            raise InputError(f"it failed with {described(error)} on {look}", "driver.rule") from error
        if not isinstance(answer, bool | np.bool_):
            raise InputError(f"it gave {shown(answer)}; it must give True to go or False to wait", "driver.rule")
        return bool(answer)


@lru_cache
def with_rule(driver: type[Driver]) -> type[Driver]:
    """A class of drivers who follow the rule. Where a user's own overrides `accepts`, its `super()` asks the rule."""
    bases: tuple[type, ...] = (RuleDriver,) if driver is Driver else (driver, RuleDriver)
    return type(driver.__name__, bases, {})
