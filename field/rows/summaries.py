"""The statistics that people put under a column, and whether a cell is one of them."""

import numpy as np

from ...common.arrays import Array
from ...model.fields import HOUR
from ..cells.numbers import rough_numbers

# A sum of fewer rows could be matched by chance.
FEWEST_SUMMED = 10

_PERCENTILES = (5, 10, 15, 25, 75, 85, 90, 95)
_MOST_DECIMALS = 12


def usual_statistics(values: Array) -> list[float]:
    """The statistics that are most often put under a column, other than its sum."""
    return [values.mean(), np.median(values), values.std(), values.std(ddof=1), values.min(), values.max(), len(values)]


def rarer_statistics(values: Array) -> list[float]:
    """Percentiles and other rare summaries. A vehicle often equals one, so use them only for rows that stand out."""
    minutes = values.sum() / 60
    hours = values.sum() / HOUR
    flow = HOUR / values.mean() if values.mean() else HOUR
    return [*np.percentile(values, _PERCENTILES), values.var(ddof=1), minutes, hours, flow]


def decimals_of(cell: str) -> int:
    """How many decimals a number is written with."""
    _, _, decimals = cell.replace(",", ".").partition(".")
    return min(len(decimals), _MOST_DECIMALS)


def rounding_of(cell: str) -> float:
    """How far a number may be from what it was before rounding: a little over half of its last digit."""
    return 0.51 * 10.0 ** -decimals_of(cell)


def is_among(cell: str, statistics: list[float]) -> bool:
    """Whether a cell is one of the statistics, to the digits that it shows."""
    [value] = rough_numbers([cell])
    # The statistic may be of the rows before they were rounded.
    tolerance = max(rounding_of(cell), 5e-4 * abs(value))
    return any(abs(value - statistic) <= tolerance for statistic in statistics)
