"""A user's formulas beside a sweep's curves."""

import csv
import math

import pytest
from cases import SIGNAL, junction
from matplotlib.figure import Figure

import giveway

# With no major traffic this is M/D/1, whose capacity is 720 veh/h.
MD1 = junction(0, batch_rate=360, gap=5)
FLOWS = {"minor.flow": [180, 360, 540, 900]}


def mm1_wait(scenario):
    """Twice the mean wait of M/D/1."""
    service = scenario.driver.critical_gap.mean
    load = scenario.minor.demand * service / 3600
    return service * load / (1 - load)


def formula(id="mm1", analytic=mm1_wait, estimator=lambda records: records.wait):
    return giveway.Formula(id, kind="approximation", analytic=analytic, estimator=estimator)


def column(result, name):
    return [row[name] for row in result.rows]


def axes():
    return Figure().add_subplot()


def test_a_formula_is_in_the_table_the_plot_and_the_stored_result(tmp_path):
    result = giveway.sweep(MD1, FLOWS, formulas=formula("_$m$"))
    assert column(result, "_$m$") == pytest.approx([5 / 3, 5, 15, None])
    assert column(result, "_$m$.error") == pytest.approx([1, 1, 1, None])

    result.write(tmp_path)
    with (tmp_path / "sweep.csv").open() as file:
        assert float(next(csv.DictReader(file))["_$m$"]) == pytest.approx(5 / 3)
    reopened = giveway.load_result(tmp_path)
    assert r"& 15 & +100\% \\" in reopened.to_latex()
    ax = reopened.plot(axes())
    assert [text.get_text().strip() for text in ax.get_legend().get_texts()][:2] == ["B1, exact", r"_\$m\$"]
    assert list(ax.lines[1].get_ydata()[:3]) == pytest.approx([5 / 3, 5, 15])
    assert list(reopened.plot(axes(), figure="error").lines[1].get_ydata()[:3]) == pytest.approx([100] * 3)


def test_the_figure_follows_the_formulas_and_a_capacity_needs_no_steady_state():
    result = giveway.sweep(MD1, FLOWS, formulas=formula("mine", lambda _: 792, "capacity"))
    assert result.figure == "capacity"
    assert column(result, "mine.error") == pytest.approx([0.1] * 4)


def test_each_gap_in_a_formulas_curve_has_a_note():
    def only_when_light(otherwise):
        return lambda scenario: 1.0 if scenario.minor.demand < 200 else otherwise()

    formulas = [
        formula("none", only_when_light(lambda: None)),
        formula("raises", only_when_light(lambda: 1 / 0)),
        formula("infinite", only_when_light(lambda: math.inf)),
        formula("sojourn", estimator="sojourn.mean"),
        formula("custom", estimator=lambda records: records.wait**2),
    ]
    result = giveway.sweep(MD1, FLOWS, formulas=formulas)
    assert result.formulas == ["none", "raises", "infinite"]
    assert all(column(result, id) == [1, None, None, None] for id in result.formulas)
    assert [(note.kind, note.values.get("points")) for note in result.notes] == [
        ("formula_not_applicable", 2),
        ("formula_failed", 2),
        ("formula_failed", 2),
        ("formula_left_out", None),
        ("formula_left_out", None),
    ]
    assert "ZeroDivisionError" in result.notes[1]


@pytest.mark.parametrize(
    ("given", "words"),
    [
        (formula(estimator="sojourn.mean"), "no formula gives wait.mean.*mm1 gives sojourn.mean"),
        (formula(estimator=lambda records: records.wait**2), 'estimator="wait.mean"'),
        (formula(analytic=lambda _: None), "applies at no point"),
        (formula(analytic=lambda _: 1 / 0), "ZeroDivisionError"),
        (formula("load"), "name of a sweep's column"),
    ],
)
def test_a_sweep_with_nothing_to_draw_is_refused(given, words):
    with pytest.raises(giveway.InputError, match=words):
        giveway.sweep(MD1, FLOWS, figure="wait.mean", formulas=given)


def test_two_keys_give_a_heat_map_of_the_error():
    result = giveway.sweep(MD1, {"minor.flow": [100, 200], "driver.critical_gap": [4, 5, 6]}, formulas=formula())
    mesh = result.plot(axes(), figure="mm1.error").collections[0]
    assert mesh.get_array().ravel().tolist() == pytest.approx([1] * 6)


def test_an_error_at_a_simulated_point_has_an_interval():
    scenario = junction({"flow": 400, "signal": SIGNAL})
    result = giveway.sweep(scenario, {"minor.flow": [60]}, formulas=formula(), vehicles=50_000, jobs=1)
    (row,) = result.rows
    ends = (row["mm1"] / row["high"] - 1, row["mm1"] / row["low"] - 1)
    assert (row["mm1.error.low"], row["mm1.error.high"]) == pytest.approx(ends)
    assert r"$\pm$" in result.to_latex()
