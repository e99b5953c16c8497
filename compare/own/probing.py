"""Looking for a rare event that a user's estimator holds, and that the run has hardly met.

A fine for waiting over 15 minutes leaves no trace in a run whose longest wait was 13. But the estimator is a
function, so it can be asked. The run's longest queue is given to it again with its waits halved, doubled
and doubled again, and likewise its longest service. An estimator that grows smoothly reacts to each step. One
that reacts far more to a later step holds an event that lies past what the run met.

The scenario's own rare events, such as one very large batch, are given to it in the same way.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ...common.arrays import Array
from ...common.errors import InputError
from ...model.network import AnyNetwork
from ...sim.engines.table import Chunk
from ...sim.inference.sample import Sample
from ...sim.measure.accumulator import Statistic
from ...sim.measure.totals import Totals
from ...sim.run.finished import FinishedRun
from ...sim.run.replication import chunks
from ...sim.servers import server_of
from .estimators import Sums, records_of

if TYPE_CHECKING:
    import pandas as pd

_FACTORS = (0.5, 1, 2, 4)
# What a doubling does to a cube. Up to that power, an estimate's own skewness is warning enough of its tail.
_CUBIC_GROWTH = 8

# The counts that grow with each time.
_COUNTS = {"wait": ("left_behind", "batches_behind"), "service": ("attempts", "arrivals_in_service")}


class Extreme(NamedTuple):
    """The records of one busy period, and which of them have an extreme wait or service."""

    quantity: str
    records: "pd.DataFrame"
    rows: Array

    def stretched(self, factor: float) -> "pd.DataFrame":
        """The records with the extreme time multiplied, and the columns that follow from it kept in step."""
        records = self.records.copy()
        factors = np.where(self.rows, factor, 1.0)
        records[self.quantity] *= factors
        for name in records.columns.intersection(_COUNTS[self.quantity]):
            records[name] = np.ceil(records[name] * factors).astype(int)
        records["sojourn"] = records["wait"] + records["service"]
        # A vehicle that reneged has no delays, and keeps its times.
        records["start"] = (records["arrival"] + records["wait"]).fillna(records["start"])
        records["departure"] = (records["start"] + records["service"]).fillna(records["departure"])
        return records


def extremes_of(finished: FinishedRun) -> list[Extreme]:
    """The longest queue and the longest service of a run that is long enough for intervals."""
    if finished.sample.shortfall:
        return []
    return [_extreme(finished, quantity) for quantity in _COUNTS]


def _extreme(finished: FinishedRun, quantity: str) -> Extreme:
    """The busy period in which a wait or a service is longest, within the `_worst_chunk`."""
    records = records_of(_worst_chunk(finished, quantity), finished.job.network)
    peak = records[quantity].idxmax()
    busy_periods = records["found_empty"].cumsum()
    records = records.loc[busy_periods == busy_periods[peak]]
    # A long queue holds up all of its vehicles. A long service is one vehicle's.
    rows = np.ones(len(records), bool) if quantity == "wait" else np.array(records.index == peak)
    return Extreme(quantity, records.reset_index(drop=True), rows)


def _worst_chunk(finished: FinishedRun, quantity: str) -> Chunk:
    """Simulate again the block with the most of this time, by its square, and take the chunk where it is longest."""
    totals = Totals.of(finished.job.network)
    replication, wanted = finished.sample.sums.largest_block(totals, totals.places(quantity).squares)
    worst = None
    for block, chunk in chunks(finished.job, replication):
        if block is None or block > wanted:
            break
        if block == wanted and (worst is None or chunk[quantity].max() > worst[quantity].max()):
            worst = chunk
    assert worst
    return worst


def hidden_event(statistic: Statistic, sample: Sample, extremes: list[Extreme]) -> float:
    """How far an event past the extremes would move a user's estimate, beyond what smooth growth explains."""
    accumulator = statistic.accumulator
    assert isinstance(accumulator, Sums)
    totals = sample.sums.total(accumulator)
    observations = totals[0]
    if not observations:
        return 0.0

    def estimate_with(change: Array) -> float:
        sums = totals + change
        arguments = [sums[cells[0]] for cells in statistic.cells]
        return float(statistic.function(*arguments))

    events = [0.0]
    for extreme in extremes:
        try:
            by_factor = {factor: accumulator.of(extreme.stretched(factor)) for factor in _FACTORS}
        except InputError:  # the estimator owes no answer on records that never were
            continue
        with np.errstate(all="ignore"):
            estimates = [estimate_with(sums - by_factor[1]) for sums in by_factor.values()]
            events += _excess_growth(np.diff(estimates))
            as_measured = estimate_with(np.zeros(accumulator.size))
            additions = _added_by_rare_input(accumulator, extreme, sample, unstretched=by_factor[1])
            events += [estimate_with(added) - as_measured for added in additions]
    return max(filter(math.isfinite, events), key=abs)


def _added_by_rare_input(accumulator: Sums, extreme: Extreme, sample: Sample, *, unstretched: Array) -> Iterator[Array]:
    """What the scenario's worst rare input would add to an estimator's sums: by its delays, and with its own value."""
    vehicles, seconds = sample.rare_events.missed(extreme.quantity) if sample.rare_events else (0.0, 0.0)
    if not vehicles:
        return
    usual = extreme.records.loc[extreme.rows, extreme.quantity].mean()
    delayed = extreme.stretched(1 + seconds / usual if usual > 0 else 1)
    with_input = delayed.copy()
    for column, value in _rare_input(accumulator.estimator.network, extreme.quantity, vehicles, seconds).items():
        if column in with_input:
            with_input.loc[extreme.rows, column] = value
    for records in (delayed, with_input):
        with suppress(InputError):  # the estimator owes no answer on records that never were
            yield (accumulator.of(records) - unstretched) * vehicles / extreme.rows.sum()


def _rare_input(network: AnyNetwork, quantity: str, vehicles: float, seconds: float) -> dict[str, Any]:
    """The columns that show the cause of a rare event, which lengthens a wait or a service of so many vehicles."""
    if quantity == "wait":
        # A batch is no larger than the number of vehicles that it delays.
        size = math.ceil(min(network.lane.batch_size.values[-1], vehicles))
        return {"batch_size": size, "position": size}
    return server_of(network).slowest_inputs(seconds)


def _excess_growth(steps: Array) -> list[float]:
    """By how much each of the last two doublings moves an estimate further than the ones before it foretell."""
    seen, near, far = abs(steps)
    far_growth = _CUBIC_GROWTH
    if seen:  # an exponential's growth is squared from one doubling to the next
        far_growth = max(_CUBIC_GROWTH, (near / seen) ** 2)
    excesses = (near - _CUBIC_GROWTH * seen, far - far_growth * near)
    return [math.copysign(excess, step) for excess, step in zip(excesses, steps[1:], strict=True) if excess > 0]
