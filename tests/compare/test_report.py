import csv
import json
import statistics
from html.parser import HTMLParser
from itertools import pairwise

import pytest
from cases import TESTS, junction
from markdown_it import MarkdownIt

import giveway
from giveway.common.formatting import percent
from giveway.pages.drawing import typeset

NAME = '=1+1 <script>alert("x")</script> | *a* [b](c) `d` $e$ &amp; ü\nnext, line'


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.texts, self.links = [], [], []
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.texts.append(data.strip())


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    wrong = giveway.Formula(
        "<b>wrong</b>", statement=r"\notacommand{<i>}", analytic=lambda _: 50, estimator=lambda r: r.wait
    )
    result = giveway.validate(junction(name=NAME), formulas=[*giveway.FORMULAS[:3], wrong], vehicles=50_000, jobs=1)
    folder = tmp_path_factory.mktemp("report")
    result.write(folder)
    return result, folder


def test_a_percentage_out_of_all_range_stays_short():
    assert [percent(value) for value in (1e-9, 0.0028, 1e170)] == ["<0.001%", "0.28%", ">1,000,000%"]


def test_the_page_is_self_contained_and_keeps_text_as_text(report):
    page = Page((report[1] / "index.html").read_text(encoding="utf-8"))
    assert NAME in page.texts
    assert not {"script", "b", "i", "link"} & set(page.tags)
    assert all(link.startswith(("#", "data:image/")) for link in page.links)


def test_disagreements_come_first(report):
    texts = Page((report[1] / "index.html").read_text(encoding="utf-8")).texts
    assert texts.index("<b>wrong</b>") < texts.index("mean-flow")
    assert report[0].headline.startswith("1 formula disagrees")


def test_markdown_keeps_text_as_text(report):
    page = Page(MarkdownIt().enable("table").render((report[1] / "report.md").read_text(encoding="utf-8")))
    assert NAME.replace("\n", " ") in page.texts
    assert not {"script", "b", "em", "a", "code"} & set(page.tags)


def test_the_csv_keeps_text_as_text_and_numbers_whole(report):
    with (report[1] / "checks.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    assert list(rows[0])[:8] == [
        "scenario",
        "formula",
        "quantity",
        "analytic",
        "estimate",
        "low",
        "high",
        "verdict",
    ]
    assert {row["scenario"] for row in rows} == {"'" + NAME}
    assert [float(row["analytic"]) for row in rows] == [check.analytic for check in report[0].checks]


def test_a_stored_result_opens_whole(report, tmp_path):
    result, folder = report
    assert giveway.load_result(folder) == result
    stored = json.loads((folder / "result.json").read_text())
    assert giveway.Scenario(**stored["scenarios"][0]["scenario"]) == junction(name=NAME)
    for content, words in ((stored | {"format_version": 99}, "upgrade"), ([], "not the result")):
        (tmp_path / "result.json").write_text(json.dumps(content))
        with pytest.raises(giveway.InputError, match=words):
            giveway.load_result(tmp_path)


def test_a_result_of_format_1_still_opens(tmp_path):
    file = TESTS / "stored" / "validation-1.json"
    result, stored = giveway.load_result(file), json.loads(file.read_text())
    assert result.to_dict() == stored
    assert any(formula.detectable_typical for formula in result.formulas)
    result.write(tmp_path)


def test_would_catch_is_the_median_check_and_not_the_best(report):
    result, folder = report
    formula = next(formula for formula in result.formulas if formula.id == "phase-transition")
    errors = [check.detectable for check in result.checks if check.formula == formula.id]
    assert formula.detectable_typical == statistics.median(errors) > formula.detectable
    typical, best = percent(formula.detectable_typical), percent(formula.detectable)
    assert f"| {typical} | {best} |" in (folder / "report.md").read_text(encoding="utf-8")
    texts = Page((folder / "index.html").read_text(encoding="utf-8")).texts
    assert (typical, best) in pairwise(texts)


@pytest.mark.slow
def test_every_statement_of_the_paper_can_be_typeset():
    assert [line for formula in giveway.FORMULAS for line in formula.statement.splitlines() if not typeset(line)] == []
