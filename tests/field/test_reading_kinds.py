"""Files that are easy to misread: each is read right, flagged or refused."""

import numpy as np
import pytest
from cases import TESTS
from detector_files import (
    HEADWAYS,
    SECONDS,
    SIDES,
    SPEEDS,
    WHOLE,
    moments,
    pasted,
    read,
    refusal,
    spelt,
    table,
    warnings_of,
    written,
)

FAULTS = TESTS / "faults"
RANDOM = np.random.default_rng(6)
ISO = spelt("%Y-%m-%d %H:%M:%S.%f")
NUMBERS = range(1, 1000)


@pytest.mark.parametrize(
    ("name", "selection", "count", "mean"),
    [
        ("frames.csv", {"frame_rate": 25}, 149, 159.72 / 25),
        ("log-no-header.csv", {}, 94, 6.0553),
        ("log-event-type.csv", {}, 94, 6.0553),
        ("richtung.csv", {"where": "Richtung=1"}, 80, 11.9),
        ("time-comma-lane.csv", {"where": "Lane=1"}, 80, 11.9),
        ("sim-points.mer", {"column": "t(Entry)", "kind": "times"}, 89, 6.0124),
        ("sim-points.mer", {"column": "t(Entry)"}, 89, 6.0124),
        ("total-unlabelled.csv", {}, 30, 5.59),
        ("total-stats.csv", {}, 30, 5.59),
        ("tube-report.txt", {"column": "Hdwy"}, 150, 6.376),
        ("wim-parts-two-days.csv", {}, 148, 6.3986),
        ("unpadded-seconds.csv", {}, 149, 6.3886),
        ("twelve-hour-no-marker.csv", {}, 149, 6.3893),
        ("stopwatch-mmss.csv", {"unit": "s"}, 149, 6.3893),
        ("minutes-dot-seconds.csv", {"unit": "mm.ss"}, 149, 24.1544),
        ("times.parquet", {}, 149, 6.3886),
        ("times.csv.gz", {}, 149, 6.3886),
    ],
)
def test_the_sample_files(name, selection, count, mean):
    recording = read(FAULTS / name, **selection)
    assert (len(recording.headways), recording.headways.mean()) == (count, pytest.approx(mean, abs=2e-4))
    # The one has two directions, and the other a night between its days.
    assert bool(warnings_of(recording)) == (name in ("tube-report.txt", "wim-parts-two-days.csv"))


@pytest.mark.parametrize(
    ("name", "selection", "cause"),
    [
        ("bins-15min.csv", {}, "counts per interval"),
        ("bins-15min.csv", {"column": "In", "kind": "headways"}, "counts per interval"),
        ("cycle-starts.txt", {}, "evenly spaced"),
        ("gap-tally.csv", {"kind": "headways"}, "lost the order"),
        ("gap-tally.csv", {}, "lost the order"),
        ("speed-only.csv", {}, "speeds"),
        ("speed-only.csv", {"column": "km/h", "kind": "headways"}, "not a time"),
    ],
)
def test_the_sample_files_that_are_not_vehicles(name, selection, cause):
    assert cause in refusal(FAULTS / name, **selection)


@pytest.mark.parametrize(
    ("name", "option", "count"),
    [
        ("frames.csv", "frame-rate", 149),
        ("stopwatch-mmss.csv", "unit", 149),
        ("minutes-dot-seconds.csv", "unit", 149),
        ("sim-points.mer", "column", 89),
        ("two-sheets.xlsx", "sheet", 75),
    ],
)
def test_the_option_in_a_refusal_works_when_pasted(name, option, count):
    assert len(read(FAULTS / name, **pasted(refusal(FAULTS / name), option)).headways) == count


def counts(rows, mean=40):
    return RANDOM.poisson(mean, rows)


def every(seconds, rows, form="%Y-%m-%d %H:%M:%S"):
    return spelt(form, seconds=seconds * np.arange(rows))


DAILY_COUNTS = RANDOM.poisson(22 - 20 * np.cos(np.arange(192) / 96 * 2 * np.pi))
TALLY = [87, 48, 41, 37, 26, 21, 15, 12, 9, 9, 6, 4, 3, 3, 2, 1, 1, 0, 1, 0, 0, 1, 0, 1]
NOT_VEHICLES = {
    **{f"counts every {step} s": table("Zeit,Kfz", every(step, 80), counts(80)) for step in (1, 5, 20, 60, 3600)},
    "counts of three lanes": table("t,lane,n", np.repeat(every(300, 60), 3), [1, 2, 3] * 60, counts(180)),
    "counts with the empty minutes left out": table("t,n", RANDOM.permutation(every(60, 300))[:120], counts(120, 2)),
    "counts polled unevenly": table(
        "t,n", spelt("%X", seconds=60 * np.arange(90) + RANDOM.integers(3, size=90)), TALLY * 4
    ),
    "counts with no seconds": table("Heure;Débit", every(900, 60, "%H:%M"), counts(60), separator=";"),
    "counts by range of time": table(
        "Periodo,Autos",
        map("-".join, zip(every(900, 40, "%H:%M"), every(900, 41, "%H:%M")[1:], strict=True)),
        counts(40, 4),
    ),
    "counts by hhmm": table("TIME,NBL,NBT", every(900, 40, '="%H%M"'), counts(40, 4), counts(40)),
    "counts by minute": table("Minuto,Coches", range(0, 300, 5), counts(60, 4)),
    "counts by day": table("Dag,Fietsers", every(86_400, 60, "%Y-%m-%d"), RANDOM.geometric(0.05, 60)),
    "counts since 1970": table("timestamp,n", range(1_700_000_000, 1_700_090_000, 900), counts(100)),
    "counts in parts": table("Yr,M,D,HH,MM,Vol", every(900, 96, "%Y,%m,%d,%H,%M"), counts(96, 5)),
    "counts alone": table("Määrä", counts(96)),
    "counts alone, over two days": table("", DAILY_COUNTS),
    "mean headways per interval": table("Start,Headway", every(300, 60), HEADWAYS),
    "an actuated signal's cycles": table("Start", RANDOM.uniform(70, 110, 60).cumsum().round(1)),
    "green and red": table("t", np.tile([37, 3, 50], 30).cumsum()),
    "a tally": table("Zeitlücke;Anzahl", range(1, 25), TALLY, separator=";"),
    "a tally with no header": table("", np.arange(24) + 0.5, TALLY, separator="\t"),
    "a tally of uneven classes": table("headway,n", [*range(1, 16), *range(16, 60, 5)], TALLY),
    "a tally of ranges": table("Brecha,Casos", (f"{k}-{k + 1}" for k in range(24)), TALLY),
    "speeds": table("Nopeus", SPEEDS),
    "speeds with no header": table("", NUMBERS, SPEEDS),
    "motorway speeds": table("v", SPEEDS + 60),
    "speeds in m/s": table("v", (SPEEDS / 3.6).round(2)),
    "speeds in a jam": table("v", (45 + 38 * np.sin(np.arange(301) / 20) + SPEEDS - 48).clip(1).round()),
    "lengths of cars and lorries": table("Pituus", RANDOM.choice([3.9, 4.1, 4.3, 4.5, 4.7, 12, 16.5], 300)),
    "small counts by number": table("Periode,Kfz", NUMBERS, counts(96, 5)),
    "counts every 10 s, with the empty ones left out": table("t", sorted(RANDOM.permutation(every(10, 300))[:150])),
    "lengths": table("Pituus", (SPEEDS / 11).round(2)),
    "distances": table("Headway (m)", 14 * HEADWAYS),
}


@pytest.mark.parametrize("layout", NOT_VEHICLES)
def test_what_is_not_vehicles_is_refused(tmp_path, layout):
    problem = refusal(written(tmp_path, NOT_VEHICLES[layout]))
    assert any(cause in problem for cause in ("counts", "tally", "signal", "speeds")), problem


NOON = "2025-03-18 12:40"
PARTS = "%Y,%m,%d,%H,%M,%S.%f"
FOOTERS = {
    "a sum": [f",{HEADWAYS.sum():.1f}"],
    "a sum with the next number": [f"301,{HEADWAYS.sum():.1f}"],
    "a mean": [f",{HEADWAYS.mean():.1f}"],
    "labels in Polish": [f"Średnia,{HEADWAYS.mean():.2f}", f"Razem,{HEADWAYS.sum():.0f}", "Natężenie,450"],
    "labels in Chinese": ["", f"合计,{HEADWAYS.sum():.1f}", f"最大,{HEADWAYS.max()}"],
    "percentiles": ["P15,2.1", "P85,14.0", "85th percentile,14.0"],
    "statistics with no labels": [f",{HEADWAYS.sum():.1f}", f",{HEADWAYS.std(ddof=1):.3f}", ",450", ",300"],
    "labels on the right": [f",{HEADWAYS.mean():.1f},moyenne", f",{HEADWAYS.min()},minimum"],
    "the count and the sum": [f"300,{HEADWAYS.sum():.1f}"],
}
READ_RIGHT = {
    **{name: [*table("Nr,Headway", NUMBERS, HEADWAYS), *rows] for name, rows in FOOTERS.items()},
    "one column with its sum": table("", [*HEADWAYS, round(HEADWAYS.sum(), 1)]),
    "one column with its mean": table("", [*HEADWAYS, round(HEADWAYS.mean(), 4)]),
    "one column with statistics": table("", [*HEADWAYS, round(HEADWAYS.mean(), 1), HEADWAYS.sum().round(1), 300]),
    "labels in a column of text": [
        *table("Soort,Volgtijd", ["auto", "bus"] * 150, HEADWAYS),
        f"Gemiddeld,{HEADWAYS.mean():.1f}",
    ],
    "statistics after an empty line": table("", [*HEADWAYS, "", HEADWAYS.mean().round(1), HEADWAYS.std().round(1)]),
    "a sum from before rounding": table("", [*HEADWAYS, HEADWAYS.sum() + 3.1]),
    "times and their number": table("time", [*SECONDS, 301]),
    "clock times and their span": [*table("Nr,Zeit", NUMBERS, spelt("%H:%M:%S.%f")), "Dauer,00:39:17", "Anzahl,301"],
    "a line under the header": ["| no | headway |", "|---|---|", *(f"| {k} | {h} |" for k, h in enumerate(HEADWAYS))],
    "a comma at the end of each row": [f"{cell}," for cell in ("headway", *HEADWAYS)],
    "a last vehicle with no speed": [*table("Headway,Speed", HEADWAYS[:-1], SPEEDS), f"{HEADWAYS[-1]},"],
    "subtotals": [
        *table("Nr,Headway", NUMBERS, HEADWAYS[:100]),
        f"Zwischensumme,{HEADWAYS[:100].sum():.1f}",
        *table("", NUMBERS, HEADWAYS[100:]),
        f"Zwischensumme,{HEADWAYS[100:].sum():.1f}",
        f"Gesamt,{HEADWAYS.sum():.1f}",
    ],
    "subtotals with no labels": [
        *table("Nr,Headway", NUMBERS, HEADWAYS[:100]),
        f",{HEADWAYS[:100].sum():.1f}",
        *table("", NUMBERS, HEADWAYS[100:]),
    ],
    "a header on each page": [row for k in range(0, 301, 20) for row in table("Zeit,v", ISO[k : k + 20], SPEEDS)],
    "unpadded": [f"{m.hour}:{m.minute}:{m.second + m.microsecond / 1e6:g}" for m in moments()],
    "twelve hours": spelt("%I:%M:%S.%f", NOON),
    "twelve hours, newest first": spelt("%I:%M:%S.%f", NOON)[::-1],
    "twelve hours with dates": spelt("%d/%m/%Y %I:%M:%S.%f", NOON),
    "twelve hours past midnight": spelt("%Y-%m-%d %I:%M:%S.%f", "2025-03-18 23:59"),
    "afternoons in Chinese": spelt("%Y/%m/%d 下午 %I:%M:%S.%f", NOON),
    "dots": table("Aika;Nopeus", spelt("%H.%M.%S,%f"), SPEEDS, separator=";"),
    "letters": table("Heure", spelt("%Hh%Mm%S.%fs")),
    "Japanese": table("時刻", spelt("%Y年%m月%d日 %H時%M分%S.%f秒")),
    "ctime": spelt("%a %b %d %H:%M:%S.%f %Y"),
    "a zone's name": spelt("%Y-%m-%d %H:%M:%S.%f CET"),
    "a stopwatch past the hour": [t.removeprefix("00:") for t in spelt("%H:%M:%S.%f", "2025-03-18 00:40")],
    "a stopwatch that counts minutes on": [f"{90 + s // 60:.0f}:{s % 60:04.1f}" for s in SECONDS],
    "microseconds since 1970": table("ts", (1_700_000_000_000_000 + round(1e6 * s) for s in SECONDS)),
    "nanoseconds since 1970": table("ts", (1_700_000_000 * 10**9 + round(1e9 * s) for s in SECONDS)),
    "parts in Finnish": table("Vuosi,Kk,Pv,Tunti,Minuutti,Sekunti,Nopeus", spelt(PARTS, "2025-03-31 23:40"), SPEEDS),
    "parts with no header": table("", spelt("7,%d,%m,%Y,%H,%M,%S.%f", "2025-03-31 23:40"), SPEEDS),
    "parts with milliseconds": table("Hour,Min,Sec,Msec", (f"{m:%H,%M,%S},{m.microsecond // 1000}" for m in moments())),
    "minutes and seconds apart": table("Min,Sek", spelt("%M,%S.%f", "2025-03-18 00:00")),
    "times beside speeds, in Finnish": table("Aika,Nopeus", SECONDS, SPEEDS),
    "a log with other names": table(
        "Zeit;Code;Kanal",
        np.ravel([ISO, spelt("%Y-%m-%d %H:%M:%S.%f", seconds=SECONDS + 0.4)], "F"),
        [82, 81] * 301,
        [3] * 602,
        separator=";",
    ),
    "occupied and free": table("t,Zustand", np.ravel([SECONDS, SECONDS + 0.4], "F").round(1), ["belegt", "frei"] * 301),
    "ones and zeros": table("t,x", np.ravel([SECONDS, SECONDS + 0.4], "F").round(1), [1, 0] * 301),
    "names with spaces over aligned columns": [
        "Veh No   Spot speed   Headway (s)   Sort",
        *(f"{k:6}   {v:10}   {h:11}   light van" for k, v, h in zip(NUMBERS, SPEEDS, HEADWAYS, strict=False)),
    ],
    "blank cells in aligned columns": [
        "   No   Speed  Headway  Length",
        *(f"{k:5}   {50 if k % 9 else '':>5}  {h:7}  {4.5:6}" for k, h in enumerate(HEADWAYS)),
    ],
    "units in a spaced header": table("No Speed (km/h) Headway (s)", NUMBERS, SPEEDS, HEADWAYS, separator=" "),
    "one name for date and time": table("Timestamp Speed", ISO, SPEEDS, separator=" "),
}


@pytest.mark.parametrize("layout", READ_RIGHT)
def test_every_layout_gives_the_same_headways(tmp_path, layout):
    recording = read(written(tmp_path, READ_RIGHT[layout]))
    np.testing.assert_allclose(recording.headways, HEADWAYS, atol=2e-5)
    assert warnings_of(recording) == []


def test_a_twelve_hour_clock_over_several_days(tmp_path):
    seconds = np.random.default_rng(1).exponential(200, 1100).cumsum().round()
    for form in ("%Y-%m-%d %I:%M:%S", "%I:%M:%S"):
        path = written(tmp_path, spelt(form, seconds=seconds))
        np.testing.assert_allclose(read(path).headways, np.diff(seconds))
    assert read(path, start="13:00", end="14:00").reading.first.startswith("13:0")


@pytest.mark.parametrize(
    ("header", "form"),
    [
        ("Jahr,Monat,Tag,Std,Min,Sek", PARTS),
        ("", "%y,%m,%d,%H,%M,%S.%f"),
        ("Day,Hour,Minute,Second", "%j,%H,%M,%S.%f"),
        ("Year,Month,Day,Time", "%Y,%m,%d,%H:%M:%S.%f"),
        ("Date,Time", "%Y%m%d,%H%M%S.%f"),
    ],
)
def test_the_same_hour_of_two_days_is_not_overlaid(tmp_path, header, form):
    rows = spelt(form) + spelt(form, "2025-03-19 07:30")
    np.testing.assert_allclose(read(written(tmp_path, table(header, rows))).headways, np.tile(HEADWAYS, 2), atol=1e-5)


def test_short_sessions_that_overlay_each_other_are_flagged(tmp_path):
    assert "steps back" in warnings_of(read(written(tmp_path, table("t", [*SECONDS[:40], *SECONDS[:40] + 0.3]))))[0]


FRAMES = np.round(30 * SECONDS).astype(int)
ENTRIES = np.ravel([SECONDS, np.full(301, -1)], "F")
AMBIGUOUS = {
    "frames": (table("Kuva", np.round(25 * SECONDS).astype(int)), "frame-rate", 0.04),
    "timecode": ([f"00:{f // 1800:02}:{f // 30 % 60:02}:{f % 30:02}" for f in FRAMES], "frame-rate", 0.04),
    "minutes, a point and seconds": (table("Tiempo (min)", (f"{s // 60}.{s % 60:02}" for s in WHOLE)), "unit", 1),
    "minutes and seconds with no mark": (table("time", (f"{s // 60}{s % 60:02}" for s in WHOLE)), "unit", 1),
    "milliseconds": (table("time", np.round(1000 * SECONDS).astype(int)), "unit", 0),
    "headways beside speeds": (table("Nopeus,Aikaväli", SPEEDS, HEADWAYS), "column", 0),
    "rows with no time": (table("time,code", ENTRIES, [7] * 602), "where", 0),
    "rows with no clock time": (table("time,code", np.ravel([ISO, [""] * 301], "F"), [7] * 602), "where", 0),
    "row numbers with no name": (table("headway\tspeed", NUMBERS, HEADWAYS, SPEEDS, separator="\t"), "column", 0),
}


@pytest.mark.parametrize("layout", AMBIGUOUS)
def test_an_ambiguous_file_is_read_with_the_option_that_its_refusal_gives(tmp_path, layout):
    rows, option, tick = AMBIGUOUS[layout]
    path = written(tmp_path, rows)
    recording = read(path, **pasted(refusal(path), option))
    np.testing.assert_allclose(recording.headways, HEADWAYS, atol=tick + 1e-6)
    assert warnings_of(recording) == []


@pytest.mark.parametrize("mark", ["", "-1", "-999", "0", "99999"])
def test_times_of_entry_and_exit_in_turn(tmp_path, mark):
    entries = [cell for s in SECONDS for cell in (s, mark)]
    exits = [cell for s in SECONDS for cell in (mark, round(s + 0.3, 1))]
    recording = read(written(tmp_path, table("in;out", entries, exits, separator=";")), column="in")
    np.testing.assert_allclose(recording.headways, HEADWAYS)
    assert warnings_of(recording) == []


@pytest.mark.parametrize(
    "rows",
    [
        [text if k % 10 else text.replace(":", "") + "?" for k, text in enumerate(ISO)],
        table("headway", (h if k % 20 else ">60" for k, h in enumerate(HEADWAYS))),
        table("headway,speed", (h if k % 20 else "#VALUE!" for k, h in enumerate(HEADWAYS)), SPEEDS),
        table("headway", (h if k % 20 else "NA" for k, h in enumerate(HEADWAYS))),
        table("headway", (h if k % 20 else -h for k, h in enumerate(HEADWAYS))),
        [*table("time,speed", ISO[:280], SPEEDS), *table("", ISO[280:], SPEEDS, separator=";")],
        table("time,sort", ISO, ('"van' if k in (50, 90) else "car" for k in NUMBERS)),
    ],
    ids=range(7),
)
def test_more_than_a_stray_row_is_never_dropped(tmp_path, rows):
    assert " line " in refusal(written(tmp_path, rows))


def test_decimal_commas_among_commas_are_refused(tmp_path):
    rows = table("Nr,Headway", NUMBERS, (str(h).replace(".", ",") for h in HEADWAYS))
    assert "both decimals and columns" in refusal(written(tmp_path, rows))


@pytest.mark.parametrize("last", [HEADWAYS.min(), HEADWAYS.max(), np.median(HEADWAYS).round(1)])
def test_a_last_vehicle_that_equals_a_statistic_is_kept(tmp_path, last):
    headways = [*HEADWAYS, last]
    for footer in ([], [round(sum(headways), 1)]):
        np.testing.assert_allclose(read(written(tmp_path, table("", headways + footer))).headways, headways)


def test_a_long_row_is_read_to_its_end(tmp_path):
    headways = np.tile(HEADWAYS, 100)
    np.testing.assert_allclose(read(written(tmp_path, [";".join(map(str, headways))])).headways, headways)


@pytest.mark.parametrize(
    ("name", "labels"),
    [
        ("Richtung", ("1", "2")),
        ("Sávok", ("0", "1")),
        ("Şerit", ("sağ", "sol")),
        ("Smjer vožnje", ("prema Zagrebu", "prema l'Ouest")),
        ("x=y", ("A>B", "B>A")),
        ("$lane (a)", ("+", "*")),
        ("", ("101", "102")),
    ],
)
def test_a_column_that_splits_the_rows_is_flagged_in_any_language(tmp_path, name, labels):
    path = written(tmp_path, table(name and f"Aika,v,{name}", ISO, SPEEDS, np.array(labels)[SIDES]))
    [warning] = warnings_of(read(path))
    recording = read(path, **pasted(warning, "where"))
    assert any(np.array_equal(recording.headways, np.diff(SECONDS[side == SIDES]).round(1)) for side in (0, 1))
    assert warnings_of(recording) == []


def test_directions_by_the_sign_of_the_speed(tmp_path):
    path = written(tmp_path, table("time,speed", ISO, SPEEDS * (2 * SIDES - 1)))
    recording = read(path, **pasted(warnings_of(read(path))[0], "where"))
    np.testing.assert_allclose(recording.headways, np.diff(SECONDS[SIDES == 1]), atol=1e-5)


def test_a_quiet_second_lane_is_found_by_the_vehicles_that_pass_side_by_side(tmp_path):
    main = (1 + RANDOM.exponential(3, 900)).cumsum()
    times = np.append(main, RANDOM.uniform(0, main[-1], 120)).round(1)
    order = times.argsort()
    rows = table("t,x", times[order], np.where(order < 900, 7, 9))
    assert "--where x=7" in warnings_of(read(written(tmp_path, rows)))[0]


def test_a_lane_after_a_comma_is_no_fraction_of_a_second(tmp_path):
    path = written(tmp_path, table("", spelt("%H:%M:%S"), SIDES + 1))
    np.testing.assert_allclose(read(path, where="2=1").headways, np.diff(WHOLE[SIDES == 0]))


@pytest.mark.parametrize(
    ("name", "cells"),
    [
        ("Class", RANDOM.integers(1, 4, 301)),
        ("Fahrzeugart", RANDOM.integers(1, 3, 301)),
        ("Jármű", RANDOM.choice([1, 2, 3], 301, p=[0.85, 0.1, 0.05])),
        ("Tengely", RANDOM.integers(2, 6, 301)),
        ("x", RANDOM.choice(["car", "truck"], 301)),
        ("Sebesség", 10 * np.round(SPEEDS / 10).astype(int)),
        ("Sebesség", np.round(SPEEDS + 34).astype(int)),
        ("Hossz", RANDOM.choice([4.5, 12.0], 301)),
        ("Sää", np.repeat(["pouta", "sade", "pouta"], 101)),
        ("Gyorsulás", RANDOM.normal(0, 8, 301).round(1)),
    ],
)
def test_a_column_that_describes_the_vehicles_is_not_flagged(tmp_path, name, cells):
    recording = read(written(tmp_path, table(f"Aika,{name}", ISO, cells)))
    assert (len(recording.headways), warnings_of(recording)) == (300, [])


def test_the_row_numbers_of_one_lane_are_not_taken_for_times(tmp_path):
    path = written(tmp_path, table("Nr,Lane,Speed", NUMBERS, SIDES, SPEEDS))
    assert "no column" in refusal(path, where="Lane=1")


@pytest.mark.parametrize(
    ("rows", "selection", "words"),
    [
        (table("headway", np.minimum(3 * HEADWAYS, 25.5).round(1)), {}, "counter stops"),
        (table("headway", np.sort(HEADWAYS)), {"kind": "headways"}, "order is lost"),
        (table("", sorted(ISO + ISO[::6])), {}, "duplicated"),
        (table("x", SPEEDS / 4), {"kind": "headways"}, "unlike headways"),
        (table("", RANDOM.exponential(150, 100).cumsum().astype(int)), {}, "--frame-rate"),
        (table("time", np.ravel([SECONDS, SECONDS + 0.2], "F").round(1)), {}, "axles"),
    ],
    ids=range(6),
)
def test_suspect_data_are_flagged(tmp_path, rows, selection, words):
    assert words in warnings_of(read(written(tmp_path, rows), **selection))[0]
