"""One made-up road, and the means to write it as a file and to paste the reader's advice back in."""

import datetime
import re
import shlex

import numpy as np
import pytest

import giveway
from giveway.field.cells.selection import Selection
from giveway.field.recording import read_recording

RANDOM = np.random.default_rng(5)
HEADWAYS = (1 + RANDOM.exponential(7, 300)).round(1)
SECONDS = (4.5 + np.append(0, HEADWAYS.cumsum())).round(1)
WHOLE = np.floor(SECONDS).astype(int)
SPEEDS = RANDOM.normal(48, 6, len(SECONDS)).round(1)
SIDES = RANDOM.integers(2, size=len(SECONDS))


def quick_then_slow(quick, slow):
    """Values of a test's parameter, of which the `slow` ones only try the same thing more often."""
    return [*quick, *(pytest.param(value, marks=pytest.mark.slow) for value in slow)]


def moments(start="2025-03-18 07:30", seconds=SECONDS):
    return [datetime.datetime.fromisoformat(start) + datetime.timedelta(seconds=float(second)) for second in seconds]


def spelt(form, start="2025-03-18 07:30", seconds=SECONDS):
    """The moments by a format of strftime, in which %f is tenths of a second."""
    return [m.strftime(form.replace("%f", str(m.microsecond // 100_000))) for m in moments(start, seconds)]


def table(header, *columns, separator=","):
    rows = [separator.join(map(str, row)) for row in zip(*columns, strict=False)]
    return [header, *rows] if header else rows


def written(folder, content):
    path = folder / "loop.csv"
    path.write_bytes(content if isinstance(content, bytes) else "\n".join(content).encode())
    return path


def read(path, **selection):
    return read_recording(path, Selection(**selection))


def refusal(path, **selection):
    with pytest.raises(giveway.InputError) as raised:
        read(path, **selection)
    return raised.value.problem


def warnings_of(recording):
    """The warnings, which must be just the notes that a user sees marked as such."""
    assert recording.warnings == [note for note in recording.notes if note.startswith("Warning")]
    assert "general" not in {note.kind for note in recording.notes}
    return recording.warnings


def pasted(message, *names):
    """The first of each named option in a message, split as a shell would, as the reader's keywords."""
    keywords = {}
    for name in names:
        shell = shlex.shlex(message[re.search(f"--{name} ", message).end() :], posix=True)
        shell.whitespace_split = True
        value = shell.get_token()
        key = {"from": "start", "to": "end"}.get(name, name.replace("-", "_"))
        keywords[key] = float(value) if key in ("frame_rate", "max_gap") else value
    return keywords
