"""What the solver does not know is never solved as the paper's model."""

import dataclasses
import inspect

import pytest
from cases import SIGNAL, junction

import giveway
from giveway import analytic
from giveway.compare.claims import Case
from giveway.compare.formulas import service
from giveway.model import behaviours
from giveway.model.behaviours.declaration import nothing

ARGUMENTS = {"s": 0.1, "z": 0.5, "t": 2.0, "left_behind": 1.0}
FUNCTIONS = [getattr(analytic, name) for name in analytic.__all__ if inspect.isfunction(getattr(analytic, name))]
OF_A_SCENARIO = [function for function in FUNCTIONS if "scenario" in inspect.signature(function).parameters]
OF_A_SCENARIO.remove(analytic.is_exact)


class OwnModel:
    pass


def call(function, scenario):
    names = inspect.signature(function).parameters
    return function(scenario, **{name: value for name, value in ARGUMENTS.items() if name in names})


@pytest.mark.parametrize("function", OF_A_SCENARIO)
@pytest.mark.parametrize("flows", [[900, 300], [0, 0]], ids=["platoons", "no traffic"])
def test_every_formula_refuses_a_users_model(function, flows):
    scenario = junction({"flows": flows, "mean_durations": [60, 240]}).replace(model=OwnModel)
    with pytest.raises(giveway.InputError, match="model: there is no exact solution with a model of your own"):
        call(function, scenario)


@pytest.mark.parametrize("function", OF_A_SCENARIO)
def test_every_formula_refuses_a_key_that_no_behaviour_declares(function, monkeypatch):
    declared = tuple(behaviour for behaviour in behaviours.BEHAVIOURS if behaviour is not behaviours.STORAGE)
    monkeypatch.setattr(behaviours, "BEHAVIOURS", declared)
    with pytest.raises(giveway.InputError, match=r"minor\.storage: there is no exact solution"):
        call(function, junction(minor={"storage": 5}))


def test_declaring_a_behaviour_exact_does_not_make_it_the_papers(monkeypatch):
    monkeypatch.setattr(behaviours, "BEHAVIOURS", (dataclasses.replace(behaviours.SIGNAL, unless=nothing),))
    with pytest.raises(NotImplementedError, match="signal is declared exact, but no service solves it"):
        giveway.solve(junction({"flow": 300, "signal": SIGNAL}))


@pytest.mark.parametrize("follow_up", [None, 3])
def test_impatience_that_changes_nothing_is_solved_without_it(follow_up):
    patient = junction(follow_up=follow_up, impatience={"factor": 1, "floor": 4})
    assert analytic.capacity(patient) == analytic.capacity(junction(follow_up=follow_up))


def test_a_users_model_has_no_claims_and_takes_none_from_a_later_scenario():
    papers = junction()
    own = papers.replace(model=OwnModel)
    assert not [claim for formula in giveway.FORMULAS for claim in formula.claims(Case(own, margin=0.02))]
    claims = service.capacity.claims(Case(papers, margin=0.02, earlier=[own]))
    assert any("limiting major flow" in claim.quantity for claim in claims)


@pytest.mark.parametrize("function", FUNCTIONS)
def test_every_formula_lists_its_parameters_in_its_help(function):
    for name in inspect.signature(function).parameters:
        assert f"- `{name}`: " in function.__doc__
