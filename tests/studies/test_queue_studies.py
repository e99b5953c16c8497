"""`sweep` and `limit` of a general queue."""

import pytest
from queue_cases import EXAMPLE, IN_STEP, exponential, queue

import giveway


@pytest.mark.parametrize("unit", [1e-6, 1, 1e7])
def test_sweeps_and_limits_of_an_m_m_1_queue(unit):
    m_m_1 = queue(0.5 / unit, exponential(unit))
    by_rate = giveway.sweep(m_m_1, {"arrivals.rate": [0.2 / unit, 0.8 / unit, 1.3 / unit]})
    light, heavy, unstable = (row["wait.mean"] for row in by_rate.rows)
    assert (light / unit, heavy / unit, unstable) == (pytest.approx(0.25), pytest.approx(4), None)
    assert by_rate.stability_limits["queue"] == pytest.approx([1 / unit], abs=0, rel=1e-8)

    def limit(*of, **condition):
        return giveway.limit(m_m_1, *of, **condition).value

    assert limit() == pytest.approx(1 / unit, abs=0, rel=1e-8)
    # The mean sojourn is 1 / (μ − λ).
    assert limit(figure="sojourn.mean", bound=4 * unit) == pytest.approx(0.75 / unit, abs=0, rel=1e-8)
    assert limit("service.times.mean") == pytest.approx(2 * unit, abs=0, rel=1e-8)
    assert limit(figure="sojourn.mean", bound=0.9 * unit) is None


def test_a_sweep_of_one_types_time_has_the_simulation_beside_it():
    result = giveway.sweep(EXAMPLE, "service.times.1.mean=1:3:2", simulate=True, vehicles=100_000, jobs=1)
    # Three customers in four are of type 1, and 0.16 come in a unit of time.
    assert [row["load"] for row in result.rows] == pytest.approx([0.16 * (0.75 * mean + 2) for mean in (1, 3)])
    for row in result.rows:
        assert abs(row["estimate"] - row["wait.mean"]) < row["high"] - row["low"] < 0.2 * row["wait.mean"]


def test_a_queue_with_no_exact_solution_is_swept_and_limited_by_simulation():
    result = giveway.sweep(IN_STEP, {"arrivals.rate": [0.1, 0.3]}, vehicles=20_000, jobs=1)
    assert [(row["method"], row["stable"]) for row in result.rows] == [("simulated", True), ("simulated", False)]
    assert result.stability_limits["queue"] == pytest.approx([0.2], rel=0.01)
    limit = giveway.limit(IN_STEP, vehicles=20_000, jobs=1)
    assert 0.195 < limit.low <= 0.2 <= limit.high < 0.205
