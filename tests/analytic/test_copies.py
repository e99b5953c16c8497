"""A solution can be pickled or copied after any use, and the copy gives the same values."""

import copy
import json
import pickle

import numpy as np
import pytest
from cases import IMPATIENCE, LORRY, UNIFORM, junction
from scipy import stats

import giveway
from giveway.common.quantities import QUANTITIES

SCENARIOS = {
    "platoons and batches": junction(batch_size=UNIFORM, batch_rate=30),
    "storage": junction(600, minor={"storage": 4}),
    "follow-up and classes": junction(600, follow_up=3.5, classes=[LORRY]),
    "impatience": junction(300, impatience=IMPATIENCE),
    "a scipy distribution": junction(300, behaviour="B2", gap=stats.gamma(9, scale=0.7)),
}


def pickled(value):
    return pickle.loads(pickle.dumps(value))


def reopened(solution, folder):
    (folder / "solution.json").write_text(json.dumps(solution.to_dict()))
    return giveway.load_result(folder / "solution.json")


@pytest.mark.parametrize("name", SCENARIOS)
def test_a_copy_goes_on_where_the_solution_stopped(name):
    solution = giveway.solve(SCENARIOS[name], positions=[1])
    stored = solution.to_dict()
    copies = [pickled(solution), copy.deepcopy(solution)]
    further = [0, 3, 70, 200]
    for each in copies:
        assert each.to_dict() == stored
        for quantity in QUANTITIES:
            np.testing.assert_array_equal(
                getattr(each, quantity).cdf(further), getattr(solution, quantity).cdf(further)
            )


def test_a_distribution_pickles_alone():
    wait = giveway.solve(junction(600)).wait
    median = wait.p50
    assert pickled(wait).p50 == pickled(wait.distribution).quantile(0.5) == median
    assert pickled(wait).quantile(0.999) == pickled(wait.distribution).quantile(0.999) == wait.quantile(0.999)


def test_a_reopened_solution_pickles_after_use(tmp_path):
    solution = reopened(giveway.solve(junction(600)), tmp_path)
    chance = solution.wait.cdf(10)
    assert pickled(solution).wait.cdf(10) == copy.deepcopy(solution).wait.cdf(10) == chance
    assert pickled(solution).to_dict() == solution.to_dict()


def test_an_unstable_solution_pickles():
    solution = giveway.solve(junction(600, batch_rate=900))
    assert solution.to_dict() == pickled(solution).to_dict()
