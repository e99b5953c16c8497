"""The files of a junction's report."""

from typing import Any

from markupsafe import Markup

from ...model.junction.rules import ROAD_NAMES
from ...model.minor import MinorSection
from ...pages.rendering import render
from ...pages.text import csv_of_dicts
from .answers import PERIOD, all_answers, period_in_words
from .junction_file import JUNCTION_FILE, junction_text
from .plan import plan_svg
from .record import CAR_LENGTH, HEAVY_LENGTH, JunctionRecord
from .second_opinion import lean_in_words, why_it_leads
from .table import GROWTH_COLUMNS, cells_of, full_rows, growth_rows, has_profile, number_or_dash, queue_table
from .verdict import graded_answer, growth_in_words, verdict_of

TABLE_FILE = "lanes.csv"
PLAN_FILE = "plan.svg"

# Light enough for black letters, and each level also has its letter.
_COLOURS = {"A": "#a8dba8", "B": "#cbe8a6", "C": "#f3f0a0", "D": "#fdd68a", "E": "#fbae7c", "F": "#f58a8a"}
_TONES = {"E": "inconclusive", "F": "disagree"}
# The driver parameters that the HCM does not have, by key and in words.
_BEYOND_HCM = {"classes": "classes", "impatience": "impatient", "rule": "a rule of your own"}


def report_files(result: JunctionRecord) -> dict[str, str | bytes]:
    """The content of each file of a junction's report, by name."""
    answers = all_answers(result)
    drawing = plan_svg(result, _COLOURS)
    graded = {name: graded_answer(by_method, result.lead) for name, by_method in answers.items()}
    page = render(
        "studies/junction/page.html",
        result=result,
        verdict=verdict_of(answers, result.lead),
        why_it_leads=why_it_leads(result),
        lean=lean_in_words(result),
        plan=Markup(drawing),  # it holds no text of a user's
        tone=_TONES.get(max(answer.level for answer in graded.values()), "agree"),
        cells={name: list(map(cells_of, by_method.values())) for name, by_method in answers.items()},
        growing=[name for name, answer in graded.items() if answer.is_overloaded],
        queue_table=queue_table(result),
        has_profile=has_profile(result),
        colours=_COLOURS,
        is_simulated=any(PERIOD in by_method for by_method in answers.values()),
        growth=growth_in_words(result.hcm_growth, result.simulated_growth, result.lead),
        growth_table=(GROWTH_COLUMNS, growth_rows(result)),
        period=period_in_words(next(iter(result.lanes.values())).period),
        road=ROAD_NAMES[result.layout["major"]],
        lengths=(CAR_LENGTH, HEAVY_LENGTH),
        arrivals={name: _pattern(keys) for name, keys in result.arrivals.items()},
        beyond_hcm=_beyond_hcm,
        number=number_or_dash,
    )
    table = csv_of_dicts(full_rows(result))
    files: dict[str, str | bytes] = {"index.html": page, TABLE_FILE: table, PLAN_FILE: drawing}
    if result.peak_hour:
        files[JUNCTION_FILE] = junction_text(result)
    return files


def _pattern(arrivals: dict[str, Any]) -> str:
    found = []
    if "flows" in arrivals:
        found.append(f"platoons ({min(arrivals['flows']):,.0f} to {max(arrivals['flows']):,.0f} an hour)")
    if "d0" in arrivals:
        found.append("a Markovian process")
    if "replay" in arrivals:
        found.append("recorded headways")
    if "min_headway" in arrivals:
        found.append(f"bunched ({arrivals['min_headway']:g} s apart or more)")
    if "batch_size" in arrivals:
        mean_size = MinorSection(flow=1, batch_size=arrivals["batch_size"]).batch_size.mean
        found.append(f"batches (mean {mean_size:.3g})")
    if signal := arrivals.get("signal"):
        found.append(f"a signal upstream (green {signal['green']:g} s in {signal['cycle']:g})")
    pattern = ", ".join(found) or "random"
    if profile := arrivals.get("profile"):
        pattern += f", times {min(profile['factors']):g} to {max(profile['factors']):g} over the period"
    return pattern


def _beyond_hcm(driver: dict[str, Any]) -> str:
    """What sets a movement's drivers apart from the HCM's, who have only a critical gap and a follow-up time."""
    found = [words for key, words in _BEYOND_HCM.items() if key in driver]
    if isinstance(driver["critical_gap"], dict):
        found.insert(0, f"gaps vary ({driver['behaviour']})")
    if "follow_up" not in driver:
        found.append("no follow-up time")
    return ", ".join(found)
