"""Whole batches: the paper's super customers."""

from collections.abc import Iterator
from functools import partial

from ... import analytic
from ..claims import (
    Case,
    Claim,
    matrix_claims,
    moment_claims,
    paper_formula,
    phase_claims,
    scalar_claims,
    z_points,
)

_FOUND_EMPTY = "batch.found_empty"
_PREVIOUS_PHASE = "batch.previous_phase"
_END_PHASE = "batch.end_phase"


@paper_formula(
    "batch-service",
    "Service time of a whole batch",
    r"\tilde{\mathcal{G}}(s) = \mathbb{E}[\tilde{G}(s)^B]"
    "\n"
    r"\tilde{\mathcal{G}}^*(s) = \tilde{G}^*(s)\,\mathbb{E}[\tilde{G}(s)^{B-1}]",
    "Section 2.2",
    needs_steady_state=True,
)
def batch_service(case: Case) -> Iterator[Claim]:
    scenario = case.system
    typical = scenario.arrivals.batch_size.mean * scenario.arrivals.flow_period / case.solution.capacity
    grouped = case.times("batch.service", (_FOUND_EMPTY, _PREVIOUS_PHASE, _END_PHASE), typical)
    for name, first in (("batch G", False), ("batch G*", True)):
        transform = partial(analytic.batch_service_transform, scenario, first=first)
        moments = analytic.batch_service_moments(scenario, first=first)
        yield from matrix_claims(case, name, transform, moments, grouped, given={_FOUND_EMPTY: first})


@paper_formula(
    "batch-queue",
    "Batches behind a batch as it starts and departs",
    r"f(z)\,(zI - \tilde{\mathcal{G}}(\lambda - \lambda z))"
    r" = f(0)\,(z\,\tilde{\mathcal{G}}^*(\lambda - \lambda z) - \tilde{\mathcal{G}}(\lambda - \lambda z))"
    "\n"
    r"\mathbb{E}[z^{\mathcal{X}^{bs}};\ \mathcal{J} = i] = f_i(0) + (f_i(z) - f_i(0))/z",
    "Section 2.2",
    needs_steady_state=True,
)
def batch_queue(case: Case) -> Iterator[Claim]:
    yield from _behind_claims(case, "Xd", at_start=False, column="batch.behind_at_departure", phase=_END_PHASE)
    yield from _behind_claims(case, "Xbs", at_start=True, column="batch.behind_at_start", phase=_PREVIOUS_PHASE)


def _behind_claims(case: Case, name: str, *, at_start: bool, column: str, phase: str) -> Iterator[Claim]:
    moments = analytic.batch_queue_moments(case.system, at_start=at_start)
    grouped = case.counts(column, (phase,), typical=moments[1].sum())
    transform = partial(analytic.batch_queue_transform, case.system, at_start=at_start)
    yield from phase_claims(case, name, transform, grouped, also={}, points=z_points)
    yield from moment_claims(name, moments, grouped, given={})


@paper_formula(
    "batch-wait",
    "Waiting time of a batch",
    r"\mathbb{E}[e^{-s\mathcal{W}};\ \mathcal{J} = i,\ D]"
    r" = \mathbb{E}[(1 - s/\lambda)^{\mathcal{X}^{bs}};\ \mathcal{J} = i,\ D]"
    "\n"
    r"D = \{\mathcal{X}^d = 0\}\ \mathrm{or}\ \{\mathcal{X}^d \geq 1\}",
    "Section 2.2",
    needs_steady_state=True,
)
def batch_wait(case: Case) -> Iterator[Claim]:
    scenario = case.system
    chance_of_queueing, mean_from_queueing, _ = analytic.batch_wait_moments(scenario, empty=False).sum(axis=1)
    grouped = case.times("batch.wait", (_FOUND_EMPTY, _PREVIOUS_PHASE), typical=mean_from_queueing / chance_of_queueing)

    # A batch that finds nobody waits 0, so its transform is this probability at every s.
    empty = analytic.batch_wait_transform(scenario, grouped.rate, empty=True)
    for phase in case.service_phases:
        statistic = grouped.probability({}, {_FOUND_EMPTY: 1, _PREVIOUS_PHASE: phase})
        yield Claim(f"batch W, empty[{phase}]", "probability", empty[phase - 1], statistic)

    queued = partial(analytic.batch_wait_transform, scenario, empty=False)
    yield from phase_claims(case, "batch W, queued", queued, grouped, also={_FOUND_EMPTY: 0})

    whole = partial(analytic.batch_wait_transform, scenario)
    yield from scalar_claims("batch W", lambda s: whole(s).sum(), analytic.batch_wait_moments(scenario), grouped, {})


@paper_formula(
    "batch-sojourn",
    "Sojourn time of a batch",
    r"\mathbb{E}[e^{-s\mathcal{S}};\ \mathcal{J} = i] = \mathbb{E}[(1 - s/\lambda)^{\mathcal{X}^d};\ \mathcal{J} = i]",
    "Section 2.2",
    needs_steady_state=True,
)
def batch_sojourn(case: Case) -> Iterator[Claim]:
    moments = analytic.batch_sojourn_moments(case.system)
    grouped = case.times("batch.sojourn", (_END_PHASE,), typical=moments[1].sum())
    transform = partial(analytic.batch_sojourn_transform, case.system)
    yield from phase_claims(case, "batch S", transform, grouped, also={})
    yield from moment_claims("batch S", moments, grouped, given={})
