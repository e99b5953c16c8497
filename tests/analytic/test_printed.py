"""The paper's equations as printed: they agree with the solver, and a mistake in any of them shows."""

import dataclasses
import inspect
import json
import math
import re

import numpy as np
import pytest
from cases import TESTS

import giveway
from giveway.analytic.printed import batches, calculus, departures, road, service, two_phases, vehicles
from giveway.analytic.printed.symbols import Symbols
from giveway.cli import printing
from giveway.studies.paper.equations import check_equations, equation_scenarios
from giveway.studies.paper.pairs import PAIRS
from giveway.studies.paper.statements import NOTES, STATEMENTS

# Every label of an equation in the paper, in its order, with a mistake: a piece of its function and what replaces it.
MISTAKES = {
    "G_{ij}(s)": ('"B3": consistent', '"B3": inconsistent'),
    "G*_{ij}(s)": ("P_bar @ G(given, s)", "G(given, s) @ P_bar"),
    "p_ij": ("G(given, 0)", "G(given, 1e-8)"),
    "p^*_ij": ("G_star(given, 0)", "G(given, 0)"),
    "recurA": ("A_n + B_n - 1", "A_n + B_n"),
    "twentysevenA": ("queue.B(z) * A_star", "z * A_star"),
    "F(z)": ("f(queue, z)", "f(queue, z)[1:]"),
    "rel_A_G": ("given.B(z)", "z"),
    "rel_A*_G*": ("service.G_star", "service.G"),
    "LST super_ij": ("matrix_power(service.G(given, s), k)", "service.G(given, s) ** k"),
    "LST super_ij*": ("k - 1", "k"),
    "queue_BS": ("+ at_start_nonempty", "+ z * at_start_nonempty"),
    "queue_BS_empty": ("of_batches", "departures.of_vehicles"),
    "queue_BS_nonempty": ("1 / z * ", ""),
    "sojourn_super_type": ("1 - s", "1 + s"),
    "waiting_super_empty": ("at_start_empty", "at_start"),
    "waiting_super_nonempty": ("s / given.lam", "s * given.lam"),
    "sojourn_supercustomer": ("of_batches", "departures.of_vehicles"),
    "waiting_supercustomer": ("at_start", "at_start_nonempty"),
    "Ch5:Waiting_W_m": ("G_star[i, k]", "G_star[k, i]"),
    "Ch5:Sojourn_S_m": ("m + 1", "m"),
    "Prob_mth_batch": ("* (1 / k)", "* (1 / m)"),
    "waitin_arbitrary": ("r(given, m)[-1]", "given.b[m]"),
    "sojourn_arbitrary": ("sojourn_at", "wait_at"),
    "P_No_car": ("t - u", "u"),
    "psiij": None,
    "G_ij_con": ("road.psi(", "road.psi_piecewise("),
    "phi_o": ("given.Q", "given.Q.T"),
    "psi_o": ("diag(q /", "diag(1 /"),
    "rel : phi_psi": ("phi_transform(given, omega) @ diag(given.q)", "diag(given.q) @ phi_transform(given, omega)"),
    "rel : phi_psi_t": ("phi(given, t) @ diag(given.q)", "diag(given.q) @ phi(given, t)"),
    "phi12": ("[omega + q2 + mu2, mu1]", "[omega + q2 + mu2, mu2]"),
    "omega_zeros": ("+ 2 * mu1 * mu2", "- 2 * mu1 * mu2"),
    "phi2ij_t": ("mu[i] /", "mu[j] /"),
    "G2_ij_first": ("mu1 * q2", "mu1 * q1"),
    "G2_ij_second": ("(s + q1 + mu1)", "(s + q1 + mu2)"),
    "G_ij_rand": (" * exp(-s * t)", ""),
    "G_ij_same": ("with_gap(given, T, s)", "with_gap(given, min(given.gaps), s)"),
    "G_ij_con_same": ("exp(-s * t)", "exp(-s * T)"),
    "qbar": ("q1 * mu2 + q2 * mu1", "q1 * mu1 + q2 * mu2"),
    "ewapprox": ("k * (k - 1)", "k * k"),
}
BY_LABEL = {sides.label: sides for sides in PAIRS}


def labelled_functions():
    found = []
    for module in (batches, departures, road, service, two_phases, vehicles):
        for function in vars(module).values():
            match = re.match(r"Equation `(.+?)`", function.__doc__ or "") if callable(function) else None
            if match:
                found.append((match[1], inspect.unwrap(function)))
    return found


def small_scenario(behaviour="B3", **driver):
    gap = 6 if behaviour == "B1" else {"values": [4, 8], "probabilities": [0.7, 0.3]}
    return giveway.Scenario(
        name="small",
        major={"flows": [800, 200], "mean_durations": [30, 90]},
        minor={"batch_rate": 100, "batch_size": {"values": [1, 2], "probabilities": [0.6, 0.4]}},
        driver={"behaviour": behaviour, "critical_gap": gap} | driver,
    )


def checked(label):
    behaviour = {"G_ij_con": "B1", "G_ij_rand": "B2"}.get(label, "B3")
    (equation,) = check_equations([BY_LABEL[label]], [small_scenario(behaviour)])
    return equation


def plant(monkeypatch, label, right, wrong):
    """Edit the source of an equation's function, for everything that calls it."""
    function = dict(labelled_functions())[label]
    source = inspect.getsource(function)
    assert right in source
    namespace = dict(function.__globals__)
    exec(source.replace(right, wrong), namespace)
    monkeypatch.setattr(function, "__code__", inspect.unwrap(namespace[function.__name__]).__code__)


def test_each_label_has_one_function_one_statement_and_a_simulated_check():
    assert sorted(label for label, _ in labelled_functions()) == sorted(MISTAKES)
    assert [sides.label for sides in PAIRS] == list(STATEMENTS) == list(MISTAKES)
    assert set(NOTES) <= set(MISTAKES)
    simulated = {formula.id for formula in giveway.FORMULAS}
    assert all(sides.checks and set(sides.checks) <= simulated for sides in PAIRS)


@pytest.mark.slow
def test_all_but_psiij_hold_where_the_mistakes_are_planted():
    equations = check_equations(scenarios=[small_scenario(behaviour) for behaviour in ("B1", "B2", "B3")])
    assert [equation.label for equation in equations if not equation.holds] == ["psiij"]


@pytest.mark.parametrize("label", [label for label, mistake in MISTAKES.items() if mistake])
def test_a_planted_mistake_fails(monkeypatch, label):
    plant(monkeypatch, label, *MISTAKES[label])
    equation = checked(label)
    assert not equation.holds
    assert equation.difference > equation.tolerance


def test_psiij_fails_for_its_missing_factor_alone(monkeypatch):
    assert re.search(r"entry \((1, 2|2, 1)\)", checked("psiij").evidence)
    plant(monkeypatch, "psiij", "return phi(given, t)[i, j]\n", "return phi(given, t)[i, j] * given.q[j]\n")
    assert checked("psiij").holds


@pytest.mark.parametrize(
    ("label", "right", "wrong", "words"),
    [
        ("twentysevenA", "z - A[j, j]", "3 - A[j, j]", "zeros inside the unit circle, not 1"),
        ("Ch5:Sojourn_S_m", "wait_at(given, m + 1, s)", "wait_at(given, 2, s) if m == 1 else np.nan", "gives nan"),
    ],
)
def test_an_equation_with_no_value_fails_and_says_why(monkeypatch, label, right, wrong, words):
    plant(monkeypatch, label, right, wrong)
    equation = checked(label)
    assert not equation.holds
    assert math.isnan(equation.difference)
    assert words in equation.evidence


def test_an_equation_that_was_never_compared_does_not_hold_by_default():
    with pytest.raises(ValueError, match="none of the scenarios"):
        check_equations([BY_LABEL["G_ij_con"]], [small_scenario("B3")])


def test_known_zeros_are_found_and_those_outside_left():
    inside = [0.2 - 0.7j, 0.2 + 0.7j, 0.95]
    found = calculus.zeros_in_unit_disc(lambda z: np.prod(z - np.array([*inside, 1.05])) * np.exp(z))
    assert sorted(found, key=lambda zero: zero.imag) == pytest.approx([inside[0], inside[2], inside[1]], abs=1e-13)


def test_a_scenario_of_the_report_has_complex_zeros():
    queue = departures.of_vehicles(Symbols.of(equation_scenarios()[-1]))
    assert sum(abs(zero.imag) > 0.01 for zero in departures.determinant_zeros(queue)) == 2


@pytest.mark.parametrize(
    "driver",
    [
        {"follow_up": 3},
        pytest.param({"critical_gap": {"distribution": "uniform", "mean": 6, "sd": 1}}, marks=pytest.mark.slow),
    ],
)
def test_a_scenario_beyond_the_printed_equations_is_refused(driver):
    scenario = small_scenario(**driver)
    with pytest.raises(giveway.InputError, match="need the paper's model"):
        Symbols.of(scenario)


@pytest.mark.slow
def test_the_terminal_shows_each_verdict_and_the_evidence_of_a_failure(tmp_path, capsys):
    stored = json.loads((TESTS / "stored" / "paper-1.json").read_text())
    assert giveway.load_result(TESTS / "stored" / "paper-1.json").equations == []
    psiij = checked("psiij")
    with_no_value = dataclasses.asdict(checked("qbar")) | {"holds": False, "difference": None}
    stored["equations"] = [dataclasses.asdict(checked("phi_o")), dataclasses.asdict(psiij), with_no_value]
    (tmp_path / "result.json").write_text(json.dumps(stored))
    printing.paper(giveway.load_result(tmp_path))
    shown = capsys.readouterr().out
    assert re.search(r"phi_o +no-car +holds", shown)
    assert re.search(r"qbar +mean-flow +fails", shown)
    assert f"Equation psiij fails. {psiij.evidence}" in shown
