"""The named families, against scipy's own."""

import math

import numpy as np
import pytest
from cases import junction
from numpy.random import SFC64, Generator
from scipy import stats

from giveway.model.families import FamilyMember
from giveway.sim.inputs.samplers import sampler

LOG_VARIANCE = math.log1p(1 / 36)
# Each has a mean of 6, and an sd of 1 where that is free.
SCIPYS = {
    "gamma": stats.gamma(36, scale=1 / 6),
    "lognormal": stats.lognorm(math.sqrt(LOG_VARIANCE), scale=6 * math.exp(-LOG_VARIANCE / 2)),
    "normal": stats.norm(6, 1),
    "uniform": stats.uniform(6 - math.sqrt(3), math.sqrt(12)),
    "exponential": stats.expon(scale=6),
}


@pytest.mark.parametrize("family", SCIPYS)
def test_a_family_has_the_functions_of_scipys(family):
    member = FamilyMember.of(family, mean=6, sd=1)
    scipys = SCIPYS[family]
    values = np.array([-1, 0, 1e-9, 3, 4.5, 6, 7.5, 30, 1e6])
    shares = np.array([0, 1e-16, 1e-3, 0.5, 1 - 1e-9, 1])
    assert member.support() == scipys.support()
    assert (member.mean(), member.var()) == pytest.approx(scipys.stats(), rel=1e-14)
    assert member.sf([*values, np.inf]) == pytest.approx(scipys.sf([*values, np.inf]), rel=1e-13, abs=0)
    assert member.isf(shares) == pytest.approx(scipys.isf(shares), rel=1e-13, abs=0)
    assert member.logpdf(values) == pytest.approx(scipys.logpdf(values), rel=1e-13)


@pytest.mark.parametrize("family", SCIPYS)
def test_a_named_distribution_draws_what_scipy_would(family):
    entry = {"distribution": family, "mean": 6, "min": 4, "max": 9} | ({} if family == "exponential" else {"sd": 1})
    draw = sampler(junction(behaviour="B3", gap=entry).driver.critical_gap, Generator(SFC64(1)))
    drawn = SCIPYS[family].rvs(size=4096, random_state=Generator(SFC64(1)))
    assert (np.concatenate([draw(3), draw(500), draw(97)]) == drawn[(drawn > 4) & (drawn <= 9)][:600]).all()
