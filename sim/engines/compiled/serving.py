"""What the stop lines share: the records that their kernels fill, and the drawn times that they use up."""

import numpy as np

from ....common.arrays import Array
from ....model.network import Network
from ...inputs.samplers import Sampler
from ..table import Columns, rows_of

TIMES = ("start", "service", "departure", "first_gap", "accepted_gap", "went")
# The gaps that are drawn at a time. A period is short, and would waste most of a large stock.
_STOCK = 2**14
_STOCK_IN_A_PERIOD = 1024


def empty_records(rows: int) -> tuple[Array, Array]:
    """Room for so many vehicles: a row for each of the TIMES, and their attempts."""
    return np.empty((len(TIMES), rows)), np.empty(rows, np.int32)


def as_columns(records: tuple[Array, Array]) -> Columns:
    """The records that a kernel has filled, by name."""
    times, attempts = records
    return dict(zip(TIMES, times, strict=True), attempts=attempts)


def before_horizon(served: Columns, horizon: float) -> Columns:
    """The records of those who leave in time."""
    in_time = int(np.searchsorted(served["departure"], horizon))
    return rows_of(served, slice(in_time))


class Stock:
    """Times that are drawn ahead, in a row of `size` for each sampler, and how many of each row a kernel has used."""

    def __init__(self, samplers: list[Sampler], size: int) -> None:
        self._samplers = samplers
        self._size = size
        # All is used up until it is first drawn.
        self.arrays = (np.empty((len(samplers), size)), np.full(len(samplers), size))

    def restock(self) -> None:
        """Draw new times for each row of the stock that is used up."""
        stock, used = self.arrays
        for row in np.flatnonzero(used == self._size):
            stock[row] = self._samplers[row](self._size)
            used[row] = 0


def gap_stock(network: Network, samplers: list[Sampler]) -> Stock:
    """A stock of a network's critical gaps."""
    return Stock(samplers, _STOCK_IN_A_PERIOD if network.period else _STOCK)
