"""Identities that hold in every scenario, each between two different routes through the solver."""

import numpy as np
import pytest
from cases import at_load, junction, reference, scenarios
from hypothesis import assume, given
from hypothesis import strategies as st
from scipy.integrate import quad_vec
from scipy.linalg import expm

import giveway
from giveway import analytic
from giveway.analytic.numerics.linalg import stationary
from giveway.analytic.queue.solver import queue_of
from giveway.analytic.service.major import MarkovianArrivals

points = st.builds(complex, st.floats(1e-4, 1), st.floats(-2, 2))
disc = st.builds(lambda r, angle: r * np.exp(1j * angle), st.floats(0, 1), st.floats(0, 6.3))


def close(found, expected, tolerance=1e-9):
    np.testing.assert_allclose(found, expected, rtol=tolerance, atol=tolerance / 100)


@given(scenarios(), st.floats(0, 30), points)
def test_the_major_road_against_scipy(scenario, t, s):
    d0, d1 = MarkovianArrivals.of(scenario)
    close(analytic.no_car(scenario, t), expm(d0 * t))
    close(analytic.phase_transition(scenario, t), expm((d0 + d1) * t))
    close(
        analytic.next_car_probability(scenario, t),
        quad_vec(lambda u: expm(d0 * u) @ d1, 0, t, epsabs=1e-13)[0],
    )
    close((s * analytic.no_car_transform(scenario, s) + analytic.next_car_transform(scenario, s)).sum(1), 1)


@given(scenarios(), points)
def test_theorem_1_holds_by_quadrature(scenario, s):
    gap = scenario.driver.critical_gap.mean
    scenario = scenario.replace(driver={"behaviour": "B1", "critical_gap": gap})
    service = analytic.service_transform(scenario, s)
    failure = quad_vec(lambda t: np.exp(-s * t) * analytic.next_car(scenario, t), 0, gap, epsabs=1e-13)[0]
    close(service, np.exp(-s * gap) * analytic.no_car(scenario, gap) + failure @ service)


@given(st.tuples(*[st.floats(0, 2000)] * 2), st.tuples(*[st.floats(0.01, 1e4)] * 2), points | st.just(0.0))
def test_the_two_phase_closed_form_is_the_general_one(flows, durations, s):
    scenario = junction({"flows": flows, "mean_durations": durations})
    close(analytic.two_phase_no_car(scenario, [0, 3, 7]), analytic.no_car(scenario, [0, 3, 7]))
    close(analytic.two_phase_service_transform(scenario, s), analytic.service_transform(scenario, s))


@given(scenarios())
def test_moments_are_the_derivatives_of_the_transforms(scenario):
    for name in ("service", "batch_service", "batch_wait", "batch_sojourn", "wait", "sojourn"):
        transform, moments = (
            getattr(analytic, f"{name}_transform"),
            getattr(analytic, f"{name}_moments")(scenario),
        )
        scale = np.sum(moments[2]) / np.sum(moments[1])
        h = 1e-3 / scale
        value = transform(scenario, 1j * h)
        assert np.sum(moments[1]) == pytest.approx(-np.sum(value.imag) / h, rel=1e-4), name
        assert np.sum(moments[2]) == pytest.approx(2 * np.sum(moments[0] - value.real) / h**2, rel=1e-3), name
        close(transform(scenario, 0.0), moments[0])


@given(scenarios(loads=(0.05, 0.5)))
def test_the_queue_equation_gives_a_distribution_with_the_stated_moments(scenario):
    moments = analytic.queue_at_departure_moments(scenario)
    assume(moments[2].sum() < 400)
    z = np.exp(-2j * np.pi * np.arange(1025) / 2048)
    chances = np.fft.irfft(analytic.queue_at_departure_transform(scenario, z), axis=0)
    assert chances.min() > -1e-11
    close(chances[0], analytic.empty_at_departure(scenario), 1e-8)
    close(np.arange(2048) ** np.arange(3)[:, None] @ chances, moments, 1e-4)


@given(scenarios(), disc)
def test_batches_are_single_customers_of_the_same_equation(scenario, z):
    f, empty = analytic.batch_queue_transform(scenario, z), analytic.batch_queue_transform(scenario, 0.0)
    s = scenario.minor.rate * (1 - z)
    regular, first = (analytic.batch_service_transform(scenario, s, first=first) for first in (False, True))
    close(f @ (z * np.eye(len(f)) - regular), empty @ (z * first - regular), 1e-8)
    close(z * analytic.batch_queue_transform(scenario, z, at_start=True), z * empty + f - empty, 1e-8)


@given(scenarios())
def test_littles_law_and_the_time_spent_serving(scenario):
    answer, demand = giveway.solve(scenario), scenario.minor.demand / 3600
    assert answer.sojourn.mean == pytest.approx(answer.wait.mean + answer.service.mean)
    assert answer.p_batch_finds_empty == pytest.approx(1 - demand * answer.service.mean, rel=1e-9)
    assert analytic.sojourn_from_queue(scenario, answer.left_behind.mean) == pytest.approx(answer.queue.mean / demand)


@given(scenarios())
def test_the_limits_of_example_3(scenario):
    light, heavy = at_load(scenario, 1e-8), at_load(scenario, 1 - 1e-7)
    assert giveway.solve(light).left_behind.mean == pytest.approx(analytic.light_traffic_limit(scenario), abs=1e-5)
    assert giveway.solve(heavy).left_behind.mean * 1e-7 == pytest.approx(
        analytic.heavy_traffic_limit(scenario), rel=1e-4
    )


def test_transforms_are_smooth_at_the_zeros_of_the_determinant():
    scenario = reference("three-phase-cycle")
    zeros = np.linalg.eigvals(-scenario.minor.rate * queue_of(scenario).factorisation.busy_generator)
    for zero in zeros[abs(zeros) > 1e-6]:
        ring = zero + zero.real / 2 * np.exp(2j * np.pi * np.arange(64) / 64)
        close(analytic.wait_transform(scenario, zero), analytic.wait_transform(scenario, ring).mean(), 1e-11)


@pytest.mark.parametrize("follow_up", [None, 3])
def test_the_numbered_equations_of_the_factorisation(follow_up):
    road = reference("three-phase-cycle").to_dict()["major"]
    scenario = at_load(junction(road, batch_size=2, follow_up=follow_up), 0.7)
    queue = queue_of(scenario)
    busy = queue.factorisation.busy_generator
    eye = np.eye(queue.phases)
    s = queue.rate * np.array([0, 0.3, 0.8 + 0.5j])
    assert queue.factorisation.covers(s).all()
    ladder = queue.factorisation.ladder_at(s).regular
    batch = queue.service.batch_at(s)
    kernel = s[:, None, None] * eye - queue.rate * (eye - batch.regular)

    close((queue.queued_at(s)[:, None] @ kernel)[:, 0], queue.rate * queue.empty @ (eye - batch.first))  # (1)
    close((eye - ladder) @ (s[:, None, None] * eye + queue.rate * busy), kernel)  # (4)
    close(queue.service.queued_phase @ (eye - ladder[0]), (1 - 0.7) * stationary(busy))  # (5)
