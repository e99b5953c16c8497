"""The exact results beyond the paper, and the formulas of traffic practice."""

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
def test_published_figures_of_traffic_practice(formula, arguments, published):
    assert round(formula(*arguments), isinstance(published, float)) == published


def test_levels_of_service():
    assert "".join(map(analytic.level_of_service, [10, 10.1, 15, 25, 35, 50, 50.1])) == "ABBCDEF"
    assert analytic.level_of_service(5, load=1.01) == "F"
