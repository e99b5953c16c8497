"""No output for a general queue speaks of a road or of its units, and what needs a road refuses a queue."""

import re
import sys
from pathlib import Path

import matplotlib.text
import pytest
from cases import ROOT
from matplotlib.figure import Figure
from queue_cases import EXAMPLE, HARD, IN_STEP, queue
from scipy import stats

import giveway
from giveway.cli.main import _run
from giveway.cli.status import BAD_INPUT, DISAGREEMENT, DONE
from giveway.pages.text import toml_text

OF_A_ROAD = re.compile(
    r"\b(\w*roads?\w*|vehicles?|veh|cars?|drivers?|gaps?|stop line|seconds?|hours?|major|minor|junctions?|lanes?"
    r"|approach|give-way|flows?|HCM)\b| \(s²?\)",
    re.IGNORECASE,
)
TINY = "--customers 3000 --jobs 1"

QUEUES = {
    "unstable": queue(2, 1),
    "critical": queue(1, 1),
    "in-step": IN_STEP,
    "rare": HARD["rare long time"],
    "slow": HARD["slow mixing"],
    "many-types": queue(0.1, list(range(1, 9)), [[0.125] * 8] * 8),
}
FORMULAS = """
import giveway
mean = giveway.Formula("mean", analytic=lambda queue: 1.0, estimator=lambda records: records.wait)
"""
FAULTY = FORMULAS.replace("records.wait", "records.wait.mean()")


def assert_no_road(*texts):
    assert [found.group() for text in texts for found in OF_A_ROAD.finditer(text)] == []


@pytest.fixture
def drawn(monkeypatch):
    """A list that collects every text on a plot, which a page holds only as an image."""
    texts = []
    set_text = matplotlib.text.Text.set_text

    def collecting(self, text):
        texts.append(str(text))
        set_text(self, text)

    monkeypatch.setattr(matplotlib.text.Text, "set_text", collecting)
    return texts


@pytest.fixture
def shell(tmp_path, monkeypatch, capsys):
    """Runs a command line among the files of some queues, and gives its status and all that it printed."""
    monkeypatch.chdir(tmp_path)
    for name, system in (QUEUES | {"example": giveway.load(EXAMPLE)}).items():
        Path(f"{name}.toml").write_text(toml_text(system.to_dict()))
    Path("formulas.py").write_text(FORMULAS)
    Path("faulty.py").write_text(FAULTY)

    def shell(line):
        monkeypatch.setattr(sys, "argv", ["giveway", *line.format(examples=ROOT / "examples").split()])
        return _run(), "".join(capsys.readouterr())

    return shell


def written():
    """The text of every page and table in the folder. JSON keeps a scenario's names for its fields."""
    for path in Path().rglob("*"):
        if path.suffix in (".html", ".md", ".csv", ".tex", ".toml"):
            yield re.sub(r'<style>.*?</style>|"data:[^"]*"', "", path.read_text(encoding="utf-8"), flags=re.S)


def slow(line):
    return pytest.param(line, marks=pytest.mark.slow)


@pytest.mark.parametrize(
    "line",
    [
        "solve example.toml --position 2",
        "solve unstable.toml",
        slow(f"contrast example.toml unstable.toml in-step.toml rare.toml example.toml {TINY}"),
        f"simulate example.toml {TINY} --position 3 --records records.csv",
        f"simulate unstable.toml {TINY}",
        f"simulate rare.toml {TINY}",
        "limit example.toml --figure wait.mean --bound 30",
        "limit example.toml --figure sojourn.mean --bound 1",
        "limit example.toml --of first_service.times",
        slow("simulate example.toml --precision 0.0001 --max-seconds 0.5"),
        slow("simulate example.toml --customers 1e10 --max-seconds 0.5"),
        slow("simulate critical.toml --max-seconds 2"),
        slow(f"simulate slow.toml {TINY}"),
        slow(f"limit in-step.toml {TINY} --precision 0.2"),
        slow(f"sweep example.toml --vary arrivals.rate=0.05:0.2:4 --simulate --figure capacity {TINY}"),
        slow("sweep example.toml --vary arrivals.rate=0.05:0.2:3 --vary service.times.2=4:8:3 --figure queue.variance"),
        slow(f"sweep in-step.toml --vary arrivals.rate=0.1:0.3:2 {TINY}"),
        slow("validate example.toml many-types.toml unstable.toml in-step.toml slow.toml --customers 50000"),
        slow(f"validate in-step.toml rare.toml --formulas formulas.py --only mean {TINY}"),
        slow("hunt --queues --max-tries 3 --jobs 1"),
        slow("hunt --queues --types 1:2 --formulas formulas.py --jobs 1"),
    ],
)
def test_no_output_speaks_of_a_road(line, shell, drawn):
    status, printed = shell(line)
    # One of those formulas is wrong.
    assert status == (DISAGREEMENT if "--formulas" in line else DONE), printed
    assert_no_road(printed, *written(), *drawn)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("simulate example.toml --model {examples}/courtesy.py", "--model: a model of your own is not for a general"),
        ("simulate example.toml --rule {examples}/own_rule.py", "--rule is not for a general queue"),
        ("simulate example.toml --customers 0", "--customers: 0 is too small"),
        ("validate example.toml --model {examples}/courtesy.py", "not for a general queue"),
        (f"validate example.toml --formulas faulty.py --only mean {TINY}", "one number a customer"),
        ("sweep example.toml --vary arrivals.rate=0.1:0.2:2 --behaviours B2", "a general queue has none"),
        ("sweep example.toml --vary arrivals.rate", "such as arrivals.rate="),
        ("sweep example.toml --vary service.time.2=1:2:2", "Did you mean 'service.times.2'"),
        ("sweep example.toml --vary arrivals.rate=0.1:0.2:2 --figure turned_away", "finite storage"),
        ("limit example.toml --of rate", "Allowed: arrivals.rate, service.times.1.mean"),
        ("solve in-step.toml", "no exact solution"),
        ("explore example.toml", "this is a general queue"),
        ("junction example.toml", "this is a general queue"),
        ("fit {examples}/detector/atspm-excerpt.csv --like example.toml", "this is a general queue"),
    ],
)
def test_a_refusal_is_clear_and_speaks_of_no_road(line, words, shell):
    status, printed = shell(line)
    assert status == BAD_INPUT
    assert words in printed
    assert_no_road(printed)


def test_nothing_in_python_speaks_of_a_road(drawn):
    tiny = {"vehicles": 3000, "jobs": 1}
    results = [
        giveway.solve(EXAMPLE),
        giveway.simulate(EXAMPLE, **tiny),
        giveway.simulate(queue(0.1, stats.pareto(2.5)), **tiny),
        giveway.sweep(EXAMPLE, "arrivals.rate=0.05:0.1:2"),
        giveway.limit(EXAMPLE),
    ]
    for result in results[:2]:
        for quantity in ("service", "queue"):
            giveway.plot_tail(result, quantity, Figure().add_subplot())
    assert "P(queue > x)" in drawn
    assert_no_road(*drawn, *map(repr, results), *(result._repr_html_() for result in results))
