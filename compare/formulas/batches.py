"""Whole batches: the paper's super customers."""

from collections.abc import Iterator
from functools import partial

from ... import analytic
from ..claims import Case, Claim, matrix_claims, moment_claims, paper_formula, phase_claims, s_points, z_points


@paper_formula(
    "batch-service",
    "Service time of a whole batch",
    r"\tilde{\mathcal{G}}(s) = \mathbb{E}[\tilde{G}(s)^B]"
    "\n"
    r"\tilde{\mathcal{G}}^*(s) = \tilde{G}^*(s)\,\mathbb{E}[\tilde{G}(s)^{B-1}]",
    "Section 2.2",
    steady=True,
)
def batch_service(case: Case) -> Iterator[Claim]:
    scenario, keys = case.scenario, ("batch.found_empty", "batch.previous_phase", "batch.end_phase")
    tally = case.times("batch.service", keys, scenario.minor.batch_size.mean * 3600 / case.solution.capacity)
    for name, first in (("batch G", False), ("batch G*", True)):
        transform = partial(analytic.batch_service_transform, scenario, first=first)
        moments = analytic.batch_service_moments(scenario, first=first)
        yield from matrix_claims(case, name, transform, moments, tally, s_points(tally), {keys[0]: first})


@paper_formula(
    "batch-queue",
    "Batches behind a batch as it starts and departs",
    r"f(z)\,(zI - \tilde{\mathcal{G}}(\lambda - \lambda z))"
    r" = f(0)\,(z\,\tilde{\mathcal{G}}^*(\lambda - \lambda z) - \tilde{\mathcal{G}}(\lambda - \lambda z))"
    "\n"
    r"\mathbb{E}[z^{\mathcal{X}^{bs}};\ \mathcal{J} = i] = f_i(0) + (f_i(z) - f_i(0))/z",
    "Section 2.2",
    steady=True,
)
def batch_queue(case: Case) -> Iterator[Claim]:
    for name, at_start, column, key in (
        ("Xd", False, "batch.behind_at_departure", "batch.end_phase"),
        ("Xbs", True, "batch.behind_at_start", "batch.previous_phase"),
    ):
        moments = analytic.batch_queue_moments(case.scenario, at_start=at_start)
        tally = case.counts(column, (key,), moments[1].sum())
        transform = partial(analytic.batch_queue_transform, case.scenario, at_start=at_start)
        yield from phase_claims(case, name, transform, tally, z_points(tally), {})
        yield from moment_claims(name, moments, tally, {})


@paper_formula(
    "batch-wait",
    "Waiting time of a batch",
    r"\mathbb{E}[e^{-s\mathcal{W}};\ \mathcal{J} = i,\ D]"
    r" = \mathbb{E}[(1 - s/\lambda)^{\mathcal{X}^{bs}};\ \mathcal{J} = i,\ D]"
    "\n"
    r"D = \{\mathcal{X}^d = 0\}\ \mathrm{or}\ \{\mathcal{X}^d \geq 1\}",
    "Section 2.2",
    steady=True,
)
def batch_wait(case: Case) -> Iterator[Claim]:
    scenario, (found, phase) = case.scenario, ("batch.found_empty", "batch.previous_phase")
    moments, queued = (analytic.batch_wait_moments(scenario, empty=empty) for empty in (None, False))
    tally = case.times("batch.wait", (found, phase), queued[1].sum() / queued[0].sum())
    # A batch that finds nobody waits 0, so its transform is this probability at every s.
    empty = analytic.batch_wait_transform(scenario, tally.rate, empty=True)
    for i in case.phases:
        yield Claim(f"batch W, empty[{i}]", "probability", empty[i - 1], tally.probability({}, {found: 1, phase: i}))
    transform = partial(analytic.batch_wait_transform, scenario)
    yield from phase_claims(
        case, "batch W, queued", partial(transform, empty=False), tally, s_points(tally), {found: 0}
    )
    for point in s_points(tally):
        statistic = tally.transform(point.multiple, {}, {})
        yield Claim(f"batch W({point.label})", "transform", transform(point.value).sum(), statistic)
    yield from moment_claims("batch W", moments, tally, {})


@paper_formula(
    "batch-sojourn",
    "Sojourn time of a batch",
    r"\mathbb{E}[e^{-s\mathcal{S}};\ \mathcal{J} = i] = \mathbb{E}[(1 - s/\lambda)^{\mathcal{X}^d};\ \mathcal{J} = i]",
    "Section 2.2",
    steady=True,
)
def batch_sojourn(case: Case) -> Iterator[Claim]:
    moments = analytic.batch_sojourn_moments(case.scenario)
    tally = case.times("batch.sojourn", ("batch.end_phase",), moments[1].sum())
    transform = partial(analytic.batch_sojourn_transform, case.scenario)
    yield from phase_claims(case, "batch S", transform, tally, s_points(tally), {})
    yield from moment_claims("batch S", moments, tally, {})
