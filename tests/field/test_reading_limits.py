"""Packed, typed, damaged and outsized files, and random bytes: each is read, or refused in one plain line."""

import contextlib
import datetime
import decimal
import gzip
import io
import random
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from cases import ROOT, TESTS
from detector_files import (
    HEADWAYS,
    SECONDS,
    SIDES,
    SPEEDS,
    moments,
    pasted,
    quick_then_slow,
    read,
    refusal,
    spelt,
    table,
    written,
)
from hypothesis import given, settings
from hypothesis import strategies as st

import giveway
from giveway.field.cells.values import is_value
from giveway.field.tables import files as tables

FAULTS = TESTS / "faults"
TEXT = "\n".join(table("time,speed", spelt("%Y-%m-%d %H:%M:%S.%f"), SPEEDS)).encode()
SCENARIO = '[major]\nflow = 500\n[minor]\nflow = 100\n[driver]\nbehaviour = "B1"\ncritical_gap = 6\n'


def parquet(columns, **options):
    file = io.BytesIO()
    pq.write_table(pa.table(columns), file, **options)
    return file.getvalue()


def workbook(sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, values in sheets.items():
        sheet = book.create_sheet(title)
        for value in ("headway", *values):
            sheet.append([value])
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def with_sheet_edited(data, old, new):
    file = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as source, zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as edited:
        for name in source.namelist():
            edited.writestr(name, source.read(name).replace(old, new))
    return file.getvalue()


BOOK = workbook({"data": HEADWAYS})
STAMPS = pa.array(moments(), pa.timestamp("ms"))
PACKED = {
    "gzip": gzip.compress(TEXT),
    "gzip in two members": gzip.compress(TEXT[:999]) + gzip.compress(TEXT[999:]),
    "gzip of UTF-16": gzip.compress(TEXT.decode().encode("utf-16")),
    "gzip of a workbook": gzip.compress(BOOK),
    "timestamps": parquet({"t": STAMPS, "speed": SPEEDS}, row_group_size=70, compression="zstd"),
    "nanoseconds in a zone": parquet({"t": STAMPS.cast(pa.timestamp("ns", "Europe/Oslo"))}),
    "the old 96-bit timestamps": parquet({"t": STAMPS}, use_deprecated_int96_timestamps=True),
    "dates and times": parquet({"day": [m.date() for m in moments()], "at": [m.time() for m in moments()]}),
    "durations": parquet({"gap_ms": pa.array([datetime.timedelta(seconds=h) for h in HEADWAYS], pa.duration("ms"))}),
    "single precision": parquet({"headway": HEADWAYS.astype("float32")}),
    "decimals": parquet({"headway": [decimal.Decimal(f"{h:.1f}") for h in HEADWAYS]}),
    "a first null": parquet({"headway": [None, *HEADWAYS]}),
    "text": parquet({"t": spelt("%H:%M:%S.%f")}),
    "text by its differences": parquet(
        {"t": spelt("%H:%M:%S.%f")}, use_dictionary=False, column_encoding="DELTA_BYTE_ARRAY"
    ),
    "lists, bytes and nulls beside": parquet(
        {"time": SECONDS, "axles": [[1, 2]] * 301, "photo": [b"\xff\xd8"] * 301, "remark": pa.nulls(301, pa.string())}
    ),
    "an index of pandas": pd.DataFrame({"speed": SPEEDS}, pd.DatetimeIndex(moments())).to_parquet(),
}


@pytest.mark.parametrize("kind", PACKED)
def test_packed_and_typed_files(tmp_path, kind):
    np.testing.assert_allclose(read(written(tmp_path, PACKED[kind])).headways, HEADWAYS, atol=1e-5)


def test_rows_of_parquet_are_chosen_by_category(tmp_path):
    data = pd.DataFrame({"time": SECONDS, "lane": pd.Categorical(np.array(["north", "south"])[SIDES])}).to_parquet()
    recording = read(written(tmp_path, data), where="lane=south")
    np.testing.assert_allclose(recording.headways, np.diff(SECONDS[SIDES == 1]))


def test_a_sheet_is_chosen_by_name_or_number(tmp_path):
    path = written(tmp_path, workbook({"Monday's count": HEADWAYS[:100], "1": HEADWAYS[:50], "Last": HEADWAYS[:30]}))
    assert len(read(path, **pasted(refusal(path), "sheet")).headways) == 100
    assert [len(read(path, sheet=sheet).headways) for sheet in ("1", "last", 3)] == [50, 30, 30]
    assert giveway.fit(path, sheet="Last", phases=1).headways == 30
    assert "Did you mean 'Last'" in refusal(path, sheet="Lost")
    assert "only an xlsx" in refusal(written(tmp_path, TEXT), sheet="Last")


def test_a_far_cell_does_not_swell_the_table():
    assert len(read(FAULTS / "far-cell.xlsx").headways) == 300


@pytest.mark.parametrize("name", ["far-row.xlsx", "damaged.xlsx", "bad-number.xlsx"])
def test_a_damaged_workbook(name):
    assert "damaged" in refusal(FAULTS / name)


@pytest.mark.parametrize(
    "data",
    [
        gzip.compress(b"1.5\n" * 100_000),
        with_sheet_edited(BOOK, b"</sheetData>", b" " * 300_000 + b"</sheetData>"),
        parquet({"headway": np.full(100_000, 1.5)}),
        parquet({"headway": HEADWAYS, "remark": ["x" * 1000] * 300}),
    ],
    ids=["gzip", "xlsx", "repeated numbers", "repeated text"],
)
def test_the_size_limit_counts_unpacked_bytes(tmp_path, monkeypatch, data):
    monkeypatch.setattr(tables, "LARGEST_FILE", 200_000)
    assert len(data) < 20_000
    assert "unpacked" in refusal(written(tmp_path, data))


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (gzip.compress(TEXT)[:-200], "cut short"),
        (gzip.compress(gzip.compress(TEXT)), "inside another"),
        (PACKED["timestamps"][:-200], "Parquet"),
        (with_sheet_edited(BOOK, b"</sheetData>", b"<row>" + b"<c/>" * 700_000 + b"</row></sheetData>"), "intricate"),
        (b"a" + b",1" * 2000 + b"\n" + TEXT, "columns"),
        (TEXT + b"\n" * 9000 + b"," * 2_000_000, "million characters"),
        (b"\n" * 3_000_001, "rows"),
        (b'<detector><interval begin="0" end="60" nVehContrib="4"/></detector>', "counts per interval"),
    ],
    ids=range(8),
)
def test_what_is_broken_or_outsized_is_refused(tmp_path, data, cause):
    assert cause in refusal(written(tmp_path, data))


@pytest.mark.parametrize(
    "text",
    [
        (FAULTS / "name-nest.toml").read_text(),
        ".".join("a" * 40_000) + " = 1",
        "[[" + " . ".join(['"a.b"', "'c'"] * 20_000) + "]]",
        "name = " + "[" * 300 + "]" * 300 + "\n" + SCENARIO,
        "name = " + "{a.a.a.a.a.a.a.a = " * 200 + "1" + "}" * 200 + "\n" + SCENARIO,
        "name = 0x" + "f" * 9000 + "\n" + SCENARIO,
        "name " + "= " * 100_000,
    ],
    ids=range(7),
)
def test_an_outsized_scenario_is_refused(tmp_path, text):
    with pytest.raises(giveway.InputError) as raised:
        giveway.load(written(tmp_path, [text]))
    assert len(raised.value.problem) < 400


def test_a_name_in_another_code_page_is_flagged_and_a_detector_file_is_not(tmp_path, recwarn):
    with pytest.warns(UserWarning, match="may be garbled"):
        giveway.load(FAULTS / "ansi-name.toml")
    read(written(tmp_path, "name=Улица\n".encode("cp1251") + TEXT))
    giveway.load(written(tmp_path, ['name = "Улица"', SCENARIO]))
    assert not recwarn


FRAGMENTS = [
    *(b"", b" ", b"\n", b"\r", b"\t", b",", b";", b'"', b":", b".", b"-", b"=", b"[", b"]", b"{", b"<", b"\0", b"\xff"),
    *(b"0", b"-1", b"99", b"1e308", b"9" * 400, b"NaN", b"inf", b"PM", b"Total", b"0001-01-01", b"9999-12-31"),
    *("²".encode(), "٣".encode(), b"+99:99"),
]


def mutated(data, rng):
    """The data with a few bytes, a few lines, or every occurrence of one byte changed."""
    for _ in range(rng.randint(1, 4)):
        place = rng.randrange(len(data) + 1)
        change = rng.choice(["bytes", "bytes", "everywhere", "end", "start"])
        if change == "bytes":
            data = data[:place] + rng.choice(FRAGMENTS) + data[place + rng.choice([0, 1, 4, 40]) :]
        elif change == "everywhere":
            data = data.replace(data[place : place + 1] or b"\n", rng.choice(FRAGMENTS))[:20_000]
        else:
            data = data[:place] if change == "end" else data[place:]
    return data


SEEDS = [path.read_bytes()[:5000] for path in sorted(FAULTS.iterdir()) if path.suffix in (".csv", ".txt", ".mer")]
SEEDS += [PACKED["gzip"], PACKED["dates and times"], BOOK]
SEEDS += [("<a>" + "".join(f'<instantOut time="{s}" state="enter"/>' for s in SECONDS[:40]) + "</a>").encode()]
OPTIONS = [
    *([{}] * 6),
    *({"column": column} for column in (1, 2, 4)),
    *({"kind": kind} for kind in ("times", "headways")),
    *({"unit": unit} for unit in ("s", "day", "hhmmss", "mm.ss")),
    *({"start": start} for start in ("07:35", "100", "1.2.3", "2025-03-18", "99:99")),
    *({"where": where} for where in ("2=1", "1>5", "1!=")),
    {"decimal": ","},
    {"date_order": "mdy"},
    {"frame_rate": 25},
    {"max_gap": 1},
]


@pytest.mark.parametrize("seed", quick_then_slow([0], range(1, 10)))
def test_a_mangled_detector_file_is_read_or_refused(tmp_path, seed):
    rng = random.Random(seed)
    for _ in range(30):
        path = written(tmp_path, mutated(rng.choice(SEEDS), rng))
        with contextlib.suppress(giveway.InputError):
            headways = read(path, **rng.choice(OPTIONS)).headways
            assert len(headways) >= 20
            assert np.all(np.isfinite(headways) & (headways >= 0))


@pytest.mark.filterwarnings("ignore:The name may be garbled")
@pytest.mark.parametrize("seed", quick_then_slow([0], [1, 2]))
def test_a_mangled_scenario_is_read_or_refused(tmp_path, seed):
    rng = random.Random(seed)
    examples = sorted((ROOT / "examples").glob("*.toml"))
    for _ in range(100):
        with contextlib.suppress(giveway.InputError):
            giveway.load(written(tmp_path, mutated(rng.choice(examples).read_bytes(), rng)))


@settings(max_examples=200)
@given(st.text("0123456789²٣:.,-/+ TZapmMarh'\"=時", max_size=30))
def test_a_value_has_a_digit_and_is_none_with_a_word_after_it(cell):
    assert not is_value(cell) or any(map(str.isdigit, cell))
    assert not is_value(f"{cell}:broken")


@given(
    st.datetimes(datetime.datetime(1990, 1, 1), datetime.datetime(2060, 1, 1)),
    st.sampled_from(["", "%Y-%m-%d ", "%Y/%m/%dT", "%d %b %Y ", "%B %d, %Y "]),
    st.sampled_from(["%H:%M:%S.%f", "%I:%M:%S.%f %p", "%H:%M:%S.%fZ", "%Hh%Mm%S.%fs"]),
)
def test_any_start_in_any_spelling_gives_the_same_headways(start, date, clock):
    texts = spelt(date + clock, start.replace(microsecond=0).isoformat(), SECONDS[:60])
    np.testing.assert_allclose(read(texts).headways, HEADWAYS[:59], atol=1e-5)
