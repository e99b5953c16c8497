"""Where playing ends and inference begins: a job's finished replications become a sample."""

import math
from collections.abc import Sequence
from statistics import fmean
from typing import TypeVar

from ...common.formatting import counted
from ...model.behaviours import is_fifo
from ...model.fields import HOUR
from ...model.junction.lane_scenario import movements_in_the_way
from ..inference.drift import drifts
from ..inference.rare_events import RareEvents
from ..inference.sample import Sample
from ..inference.sums import BlockSums
from ..inference.warm_up import choose_span, longest_warm_up, measure_correlation_time
from ..measure.accumulator import Accumulator
from ..measure.controls import Controls
from ..measure.totals import Totals, Visits
from .adequacy import highest_order, is_hopeless, least_correlation_time, roadside_correlation_time, too_seldom
from .playing.job import Job
from .playing.replication import Replication

# Every replication starts at time 0, so it must outlast a model's timetable many times to be fair to it. With the
# fewest it gets intervals, and with ample the part of a cycle at its ends is under 1% of it.
FEWEST_PAUSES = 10
AMPLE_PAUSES = 100

_Accumulator = TypeVar("_Accumulator", bound=Accumulator)


class FinishedRun:
    """A job that was played: how far it got, and the `sample` that its estimates come from.

    `load` is the scenario's, where it is known from outside the run.
    """

    def __init__(self, job: Job, replications: Sequence[Replication], load: float | None = None) -> None:
        self.job = job
        self.replications = len(replications)
        self.rows = sum(replication.rows for replication in replications)
        # The simulated second at which each replication ended.
        self.ends = [replication.seconds for replication in replications]
        self._longest_pause = fmean(replication.longest_pause for replication in replications)
        # Whether an engine reached one of its limits before some replication had all its rows.
        self.cut_short = any(replication.rows < job.length(index) for index, replication in enumerate(replications))
        # Whether a user's model, or the rest of a junction, failed to settle.
        self.drifts = False
        sums = BlockSums.stacked(job.accumulators, [replication.sums for replication in replications])
        if job.mode == "period":
            self.sample = self._sample_of_periods(sums)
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
        return self._anyone_reneged(self.sample.sums)

    def accumulator(self, of_class: type[_Accumulator]) -> _Accumulator | None:
        """The job's first accumulator of this class, if it has one."""
        return next((accumulator for accumulator in self.job.accumulators if isinstance(accumulator, of_class)), None)

    def _sample_of_periods(self, sums: BlockSums) -> Sample:
        """Each row is a whole period, independent of the others and meant to start empty."""
        return self._sample(sums, span=1, rows_in_a_cluster=1.0, shortfall=self._shortfall(sums))

    def _sample_after_warm_up(self, sums: BlockSums, load: float | None) -> Sample:
        scenario = self.job.scenario
        length = self.job.length(0)
        # One block is dropped for now, so that the empty start does not pass for memory.
        measured, own_load = self._memory_and_load(sums.from_block(1))
        if not is_fifo(scenario):
            # Its services need not tell its load, and no load tells the memory of a queue that drivers leave.
            load = None if self._anyone_reneged(sums) else load
            own_load = load
        memory = max(measured, least_correlation_time(scenario, load))
        span = choose_span(memory, length, self.job.blocks)
        filling = self._blocks_to_fill(sums, own_load if load is None else load)
        has_filled = filling <= longest_warm_up(span, self.job.blocks)
        sums = sums.from_block(max(span.blocks, min(filling, longest_warm_up(span, self.job.blocks))))
        self.drifts = self._drifts(sums)
        shortfall = self._shortfall(sums, lasting_memory=None if span.forgets else memory, has_filled=has_filled)
        # This rests on the run's own load, and so is the same on both engines.
        rows_in_a_cluster = max(measured, least_correlation_time(scenario, own_load))
        return self._sample(sums, span=span.blocks, rows_in_a_cluster=rows_in_a_cluster, shortfall=shortfall)

    def _blocks_to_fill(self, sums: BlockSums, load: float | None) -> int:
        """The blocks until an overloaded storage has filled in every replication, and all who filled it have left."""
        storage = self.job.scenario.minor.storage
        totals = self.accumulator(Totals)
        if not storage or not totals or self.job.mode != "queue" or load is None or load <= 1:
            return 0
        has_been_full = sums.of(totals)[totals.seconds_full].cumsum(1).all(0)
        blocks_to_leave = storage * self.job.blocks // max(self.job.length(0), 1)
        return int((~has_been_full).sum()) + 1 + blocks_to_leave

    def _sample(self, sums: BlockSums, *, span: int, rows_in_a_cluster: float, shortfall: str) -> Sample:
        return Sample(
            sums,
            span=span,
            cluster_share=rows_in_a_cluster / max(self.rows, 1),
            highest_order=highest_order(self.job.scenario, self.job.mode),
            shortfall=shortfall,
            controls=self.accumulator(Controls),
            backlog=self._mean(sums, "sojourn") if self.job.mode == "queue" else 0.0,
            rare_events=self._rare_events(sums),
        )

    def _mean(self, sums: BlockSums, quantity: str) -> float:
        """A quantity's plain mean, or 0 if nothing was measured."""
        totals = self.accumulator(Totals)
        weight, total = sums.arguments(totals.mean(quantity)).sum((1, 2)) if totals else (0, 0)
        return float(total / weight) if weight else 0.0

    def _rare_events(self, sums: BlockSums) -> RareEvents | None:
        scenario = self.job.scenario
        totals = self.accumulator(Totals)
        service = self._mean(sums, "service")
        if not totals or not service:
            return None
        load = None if self.job.mode == "endless" else scenario.minor.demand / HOUR * service
        vehicles = totals.vehicles(sums.total(totals))
        period_vehicles = vehicles / max(self.rows, 1) if self.job.mode == "period" else None
        return RareEvents(scenario, vehicles, service, load, period_vehicles)

    def _memory_and_load(self, sums: BlockSums) -> tuple[float, float | None]:
        """The memory of the sojourn, in vehicles. And, if there is a queue, the demand times the mean service."""
        totals = self.accumulator(Totals)
        if not totals:
            return roadside_correlation_time(self.job.scenario), None
        memory = measure_correlation_time(sums, totals.variance("sojourn"), self.job.length(0))
        vehicles, seconds = sums.arguments(totals.mean("service")).sum((1, 2))
        if self.job.mode != "queue" or not vehicles:
            return memory, None
        return memory, self.job.scenario.minor.demand / HOUR * seconds / vehicles

    def _anyone_reneged(self, sums: BlockSums) -> bool:
        totals = self.accumulator(Totals)
        return totals is not None and totals.anyone_reneged(sums.total(totals))

    def _drifts(self, sums: BlockSums) -> bool:
        totals = self.accumulator(Totals)
        scenario = self.job.scenario
        # A junction's other lanes may fill slowly, and hold this one up ever more.
        must_settle = is_fifo(scenario) and not movements_in_the_way(scenario)
        if not totals or must_settle or self.pauses < FEWEST_PAUSES:
            return False
        # The queue also shows those who never get their turn, and so have no sojourn.
        quantities = ("sojourn", "queue") if self.job.mode == "queue" else ("service",)
        return any(drifts(sums, totals.mean(quantity)) for quantity in quantities)

    def _shortfall(self, sums: BlockSums, lasting_memory: float | None = None, *, has_filled: bool = True) -> str:
        """Why the run is too short for intervals, or nothing. A `lasting_memory` is one that no span outlasts."""
        job = self.job
        if self.cut_short:
            return "a replication was stopped by the limit on its work or on the length of its queue"
        if is_hopeless(job.scenario, job.mode):
            return "the tail of the critical gap is so long that no run is enough; give it a 'max'"
        if self.pauses < FEWEST_PAUSES:
            return (
                f"a process of the model pauses for about {self._longest_pause:,.0f} s, and a replication lasts only "
                f"{fmean(self.ends):,.0f} s, where {FEWEST_PAUSES} such pauses are needed"
            )
        if self.drifts:
            return "the figures keep changing through each replication, so the model may have no steady state"
        if not has_filled:
            return f"the storage takes too long to fill, in a replication of only {job.length(0):,} vehicles"
        if lasting_memory is not None and job.mode == "roadside":
            return "too few major vehicles came"
        if lasting_memory is not None:
            return (
                f"delays stay correlated over {counted(round(lasting_memory), 'vehicle')} or more, "
                f"and a replication has only {job.length(0):,}"
            )
        visits = self.accumulator(Visits)
        if not visits:  # periods and a first glance at a road do not count the phases
            return ""
        return too_seldom(job.scenario, job.mode, self.rows, sums.total(visits))
