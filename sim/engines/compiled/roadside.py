"""An observer who watches the major road alone, one window of time after another."""

import numpy as np

from ....common.arrays import Array
from ....common.jit import index, kernel
from ....model.network import Network
from ...inputs.samplers import window_sampler
from ...inputs.seeds import Seeds
from ...inputs.traffic import passing_times
from ..table import Columns


@kernel
def _look(row: int, passing: int, moments: Array, passings: Array, next_vehicle: Array, gone: Array) -> tuple[int, int]:
    """For each moment from `row`: when the next vehicle passes, and how many of this buffer have `gone` before it."""
    while row < len(moments):
        while passing < len(passings) and passings[index(passing)] <= moments[index(row)]:
            passing += 1
        if passing == len(passings):
            break
        next_vehicle[index(row)] = passings[index(passing)]
        gone[index(row)] += passing
        row += 1
    return row, passing


class CompiledRoadside:
    """The compiled engine for the major road alone. `windows` are the lengths to watch for, in turn."""

    def __init__(self, network: Network, seeds: Seeds, horizon: float, windows: tuple[float, ...]) -> None:
        self._horizon = horizon
        self._traffic = passing_times(network, seeds, horizon)
        self._draw_windows = window_sampler(windows, seeds.open("windows"))
        self._passings = next(self._traffic)
        self._passing = 0
        self._now = 0.0

    def advance(self, rows: int) -> Columns:
        """The next `rows` windows: fewer if the horizon is reached."""
        lengths = self._draw_windows(rows)
        moments = np.append(self._now, lengths).cumsum()
        moments = moments[: np.searchsorted(moments, self._horizon)]
        self._now = moments[-1]
        next_vehicle = np.zeros(len(moments))
        gone = np.zeros(len(moments))
        row = 0
        while True:
            row, self._passing = _look(row, self._passing, moments, self._passings, next_vehicle, gone)
            if row == len(moments):
                break
            gone[row:] += len(self._passings)
            self._passings = next(self._traffic)
            self._passing = 0
        return {
            "start": moments[:-1],
            "end": moments[1:],
            "length": lengths[: len(moments) - 1],
            "next_vehicle": next_vehicle[:-1],
            "passed": np.diff(gone).astype(np.int32),
        }
