"""The general queue's exact solution, against independent answers and the closed forms of textbooks."""

import json
import math
import pickle

import numpy as np
import pytest
from cases import REFERENCE
from scipy import linalg, stats

import giveway
from giveway import InputError, Queue, analytic
from giveway.analytic.queue.solver import service_of

QUEUES = REFERENCE / "queues"
EXPECTED = json.loads((QUEUES / "expected.json").read_text())


def single(rate, times, first=None, batch_size=1):
    first_service = None if first is None else {"times": first}
    return Queue(
        arrivals={"rate": rate, "batch_size": batch_size}, service={"times": times}, first_service=first_service
    )


@pytest.mark.parametrize("name", EXPECTED)
def test_the_reference_queues(name):
    solution = giveway.solve(QUEUES / f"{name}.toml")
    expected = EXPECTED[name]
    assert solution.stable
    assert solution.load == pytest.approx(expected["load"], rel=1e-10)
    assert solution.p_batch_finds_empty == pytest.approx(expected["p_batch_finds_empty"], rel=1e-10)
    for delay in ("wait", "sojourn"):
        summary = getattr(solution, delay)
        assert {"mean": summary.mean, "variance": summary.variance} == pytest.approx(expected[delay], rel=1e-10)
    assert solution.notes == []


@pytest.mark.parametrize(
    "times",
    [
        stats.gamma(0.2, scale=5),
        stats.gamma(400, scale=0.0025),
        stats.expon(loc=0.5, scale=0.5),
        stats.lognorm(1.2, scale=0.5),
        stats.weibull_min(0.6, scale=0.6),
        stats.uniform(0, 2),
        stats.triang(0.3, loc=0.2, scale=1.5),
        stats.pareto(3.05, scale=0.7),
        stats.beta(2, 0.8, scale=2),
        stats.arcsine(scale=2),
        stats.chi2(0.04),
        stats.rv_histogram(([2, 2, 2, 0, 3, 1], np.arange(7) / 3), density=False)(),
        stats.binom(3, 0.1, loc=1),
    ],
    ids=lambda times: times.dist.name,
)
def test_pollaczek_khinchine(times):
    rate = 0.6
    first, second, third = (times.moment(order) for order in (1, 2, 3))
    mean = rate * second / (2 * (1 - rate * first))
    variance = mean**2 + rate * third / (3 * (1 - rate * first))
    solution = giveway.solve(single(rate, times))
    assert (solution.wait.mean, solution.wait.variance) == pytest.approx((mean, variance), rel=1e-8)
    assert solution.moment_notes == []


def test_a_density_that_the_quadrature_cannot_follow_has_an_estimate_that_covers_its_error():
    rare_far_bin = stats.rv_histogram(([1, 0, 1e-10], [0, 1, 1e5, 1e5 + 1]), density=False)
    solution = giveway.solve(single(1, rare_far_bin))
    mean = rare_far_bin.moment(2) / (2 * (1 - rare_far_bin.mean()))
    assert 1e-3 < abs(solution.wait.mean / mean - 1) < solution.estimated_error
    assert [note.kind for note in solution.moment_notes] == ["rough_moments"]


def test_welchs_exceptional_first_service():
    rate, usual, first = 0.3, stats.gamma(2, scale=1.1), stats.uniform(3, 6)
    load = rate * usual.mean()
    cycle = 1 - load + rate * first.mean()
    wait = rate * usual.moment(2) / (2 * (1 - load)) + rate * (first.moment(2) - usual.moment(2)) / (2 * cycle)
    solution = giveway.solve(single(rate, usual, first))
    assert solution.p_batch_finds_empty == pytest.approx((1 - load) / cycle, rel=1e-10)
    assert solution.wait.mean == pytest.approx(wait, rel=1e-10)


@pytest.mark.parametrize("unit", [1e-9, 1e-3, 1, 2.6e6, 1e12])
def test_the_whole_distribution_of_m_m_1_in_any_unit(unit):
    solution = giveway.solve(single(0.8 / unit, {"distribution": "exponential", "mean": unit}))
    times = np.array([0, 0.01, 1, 7, 30])
    assert solution.capacity == pytest.approx(1 / unit)
    assert solution.wait.cdf(times * unit) == pytest.approx(1 - 0.8 * np.exp(-0.2 * times), abs=1e-5)
    assert solution.sojourn.p99 == pytest.approx(unit * math.log(100) / 0.2, rel=1e-4)
    assert solution.queue.pmf([0, 3]) == pytest.approx([0.2, 0.2 * 0.8**3], abs=1e-8)
    assert solution.sojourn.tail(200 * unit) == pytest.approx(math.exp(-40), rel=0.01)
    assert solution.notes == []


@pytest.mark.parametrize("unit", [1e-6, 1e7])
def test_a_change_of_unit_only_scales_the_answer(unit):
    def in_unit(unit):
        times = [
            [3 * unit, {"distribution": "uniform", "min": unit, "max": 9 * unit}],
            [stats.lognorm(0.5, 0, unit)] * 2,
        ]
        return giveway.solve(
            Queue(
                arrivals={"rate": 0.1 / unit, "batch_size": stats.geom(0.6)},
                service={"transitions": [[0.5, 0.5], [0.2, 0.8]], "times": times},
                first_service={"transitions": [[0, 1], [0, 1]], "times": 4 * unit},
            )
        )

    plain, scaled = in_unit(1), in_unit(unit)
    assert scaled.wait.variance == pytest.approx(plain.wait.variance * unit**2, rel=1e-9)
    assert scaled.sojourn.p95 == pytest.approx(plain.sojourn.p95 * unit, rel=1e-4)
    assert scaled.sojourn.pmf(4 * unit) == pytest.approx(plain.p_batch_finds_empty * 0.6)
    assert scaled.notes == []


@pytest.mark.parametrize(
    "times", [stats.loguniform(1e-3, 1e3), stats.gamma(0.05), stats.weibull_min(0.5)], ids=lambda times: times.dist.name
)
def test_the_quantiles_of_a_time_that_spreads_over_many_decades(times):
    service = giveway.solve(single(0.3 / times.mean(), times)).service
    assert [service.p50, service.p95] == pytest.approx(times.ppf([0.5, 0.95]), rel=1e-3)


def test_a_quantile_too_near_0_to_resolve_is_null_with_the_reason():
    solution = giveway.solve(single(1, stats.gamma(0.005)))
    assert solution.service.p50 is None
    assert "service.p50" in next(note for note in solution.notes if note.kind == "rough_quantiles")


def test_erlangs_distribution_of_the_wait_in_m_d_1():
    rate = 0.7
    wait = giveway.solve(single(rate, 1)).wait
    for time in (0.5, 1, 2.3, 6):
        terms = [
            (rate * (k - time)) ** k * math.exp(rate * (time - k)) / math.factorial(k) for k in range(int(time) + 1)
        ]
        assert wait.cdf(time) == pytest.approx((1 - rate) * sum(terms), abs=1e-5)


def test_types_that_change_nothing_leave_pollaczek_khinchine_even_with_a_heavy_tail():
    times = stats.lomax(4.5, scale=3)
    cycle = {"transitions": [[0, 1, 0], [0, 0, 1], [1, 0, 0]], "times": times}
    typed = giveway.solve(Queue(arrivals={"rate": 0.7}, service=cycle))
    mean = 0.7 * times.moment(2) / (2 * (1 - 0.7 * times.mean()))
    assert typed.wait.mean == pytest.approx(mean, rel=1e-8)


def _gauss_rule(moments):
    """The list of values that has these first 2n moments."""
    n = len(moments) // 2
    hankel = linalg.hankel(moments[:n], moments[n - 1 : 2 * n - 1])
    values = linalg.eigh(linalg.hankel(moments[1 : n + 1], moments[n:]), hankel, eigvals_only=True)
    return values, np.linalg.solve(np.vander(values, increasing=True).T, moments[:n]) / moments[0]


def test_a_road_whose_service_is_handed_over_as_a_general_one():
    """Each entry of the road's G̃ becomes a list of values with the same first 12 moments."""
    road = giveway.Scenario(
        major={"flows": [900, 300], "mean_durations": [60, 240]},
        minor={"flow": 200, "batch_size": {"values": [1, 3], "probabilities": [0.6, 0.4]}},
        driver={"behaviour": "B1", "critical_gap": 6, "follow_up": 3},
    )
    scale = 12
    circle = np.exp(2j * np.pi * np.arange(256) / 256) / scale
    factorials = np.array([math.factorial(order) for order in range(12)])

    def table(transforms):
        moments = np.fft.fft(transforms, axis=0)[:12].real / 256 * factorials[:, None, None]
        rules = [[_gauss_rule(moments[:, i, j]) for j in range(2)] for i in range(2)]
        times = [[{"values": scale * values, "probabilities": chances} for values, chances in row] for row in rules]
        return {"transitions": moments[0], "times": times}

    regular, first = service_of(road).at(-circle)
    arrivals = {"rate": road.minor.rate, "batch_size": road.minor.batch_size}
    general = giveway.solve(Queue(arrivals=arrivals, service=table(regular), first_service=table(first)))
    exact = giveway.solve(road)
    assert general.capacity * 3600 == pytest.approx(exact.capacity, rel=1e-9)
    for quantity in ("wait", "sojourn", "queue"):
        assert getattr(general, quantity).mean == pytest.approx(getattr(exact, quantity).mean, rel=1e-8)
        assert getattr(general, quantity).variance == pytest.approx(getattr(exact, quantity).variance, rel=1e-8)


def test_moments_that_do_not_exist_are_null_with_the_reason():
    solution = giveway.solve(single(0.3, stats.pareto(2.5)))
    assert solution.wait.mean == pytest.approx(0.3 * 5 / (2 * 0.5), rel=1e-8)
    assert solution.wait.variance is None
    assert [note.kind for note in solution.moment_notes] == ["infinite_moments"]


@pytest.mark.slow
def test_quantiles_where_the_mean_wait_is_infinite():
    """The wait's tail is p₀ λ E[(T* − x)⁺] / (1 − ρ) far out, for a first service T* with a long tail."""
    solution = giveway.solve(single(0.5, 1, first=stats.pareto(1.5)))
    assert solution.wait.mean is None
    assert solution.wait.p99 == pytest.approx((0.25 * 0.5 * 2 / 0.5 / 0.01) ** 2, rel=0.01)
    assert solution.queue.p99 == pytest.approx(0.5 * solution.wait.p99, rel=0.02)


def test_an_overloaded_queue_has_only_its_load_and_capacity():
    solution = giveway.solve(single(2, 0.8))
    assert (solution.stable, solution.load, solution.capacity, solution.wait.mean) == (False, 1.6, 1.25, None)


TWO = [[0.5, 0.5], [0.5, 0.5]]


@pytest.mark.parametrize(
    ("service", "first_service", "key", "words"),
    [
        ({"transitions": [[0.9, 0.2], [0.5, 0.5]], "times": 1}, None, "service.transitions.1", "sum to 1.1"),
        ({"transitions": [[1, 0], [0.5, 0.5]], "times": 1}, None, "service.transitions", "reducible"),
        ({"transitions": [[0.5, 0.5]], "times": 1}, None, "service.transitions.1", "square"),
        ({"transitions": TWO, "times": [1, 2, 3]}, None, "service.times", "2 types"),
        ({"transitions": TWO, "times": [[1, 2], [3]]}, None, "service.times.2", "2 types"),
        ({"transitions": TWO, "times": [[1, 0], [3, 4]]}, None, "service.times.1.2", "above 0"),
        ({"times": [1, 2]}, None, "service.times", "1 type"),
        ({"transitions": TWO}, None, "service.times", "missing"),
        ({"times": -1}, None, "service.times", "negative"),
        ({"times": stats.pareto(0.9)}, None, "service.times", "infinite"),
        ({"times": stats.cauchy()}, None, "service.times", "infinite"),
        ({"times": 1}, {"transitions": TWO}, "first_service.transitions", "2 rows"),
        ({"transitions": TWO, "times": 1}, {"times": [1]}, "first_service.times", "2 types"),
    ],
)
def test_bad_input_names_its_key_and_cause(service, first_service, key, words):
    with pytest.raises(InputError, match=words) as caught:
        Queue(arrivals={"rate": 0.1}, service=service, first_service=first_service)
    assert caught.value.key == key


@pytest.mark.parametrize(("size", "words"), [(stats.poisson(2), "starts at 0"), (stats.zipf(2.5), "shorter tail")])
def test_a_batch_size_from_scipy_must_fit_in_a_list(size, words):
    with pytest.raises(InputError, match=words):
        single(0.1, 1, batch_size=size)


def test_types_in_step_with_the_batches():
    tables = {"arrivals": {"rate": 0.1, "batch_size": 2}, "service": {"transitions": [[0, 1], [1, 0]], "times": [1, 2]}}
    with pytest.raises(InputError, match="depends on the type of the very first customer"):
        Queue(**tables)
    # An idle server that starts afresh forgets the first type, but queued batches still never mix.
    restarting = Queue(**tables, first_service={"transitions": [[1, 0], [1, 0]]})
    assert not analytic.is_exact(restarting)
    with pytest.raises(InputError, match="giveway simulate"):
        giveway.solve(restarting)


def test_a_formula_of_the_road_refuses_a_queue():
    with pytest.raises(InputError, match="general queue"):
        analytic.mean_flow(QUEUES / "m-m-1.toml")


@pytest.mark.parametrize("times", [[2, {"distribution": "gamma", "mean": 1, "sd": 2}], stats.lognorm(0.4)])
def test_a_solution_is_stored_and_reopened(times, tmp_path):
    solution = giveway.solve(Queue(arrivals={"rate": 0.2}, service={"transitions": TWO, "times": times}))
    (tmp_path / "result.json").write_text(json.dumps(solution.to_dict()))
    reopened = giveway.load_result(tmp_path / "result.json")
    assert reopened.wait.p95 == solution.wait.p95 == pickle.loads(pickle.dumps(solution)).wait.p95
    assert reopened.scenario.to_dict() == solution.scenario.to_dict()
    if not isinstance(times, list):
        with pytest.raises(InputError, match="stored in words only"):
            reopened.wait.cdf(1)
