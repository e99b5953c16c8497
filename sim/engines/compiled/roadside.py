"""An observer who watches the major road alone, one window of time after another."""

import numpy as np

from ....model.network import Network
from ...inputs.samplers import window_sampler
from ...inputs.seeds import Seeds
from ...inputs.traffic import passing_times
from ..lags import Lookout
from ..table import Columns


class CompiledRoadside:
    """The compiled engine for the major road alone. `windows` are the lengths to watch for, in turn."""

    def __init__(self, network: Network, seeds: Seeds, horizon: float, windows: tuple[float, ...]) -> None:
        self._horizon = horizon
        self._lookout = Lookout(passing_times(network, seeds, horizon))
        self._draw_windows = window_sampler(windows, seeds.open("windows"))
        self._now = 0.0

    def advance(self, rows: int) -> Columns:
        """The next `rows` windows: fewer if the horizon is reached."""
        lengths = self._draw_windows(rows)
        moments = np.append(self._now, lengths).cumsum()
        moments = moments[: np.searchsorted(moments, self._horizon)]
        self._now = moments[-1]
        next_vehicle, gone = self._lookout.at(moments)
        return {
            "start": moments[:-1],
            "end": moments[1:],
            "length": lengths[: len(moments) - 1],
            "next_vehicle": next_vehicle[:-1],
            "passed": np.diff(gone).astype(np.int32),
        }
