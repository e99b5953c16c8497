"""A validation's rankings and verdicts as tables of text, for the terminal, the page and LaTeX."""

from collections.abc import Sequence
from statistics import fmean
from typing import NamedTuple

from ..common.formatting import MISSING, percent
from ..pages.text import latex_comment, latex_table
from .ranking import Ranking, Rival
from .record import ValidationRecord
from .scoring import error_text

# The column with the names of scenarios, which would make a table wider than a printed page.
_WHERE = "worst in"


class TextTable(NamedTuple):
    """Cells of text under headings. The first `text_columns` hold words, and the rest numbers."""

    columns: list[str]
    rows: list[list[str]]
    text_columns: int

    def without(self, column: str) -> "TextTable":
        """The table less one of its text columns."""
        place = self.columns.index(column)
        columns, *rows = ([*cells[:place], *cells[place + 1 :]] for cells in [self.columns, *self.rows])
        return TextTable(columns, rows, self.text_columns - 1)


def ranking_table(ranking: Ranking) -> TextTable:
    """A row for each rival: what its errors are against, their mean size and the largest."""
    columns = ["rank", "formula", "against", _WHERE, "scenarios", "mean |error|", "largest error"]
    return TextTable(columns, [_cells(rival) for rival in ranking.rivals], text_columns=4)


def _cells(rival: Rival) -> list[str]:
    worst = rival.worst
    references = {score.reference for score in rival.scores.values()}
    least = fmean(score.least for score in rival.compared)
    most = fmean(score.most for score in rival.compared)
    used = len(rival.compared)
    return [
        str(rival.rank or MISSING),
        rival.formula,
        "both" if len(references) > 1 else worst.reference,
        MISSING if worst.is_noise else worst.scenario,
        str(used) if used == len(rival.scores) else f"{used} of {len(rival.scores)}",
        error_text(rival.mean_error, least, most, signed=False),
        f"noise, under {percent(worst.unresolved or worst.most)}" if worst.is_noise else worst.text,
    ]


def paper_table(record: ValidationRecord, rankings: Sequence[Ranking]) -> str:
    """The rankings as one LaTeX table, or the verdicts if there is none. Remarks for its caption follow as comments."""
    if not rankings:
        verdicts = verdict_table(record)
        return latex_table(verdicts.columns, verdicts.rows, text_columns=verdicts.text_columns)
    tables = [ranking_table(ranking).without(_WHERE) for ranking in rankings]
    rows = [row for ranking, table in zip(rankings, tables, strict=True) for row in [[ranking.title], *table.rows]]
    remarks = [f"{ranking.title}: {remark}" for ranking in rankings for remark in ranking.remarks]
    table = latex_table(tables[0].columns, rows, text_columns=tables[0].text_columns)
    return table + "".join(map(latex_comment, remarks))


def verdict_table(record: ValidationRecord) -> TextTable:
    """The verdict on each formula that applies, with the counts of its checks and the error that they would catch."""
    verdicts = ("agree", "inconclusive", "disagree")
    rows = []
    for formula in record.formulas:
        if formula.applies:
            counts = [str(formula.counts[verdict]) for verdict in verdicts]
            would_catch = [percent(formula.detectable_typical), percent(formula.detectable)]
            rows.append([formula.id, formula.verdict, *counts, *would_catch])
    return TextTable(["formula", "verdict", *verdicts, "would catch", "best check"], rows, text_columns=2)
