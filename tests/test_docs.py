"""The examples in the docs, and the files in examples/."""

import doctest
import re
import runpy
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

import giveway
from giveway.compare.own.formula import load_formulas

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(language):
    found = ((page, re.findall(rf"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), re.S)) for page in PAGES)
    return [pytest.param(texts, id=page.name) for page, texts in found if texts]


@pytest.fixture
def clone(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    for page in PAGES:  # a Python file that a page shows whole begins with its name
        for code, name in re.findall(r"```python\n(# (\w+\.py)\n.*?)```", page.read_text(encoding="utf-8"), re.S):
            (tmp_path / name).write_text(code, encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.mark.slow
@pytest.mark.parametrize("texts", blocks("pycon"))
def test_python_examples(texts, clone):
    result = doctest.DocTestRunner().run(doctest.DocTestParser().get_doctest("\n".join(texts), {}, "page", None, 0))
    assert result.attempted
    assert not result.failed


@pytest.mark.slow
@pytest.mark.parametrize("texts", blocks("console"))
def test_command_examples(texts, clone):
    for example in "".join(texts).split("$ ")[1:]:
        command, _, expected = example.partition("\n")
        done = subprocess.run(
            [sys.executable, "-m", *shlex.split(command)], capture_output=True, encoding="utf-8", check=True
        )
        flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
        assert doctest.OutputChecker().check_output(expected, done.stdout, flags), done.stdout


@pytest.mark.parametrize("texts", blocks("toml"))
def test_scenario_examples(texts, clone):
    for text in texts:
        (clone / "shown.toml").write_text(text, encoding="utf-8")
        if "[flows]" in text:
            assert giveway.junction("shown.toml", simulate=False).hcm_delay > 0
        else:
            assert giveway.load("shown.toml").arrivals.demand > 0


@pytest.mark.slow
@pytest.mark.parametrize("file", sorted((ROOT / "examples").glob("*.toml")), ids=lambda file: file.stem)
def test_example_files_simulate(file):
    assert giveway.simulate(giveway.load(file), vehicles=100_000, jobs=1).wait.mean.low > 0


@pytest.mark.slow
def test_the_example_formulas_agree():
    formulas = load_formulas(ROOT / "examples" / "own_formula.py")
    result = giveway.validate(
        giveway.load(ROOT / "examples" / "example-1.toml"), formulas=formulas, vehicles=10**6, margin=0.05
    )
    assert [formula.verdict for formula in result.formulas] == ["agree", "agree"]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


@pytest.mark.slow
def test_the_notebook_runs(clone):
    notebook = nbformat.read(clone / "examples" / "tour.ipynb", as_version=4)
    NotebookClient(notebook).execute(cwd=clone / "examples")
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert "exact mean wait 105.1 s\n" in [output.get("text") for output in outputs]
    assert sum("image/png" in output.get("data", {}) for output in outputs) == 2


def test_the_api_page_is_made_from_todays_docstrings():
    maker = runpy.run_path(str(ROOT / "docs" / "make_api.py"))
    page = maker["PAGE"].read_text(encoding="utf-8")
    assert page == maker["page"](), "run python docs/make_api.py"
    assert {*giveway.__all__, *giveway.analytic.__all__} <= set(re.findall(r"^### (\w+)", page, re.M))


def test_the_paths_on_the_architecture_page_exist():
    named = re.findall(r"`([\w/]+(?:\.py|/))`", (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8"))
    assert named
    assert [path for path in named if not any(ROOT.glob(f"[!.]*/**/{path}")) and not (ROOT / path).exists()] == []


def test_ci_runs_the_readmes_test_command():
    command = next(line for line in PAGES[0].read_text(encoding="utf-8").splitlines() if line.endswith("pytest -q"))
    assert command in (ROOT / ".ci" / "run").read_text().splitlines()
