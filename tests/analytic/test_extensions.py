"""The exact results beyond the paper, and the formulas of traffic practice."""

import math

import numpy as np
import pytest
from cases import junction, reference

import giveway
from giveway import analytic


def test_exact_extensions_reduce_to_simpler_cases():
    def wait(*arguments, **keys):
        return analytic.wait_moments(junction(*arguments, **keys))

    assert wait(follow_up=7) == pytest.approx(wait(), rel=1e-12)
    assert wait(impatience={"factor": 0.5, "floor": 7}) == pytest.approx(wait(), rel=1e-12)
    assert wait({"streams": [{"flows": [800, 200], "mean_durations": [60, 240]}, {"flow": 100}]}) == pytest.approx(
        wait(), rel=1e-12
    )
    d1 = np.diag([900, 300]) / 3600
    assert wait({"d0": np.array([[-1 / 60, 1 / 60], [1 / 240, -1 / 240]]) - d1, "d1": d1}) == pytest.approx(
        wait(), rel=1e-12
    )
    assert analytic.capacity(junction(260, gap=6.3, follow_up=3.39)) == pytest.approx(
        analytic.harders_capacity(260, 6.3, 3.39)
    )


@pytest.mark.parametrize("name", ["follow-up-platooned", "impatience-B3"])
def test_the_extensions_distributions_have_their_own_transforms(name):
    scenario = reference(name)
    shares = giveway.solve(scenario).sojourn.cdf(-np.log1p(-(np.arange(400_000) + 0.5) / 400_000) * 20)
    assert shares.mean() == pytest.approx(analytic.sojourn_transform(scenario, 1 / 20), abs=1e-5)


@pytest.mark.parametrize(
    ("formula", "arguments", "published"),
    [
        *(
            (analytic.harders_capacity, arguments, value)
            for *arguments, value in (
                (280, 4.2, 2.29, 1238), (260, 6.3, 3.39, 760), (880, 6.5, 3.59, 308), (400, 4.3, 2.3, 1100),
                (150, 7.1, 3.4, 845), (873, 6.7, 4.1, 273), (678, 7.7, 3.6, 323),
            )
        ),
        (analytic.siegloch_capacity, (400, 5.9, 3), 736),
        (analytic.siegloch_capacity, (800, 5.9, 3), 451),
        (lambda flow: analytic.cowan_capacity(flow, 5.9, 3, min_headway=1, free_share=0.75), (400,), 773),
        (lambda flow: analytic.cowan_capacity(flow, 5.9, 3, min_headway=1, free_share=0.75), (800,), 443),
        (lambda flow: analytic.tanner_capacity(flow, 5.9, 3, min_headway=2), (400,), 712),
        (lambda flow: analytic.tanner_capacity(flow, 5.9, 3, min_headway=2), (800,), 384),
        (analytic.adams_delay, (850, 6), 7.2),
        (analytic.adams_delay, (1700, 12.5), 761),
        (analytic.hcm_control_delay, (160, 521), 14.9),
        (analytic.hcm_queue_95, (160, 521), 1.3),
    ],
)  # fmt: skip
def test_published_values_of_traffic_practice(formula, arguments, published):
    assert round(formula(*arguments), isinstance(published, float)) == published


def test_levels_of_service():
    assert "".join(map(analytic.level_of_service, [10, 10.1, 15, 25, 35, 50, 50.1])) == "ABBCDEF"
    assert analytic.level_of_service(5, load=1.01) == "F"


def test_worked_values_of_the_formulas_for_bunched_traffic():
    delay = {"demand": 150, "min_headway": 2}
    assert analytic.tanner_delay(900, 5, 3, **delay) == pytest.approx(13.423, abs=5e-4)
    assert analytic.troutbeck_delay(900, 5, 3, **delay, free_share=0.5) == pytest.approx(12.62665994, abs=5e-9)
    lanes = analytic.hagring_capacity([600, 400], 5, 2.5, min_headway=2, free_shares=[0.6, 0.8])
    assert lanes == pytest.approx(461.74, abs=5e-3)
    assert analytic.akcelik_capacity(600, 5, 2.5, min_headway=2, free_share=0.6) == pytest.approx(726.9, abs=0.05)


def test_harders_delay_by_hand():
    # The capacity is the published 760 veh/h, and the exponent (260 × 6.3 + 400 × 3.39) / 3600.
    by_hand = (1 - math.exp(-0.83167)) * 3600 / (760 - 400)
    assert analytic.harders_delay(260, 6.3, 3.39, demand=400) == pytest.approx(by_hand, rel=2e-3)


@pytest.mark.parametrize("flow", [0, 1e-5, 0.01, 300, 1100])
def test_the_delays_with_no_bunching_are_the_solvers(flow):
    solved = analytic.sojourn_moments(junction(flow, 200, gap=6, follow_up=3))[1] - 3
    keys = {"demand": 200, "min_headway": 0}
    assert analytic.tanner_delay(flow, 6, 3, **keys) == pytest.approx(solved, rel=1e-6)
    assert analytic.troutbeck_delay(flow, 6, 3, **keys, free_share=1) == pytest.approx(solved, rel=1e-6)


@pytest.mark.parametrize(("flow", "demand"), [(600, 2000), (1799.999, 1)])
def test_a_delay_over_capacity_is_infinite(flow, demand):
    assert analytic.harders_delay(flow, 6, 3, demand=2000) == math.inf
    assert analytic.tanner_delay(flow, 6, 3, demand=demand, min_headway=2) == math.inf
    assert analytic.troutbeck_delay(flow, 6, 3, demand=demand, min_headway=2, free_share=0.5) == math.inf


@pytest.mark.parametrize(
    ("call", "key"),
    [
        (lambda: analytic.hagring_capacity(600, 5, 2.5, min_headway=2, free_shares=[0.6]), "flows"),
        (lambda: analytic.hagring_capacity([600, 400], 5, 2.5, min_headway=2, free_shares=[0.6]), "free_shares"),
        (lambda: analytic.hagring_capacity([600, -1], 5, 2.5, min_headway=2, free_shares=[0.6, 0.8]), "flows"),
        (lambda: analytic.hagring_capacity([600, 400], 5, 2.5, min_headway=2, free_shares=[0.6, 2]), "free_shares"),
        (lambda: analytic.hagring_capacity([1800], 5, 2.5, min_headway=2, free_shares=[0.6]), "min_headway"),
        (lambda: analytic.akcelik_capacity(600, 5, 2.5, min_headway=2, free_share=0), "free_share"),
        (lambda: analytic.tanner_delay(600, 5, 2.5, demand=-1, min_headway=2), "demand"),
        (lambda: analytic.harders_delay(600, math.nan, 2.5, demand=100), "critical_gap"),
    ],
)
def test_a_classical_formula_names_a_bad_argument(call, key):
    with pytest.raises(giveway.InputError, match=f"^{key}: "):
        call()


def test_swapped_times_and_unordered_lanes_are_refused():
    with pytest.raises(giveway.InputError, match="follow_up: it must be at most the critical gap"):
        analytic.harders_delay(600, 3, 6, demand=100)
    with pytest.raises(giveway.InputError, match="one number for each lane"):
        analytic.hagring_capacity({1: 600, 2: 400}, 5, 2.5, min_headway=2, free_shares=[0.6, 0.8])
