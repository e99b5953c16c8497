"""Which rows are vehicles: none is dropped for a summary, and no summary or pause is kept for one."""

import numpy as np
import pytest
from detector_files import HEADWAYS, SPEEDS, quick_then_slow, read, spelt, table, warnings_of, written

NUMBERS = range(1, 1000)


def every_tenth(cells, word):
    return [word.format(row) if row % 10 == 9 else cell for row, cell in enumerate(cells)]


@pytest.mark.parametrize("seed", quick_then_slow([0, 1], range(2, 8)))
@pytest.mark.parametrize(("name", "word"), [("speed", "error"), ("plate", "unknown"), ("id", "bus-{}")])
def test_a_vehicle_with_a_word_for_its_first_value_is_kept(tmp_path, name, word, seed):
    rng = np.random.default_rng(seed)
    headways = (1 + rng.exponential(6, 300)).round(seed % 2)
    headways[-1] = 9
    cells = [word.format(row) if rng.random() < 0.1 else 1000 + row for row in range(300)]
    recording = read(written(tmp_path, table(f"{name},headway", cells, headways)))
    np.testing.assert_allclose(recording.headways, headways)
    assert warnings_of(recording) == []


@pytest.mark.parametrize("decimals", [0, 1])
@pytest.mark.parametrize("last", range(5, 25, 2))
def test_the_vehicles_after_a_late_empty_line_are_kept(tmp_path, last, decimals):
    headways = (1 + np.random.default_rng(last).exponential(5, 100)).round(decimals)
    cells = [f"{headway:g}" for headway in headways]
    assert len(read(written(tmp_path, ["headway", *cells[:-last], "", *cells[-last:]])).headways) == 100


def test_a_last_vehicle_with_a_word_and_the_median_headway_in_whole_seconds_is_kept(tmp_path):
    headways = HEADWAYS.round()
    rows = [*table("speed,headway", SPEEDS, headways), f"err,{np.median(headways)}"]
    assert len(read(written(tmp_path, rows)).headways) == 301


SPELLS = HEADWAYS.reshape(-1, 50)
ROWS = table("Nr,Headway", NUMBERS, HEADWAYS)
LAYOUTS = {
    "a last vehicle with a word": [*table("speed,headway", SPEEDS, HEADWAYS[:-1]), f"err,{HEADWAYS[-1]}"],
    "a last time with a word": table("id,time", [*range(300), "bus"], spelt("%H:%M:%S.%f")),
    "a last date and time with a word": table("id,time", [*range(300), "bus"], spelt("%Y-%m-%d %H:%M:%S.%f")),
    "the median lane": table("place,headway", every_tenth(["kerb"] * 300, "median"), HEADWAYS),
    "last vehicles after an empty line": ["headway", *map(str, HEADWAYS[:-12]), "", *map(str, HEADWAYS[-12:])],
    "sums in Finnish among words": [
        "v,headway",
        *(r for h in SPELLS for r in (*table("", every_tenth(SPEEDS, "virhe"), h), f"Yhteensä,{h.sum():.1f}")),
    ],
    "means in Finnish": [
        "Nr,headway",
        *(r for h in SPELLS for r in (*table("", NUMBERS, h), f"Keskiarvo,{h.mean():.1f}")),
    ],
    "a total on top": [ROWS[0], f"Yhteensä,{HEADWAYS.sum():.1f}", *ROWS[1:]],
    "a flow in Finnish": [*ROWS, f"Liikennemäärä,{3600 / HEADWAYS.mean():.0f}"],
    "any labels after an empty line": [*ROWS, "", "85. prosenttipiste,10.9", "Paikka,112"],
    "a percentile": [*ROWS, "85th percentile,10.9"],
    "a bare percentile": table("", ["headway", *HEADWAYS, "", np.percentile(HEADWAYS, 85).round(2)]),
    "the bare minutes": table("", ["headway", *HEADWAYS, "", (HEADWAYS.sum() / 60).round(2)]),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_vehicles_are_told_from_summaries(tmp_path, layout):
    recording = read(written(tmp_path, LAYOUTS[layout]))
    np.testing.assert_allclose(recording.headways, HEADWAYS, atol=2e-5)
    assert warnings_of(recording) == []


@pytest.mark.parametrize("rows", [[*ROWS, "Paikka,150"], table("", ["headway", *HEADWAYS, "", 33.3])])
def test_a_last_number_that_nothing_explains_is_flagged(tmp_path, rows):
    assert "stands apart" in warnings_of(read(written(tmp_path, rows)))[0]


@pytest.mark.parametrize(
    ("spell", "pauses"),
    [
        (300, [3300] * 11),
        (300, [600] * 11),
        (600, [300] * 11),
        (120, [3480] * 11),
        (400, [420, 900, 1500, 600, 2400, 330, 780]),
    ],
)
def test_repeated_pauses_are_all_left_out(spell, pauses):
    rng = np.random.default_rng(spell)
    spells = [(1 + rng.exponential(5, spell // 6)).round(2) for _ in range(len(pauses) + 1)]
    steps = np.concatenate([[pause, *headways] for pause, headways in zip([0, *pauses], spells, strict=True)])
    recording = read(steps.cumsum())
    np.testing.assert_allclose(recording.headways, np.concatenate(spells), atol=1e-6)
    [warning] = warnings_of(recording)
    assert f"{len(pauses)} gaps" in warning


@pytest.mark.parametrize("seed", range(5))
def test_silences_between_long_platoons_stay(seed):
    rng = np.random.default_rng(seed)
    headways = 1 + rng.exponential(2, 3000) + rng.exponential(150, 3000) * (rng.random(3000) < 1 / 30)
    # Of some 30 over three minutes, the very longest cannot be told from an outage.
    assert len(read(headways.cumsum()).headways) >= 2996


def test_uneven_pauses_among_platoons_are_left_out():
    rng = np.random.default_rng(1)
    headways = 1 + rng.exponential(2, 900) + rng.exponential(15, 900) * (rng.random(900) < 0.15)
    headways[60::60] += rng.uniform(400, 2000, 14)
    assert len(read(headways).headways) == 886
