"""Where running ends and inference begins: a job's finished replications become a sample."""

import math
from collections.abc import Sequence
from statistics import fmean
from typing import TypeVar

from ...common.arrays import Array
from ...common.formatting import counted
from ...model.fields import HOUR
from ...model.network import as_road
from ..inference.rare_events import RareEvents
from ..inference.sample import Sample
from ..inference.sums import BlockSums
from ..inference.warm_up import choose_span, drifts, least_correlation_time, measure_correlation_time
from ..measure.accumulator import Accumulator
from ..measure.controls import Controls
from ..measure.totals import Place, Totals, Visits
from ..servers import server_of
from ..servers.server import Exposure
from .job import Job
from .replication import Replication
from .run_types import window_lengths

# Every replication starts at time 0, so it must outlast a model's timetable many times to be fair to it. With the
# fewest it gets intervals, and with ample the part of a cycle at its ends is under 1% of it.
FEWEST_PAUSES = 10
AMPLE_PAUSES = 100

_Accumulator = TypeVar("_Accumulator", bound=Accumulator)


class FinishedRun:
    """A job that was run: how far it got, and the `sample` that its estimates come from.

    `load` is the measured lane's, where it is known from outside the run.
    """

    def __init__(self, job: Job, replications: Sequence[Replication], load: float | None = None) -> None:
        self.job = job
        self._server = server_of(job.network)
        self.replications = len(replications)
        self.rows = sum(replication.rows for replication in replications)
        # The simulated second at which each replication ended.
        self.ends = [replication.seconds for replication in replications]
        self._longest_pause = fmean(replication.longest_pause for replication in replications)
        # Whether an engine reached one of its limits before some replication had all its rows.
        self.cut_short = any(replication.rows < job.length(index) for index, replication in enumerate(replications))
        # Whether a user's model, or the rest of a junction, failed to settle.
        self.drifts = False
        # A run of the major road alone has none.
        self._totals = self.accumulator(Totals)
        sums = BlockSums.stacked(job.accumulators, [replication.sums for replication in replications])
        if job.type.is_terminating:
            # Each row is a whole period, independent of the others and meant to start empty.
            self.sample = self._sample(sums, span=1, rows_in_a_cluster=1.0, shortfall=self._shortfall(sums))
        else:
            self.sample = self._sample_after_warm_up(sums, load)

    @property
    def first_block(self) -> int:
        """The first block after the warm-up."""
        return self.sample.sums.first_block

    @property
    def warm_up(self) -> int:
        """The rows dropped from the start of each replication."""
        return self.first_block * self.job.length(0) // self.job.blocks

    @property
    def pauses(self) -> float:
        """How many pauses of a model's slowest process a replication lasts."""
        return fmean(self.ends) / self._longest_pause if self._longest_pause else math.inf

    @property
    def anyone_reneged(self) -> bool:
        return self._total(self.sample.sums, Place.RENEGED) > 0

    @property
    def vehicles(self) -> int:
        """The minor vehicles that crossed in the run, warm-up included."""
        return int(self._total(self.sample.sums, Place.VEHICLES)) if self.job.type.is_terminating else self.rows

    def accumulator(self, of_class: type[_Accumulator]) -> _Accumulator | None:
        """The job's first accumulator of this class, if it has one."""
        return next((accumulator for accumulator in self.job.accumulators if isinstance(accumulator, of_class)), None)

    def _sample_after_warm_up(self, sums: BlockSums, load: float | None) -> Sample:
        network = self.job.network
        length = self.job.length(0)
        # One block is dropped for now, so that the empty start does not pass for correlation.
        measured = self._correlation_time(sums.from_block(1))
        own_load = self._load(sums.from_block(1)) if self.job.type.has_steady_queue else None
        if not self.job.network.traits.is_fifo:
            # Its services need not tell its load, and no load tells the correlation time of a queue that drivers leave.
            load = None if self._total(sums, Place.RENEGED) else load
            own_load = load
        exposure = Exposure(self.rows, self._visits(sums.from_block(1)), own_load)
        measured = max(measured, self._server.least_correlation_time(exposure))
        correlation_time = max(measured, least_correlation_time(network, load))
        span = choose_span(correlation_time, length, self.job.blocks)
        filling = self._blocks_to_fill(sums, own_load if load is None else load)
        has_filled = filling <= span.longest_warm_up
        sums = sums.from_block(max(span.blocks, min(filling, span.longest_warm_up)))
        self.drifts = self._drifts(sums)
        lasting_correlation = None if span.is_long_enough else correlation_time
        shortfall = self._shortfall(sums, lasting_correlation, has_filled=has_filled)
        # This rests on the run's own load, and so is the same on both engines.
        rows_in_a_cluster = max(measured, least_correlation_time(network, own_load))
        return self._sample(sums, span=span.blocks, rows_in_a_cluster=rows_in_a_cluster, shortfall=shortfall)

    def _blocks_to_fill(self, sums: BlockSums, load: float | None) -> int:
        """The blocks until an overloaded storage has filled in every replication, and all who filled it have left."""
        storage = self.job.network.lane.storage
        if not storage or not self._totals or not self.job.type.has_steady_queue or load is None or load <= 1:
            return 0
        has_been_full = sums.of(self._totals)[Place.SECONDS_FULL].cumsum(1).all(0)
        blocks_to_leave = storage * self.job.blocks // max(self.job.length(0), 1)
        return int((~has_been_full).sum()) + 1 + blocks_to_leave

    def _sample(self, sums: BlockSums, *, span: int, rows_in_a_cluster: float, shortfall: str) -> Sample:
        return Sample(
            sums,
            span=span,
            cluster_share=rows_in_a_cluster / max(self.rows, 1),
            highest_order=self.job.type.highest_order(self.job.network),
            shortfall=shortfall,
            controls=tuple(each for each in self.job.accumulators if isinstance(each, Controls)),
            backlog=self._mean(sums, "sojourn") if self.job.type.has_steady_queue else 0.0,
            rare_events=self._rare_events(sums),
        )

    def _total(self, sums: BlockSums, place: Place) -> float:
        return float(sums.total(self._totals)[place]) if self._totals else 0.0

    def _visits(self, sums: BlockSums) -> Array | None:
        """How often each state of the server was met. Periods do not count that."""
        visits = self.accumulator(Visits)
        return sums.total(visits) if visits else None

    def _mean(self, sums: BlockSums, quantity: str) -> float:
        """A quantity's plain mean, or 0 if nothing was measured."""
        weight, total = sums.arguments(self._totals.mean(quantity)).sum((1, 2)) if self._totals else (0, 0)
        return float(total / weight) if weight else 0.0

    def _rare_events(self, sums: BlockSums) -> RareEvents | None:
        network = self.job.network
        service = self._mean(sums, "service")
        if not service:
            return None
        load = None if self.job.type.is_saturated else network.lane.flow / network.flow_period * service
        vehicles = int(self._total(sums, Place.VEHICLES))
        period_vehicles = vehicles / max(self.rows, 1) if self.job.type.is_terminating else None
        return RareEvents(network, vehicles, service, load, period_vehicles, self._visits(sums))

    def _load(self, sums: BlockSums) -> float | None:
        """The demand times the mean service time; None if nobody crossed."""
        vehicles = self._total(sums, Place.VEHICLES)
        network = self.job.network
        per_second = network.lane.flow / network.flow_period
        return per_second * self._total(sums, Place.SERVICE) / vehicles if vehicles else None

    def _correlation_time(self, sums: BlockSums) -> float:
        """The correlation time of the sojourn, in rows."""
        if self._totals:
            return measure_correlation_time(sums, self._totals.variance("sojourn"), self.job.length(0))
        # At the roadside, all the windows between two major vehicles see the same next one.
        road = as_road(self.job.network)
        flow = sum(stream.process.mean_flow for stream in road.traffic)
        return max(HOUR / flow / fmean(window_lengths(road)), 1.0) if flow else 1.0

    def _drifts(self, sums: BlockSums) -> bool:
        network = self.job.network
        # A junction's other lanes may fill slowly, and hold this one up ever more.
        must_settle = network.traits.is_fifo and len(network.lanes) == 1
        if not self._totals or must_settle or self.pauses < FEWEST_PAUSES:
            return False
        # The queue also shows those who never get their turn, and so have no sojourn.
        quantities = ("sojourn", "queue") if self.job.type.has_steady_queue else ("service",)
        return any(drifts(sums, self._totals.mean(quantity)) for quantity in quantities)

    def _shortfall(self, sums: BlockSums, lasting_correlation: float | None = None, *, has_filled: bool = True) -> str:
        """Why the run is too short for intervals, or nothing. No span outlasts a `lasting_correlation`."""
        job = self.job
        words = self._server.words
        if self.cut_short:
            return "a replication was stopped by the limit on its work or on the length of its queue"
        if job.type.is_hopeless(job.network):
            return f"the tail of the {words.drawn_time} is so long that no run is enough; give it a 'max'"
        if job.type.has_steady_queue and self._server.is_lost_in_rounding(max(self.ends)):
            return "the shortest service times are lost in the rounding of its clock, and a longer run would lose more"
        if self.pauses < FEWEST_PAUSES:
            return (
                f"a process of the model pauses for about {self._longest_pause:,.0f} s, and a replication lasts only "
                f"{fmean(self.ends):,.0f} s, where {FEWEST_PAUSES} such pauses are needed"
            )
        if self.drifts:
            return "the metrics keep changing through each replication, so the model may have no steady state"
        if not has_filled:
            return f"the storage takes too long to fill, in a replication of only {job.length(0):,} vehicles"
        if lasting_correlation is not None and not job.type.has_vehicles:
            return "too few major vehicles came"
        if lasting_correlation is not None:
            return (
                f"delays stay correlated over {counted(round(lasting_correlation), words.customer)} or more, "
                f"and a replication has only {job.length(0):,}"
            )
        visits = self._visits(sums)
        if visits is None:
            return ""
        vehicles = self.rows if job.type.has_vehicles else None
        return self._server.too_seldom(visits, vehicles, has_queue=job.type.has_steady_queue)
