import codecs
import pickle
import tomllib

import numpy as np
import pytest
from cases import junction, scenarios
from hypothesis import given

import giveway
from giveway.pages.text import toml_text, toml_value

CLEAN = """name = "Café – süd"
# a comment
[major]
flows = [900, 300]
mean_durations = [60, 240]

[minor]
batch_rate = 50
batch_size = { values = [1, 7], probabilities = [0.5, 0.5] }

[driver]
behaviour = "B3"
critical_gap = { values = [6.22, 14], probabilities = [0.9, 0.1] }
"""


def read(tmp_path, content):
    path = tmp_path / "road.toml"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return giveway.load(path)


def test_a_file_gives_its_values(tmp_path):
    scenario = read(tmp_path, CLEAN)
    assert scenario.name == "Café – süd"
    assert scenario.major.rates.tolist() == [0.25, 300 / 3600]
    assert scenario.major.switches.tolist() == [[0, 1 / 60], [1 / 240, 0]]
    assert (scenario.minor.demand, scenario.minor.rate) == (200, 50 / 3600)
    assert scenario.notes == ()


@pytest.mark.parametrize(
    "saved",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        codecs.BOM_UTF16_BE + CLEAN.encode("utf-16-be"),
        CLEAN.encode("utf-16-le"),
        CLEAN.encode("utf-16-be"),
        CLEAN.encode("utf-32"),
        CLEAN.replace("\n", "\r\n").encode("cp1252"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(" = ", "\u00a0= "),
        CLEAN.replace('"B3"', '"b3"'),
        CLEAN.replace('"B3"', '" CONSISTENT "'),
        CLEAN.replace("behaviour", "behavior"),
        CLEAN.replace("[1, 7]", "[7.0, 1]"),
    ],
    ids=range(13),
)
def test_a_file_as_people_save_it_reads_the_same(tmp_path, saved):
    assert read(tmp_path, saved) == read(tmp_path, CLEAN)


def test_the_name_is_the_files_by_default(tmp_path):
    assert read(tmp_path, CLEAN.split("\n", 1)[1]).name == "road"


@pytest.mark.parametrize("written", [[0.333] * 3, [0.33] * 3, [0.143] * 7, [0.17] * 6])
def test_rounded_probabilities_are_renormalised_with_a_note(written):
    n = len(written)
    scenario = junction(batch_size={"values": range(1, n + 1), "probabilities": written})
    assert scenario.minor.batch_size.probabilities == pytest.approx([1 / n] * n, rel=1e-15)
    assert "renormalised" in giveway.solve(scenario).notes[0]


def test_a_minor_flow_counts_vehicles():
    scenario = junction().replace(minor={"flow": 200, "batch_size": 4})
    assert scenario.minor.rate == pytest.approx(50 / 3600)


THREE = "flows = [900, 300, 1]\nswitch_rates = "
ROAD = "flows = [900, 300]\nmean_durations = [60, 240]"


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("batch_rate", "batch_rte", ["minor.batch_rte", "Did you mean 'batch_rate'"]),
        ("[driver]", "[Drivers]", ["Drivers", "Did you mean 'driver'"]),
        ("values = [1", "value = [1", ["minor.batch_size.value", "'values'"]),
        ("900", "-900", ["major.flows", "negative", "from 0 to"]),
        ("900", "nan", ["major.flows", "not a number"]),
        ("900", "inf", ["major.flows", "not finite"]),
        ("900", "1" + "0" * 400, ["major.flows", "over the limit"]),
        ("= 50", "= true", ["minor.batch_rate", "boolean"]),
        ("= 50", '= "50"', ["minor.batch_rate", "text"]),
        ("= 50", "= 0", ["minor.batch_rate", "too small"]),
        ("= 50", "= 50\nflow = 200", ["minor", "both"]),
        ("batch_rate = 50", "", ["minor", "missing", "batch_rate"]),
        ("[60, 240]", "[60]", ["major.mean_durations", "lengths differ"]),
        ("[1, 7]", "[1, 7, 8]", ["minor.batch_size", "3 values and 2 probabilities"]),
        ("[1, 7]", "[1, 7.5]", ["minor.batch_size.values", "not whole"]),
        ("[1, 7]", "[1, 10001]", ["minor.batch_size.values", "10,000"]),
        ("[0.9, 0.1]", "[0.9, 0.09]", ["driver.critical_gap.probabilities", "0.99"]),
        ("[0.9, 0.1]", "[90, 10]", ["driver.critical_gap.probabilities", "from 0 to 1"]),
        ('"B3"', '"B1"', ["driver.critical_gap", "B2 or B3"]),
        ('"B3"', '"B4"', ["driver.behaviour", "B1, B2, B3"]),
        ('"B3"', '"B3"\nbehavior = "B2"', ["driver", "both"]),
        ('behaviour = "B3"', "", ["driver.behaviour", "missing"]),
        ('"B3"', "B3", ["line 12", "quotes"]),
        ("= 50", "= 50,5", ["line 8", "point"]),
        (ROAD, THREE + "[[0, 1, 0], [1, 0, 0], [1, 0, 0]]", ["major.switch_rates", "1 cannot reach phase 3"]),
        (ROAD, THREE + "[[0, 1], [1, 0]]", ["major.switch_rates", "3 rows of 3"]),
        (ROAD, THREE + "[[1, 1, 1], [1, 0, 1], [1, 1, 0]]", ["major.switch_rates", "diagonal"]),
        (ROAD, f"flows = {[1] * 65}", ["major.flows", "1 to 64"]),
        ("[major]\n" + ROAD, "major = 420", ["major", "[major] table"]),
        ("= 50", "= " + "[" * 5000, ["not valid TOML"]),
    ],
    ids=lambda value: str(value)[:20],
)
def test_bad_input_names_the_file_the_key_and_the_fault(tmp_path, old, new, words):
    with pytest.raises(giveway.InputError) as raised:
        read(tmp_path, CLEAN.replace(old, new, 1))
    for word in ["road.toml", *words]:
        assert word in str(raised.value)
    assert "\n" not in str(raised.value)


@pytest.mark.parametrize(
    ("content", "word"),
    [(b"", "missing"), (b"PK\x03\x04\x00\x81\x8d" * 9, "not a text"), (b"#" * 2_000_001, "limit")],
    ids=range(3),
)
def test_a_file_that_is_no_scenario_is_refused(tmp_path, content, word):
    with pytest.raises(giveway.InputError, match=word):
        read(tmp_path, content)


def test_a_scenario_is_immutable_and_hashable():
    scenario = junction({"flows": np.array([900, 300]), "mean_durations": (60, 240)})
    assert {scenario: 1}[pickle.loads(pickle.dumps(junction()))] == 1
    with pytest.raises(ValueError, match="frozen"):
        scenario.name = "other"


@pytest.mark.parametrize(
    ("entry", "text"),
    [
        ([0.1 + 0.2, 7.0, 1e-5], "[0.3, 7, 1e-05]"),
        ([[0.0, 0.1 + 0.2], [2, 1e15]], "[[0, 0.3], [2, 1e+15]]"),
        ([{"name": "car", "gap": {"values": (4.0, 5.5)}}], '[{ name = "car", gap = { values = [4, 5.5] } }]'),
        ('"Straße"\n\\', r'"\"Straße\"\n\\"'),
    ],
)
def test_a_value_is_written_on_one_readable_line(entry, text):
    assert toml_value(entry) == text


def test_any_text_is_read_back_as_it_was_written():
    text = "".join(map(chr, range(300)))
    assert tomllib.loads(f"name = {toml_value(text)}") == {"name": text}


@given(scenarios())
def test_a_scenario_survives_being_stored(tmp_path_factory, scenario):
    assert giveway.solve(giveway.Scenario(**scenario.to_dict())).load == pytest.approx(
        giveway.solve(scenario).load, rel=1e-14
    )
    printed = read(tmp_path_factory.mktemp("stored"), toml_text(scenario.to_dict()))
    assert giveway.solve(printed).load == pytest.approx(giveway.solve(scenario).load, rel=1e-10)
