"""A fault in a user's model names their line, and a mistake that would give wrong numbers is refused."""

import textwrap

import pytest
from cases import junction

import giveway

# The line that each message must name ends in "# here".
FAULTS = {
    "an error in a hook": (
        "ZeroDivisionError",
        """
        class Own(giveway.Driver):
            def accepts(self, lag):
                return lag / 0 > 1  # here
        """,
    ),
    "an error late in the run": (
        "KeyError",
        """
        class Own(giveway.Driver):
            def arrive(self):
                if self.env.now > 25_000:
                    {}["late"]  # here
        """,
    ),
    "an error in a process": (
        "Negative delay",
        """
        class Own(giveway.Model):
            def setup(self):
                self.env.process(self.tick())
            def tick(self):
                yield self.env.timeout(-1)  # here
        """,
    ),
    "an error in a library": (
        "ValueError",
        """
        class Own(giveway.Driver):
            def choose_gap(self):
                return self.random("gaps").exponential(-1)  # here
        """,
    ),
    "an exit": (
        r"sys.exit\(0\)",
        """
        class Own(giveway.Model):
            def setup(self):
                raise SystemExit(0)  # here
        """,
    ),
    "bad syntax": ("SyntaxError", "class Own(giveway.Driver)  # here"),
    "a number yielded": (
        "not a SimPy event",
        """
        class Own(giveway.Driver):
            def cross(self):
                yield 3  # here
        """,
    ),
    "yield for yield from": (
        "yield from",
        """
        class Own(giveway.Driver):
            def cross(self):
                yield super().cross()  # here
        """,
    ),
    "a wait that is dropped": (
        "put `yield` in front",
        """
        class Own(giveway.Driver):
            def cross(self):
                self.env.timeout(2)  # here
                yield from super().cross()
        """,
    ),
    "a misspelt hook": (
        "Did you mean `accepts`",
        """
        class Own(giveway.Driver):
            def accept(self, lag):  # here
                return super().accept(lag) or lag > 3
        """,
    ),
    "a choice of events that is dropped": (
        "put `yield` in front",
        """
        class Own(giveway.Driver):
            def wait_in_queue(self, turn):
                turn | self.env.timeout(30)  # here
                yield turn
        """,
    ),
    "places that are set too late": (
        "in the class itself",
        """
        class Own(giveway.Model):
            def setup(self):  # here
                self.places_at_line = 2
        """,
    ),
    "a block that is ignored": (
        "over a blocked stop line",
        """
        class Blind(giveway.Driver):
            def find_gap(self):  # here
                yield self.env.timeout(1)
        class Own(giveway.Model):
            driver = Blind
            def setup(self):
                self.env.process(self.close())
            def close(self):
                with self.stop_line.blocked():
                    yield self.env.timeout(5000)
        """,
    ),
    "steps that are returned": (
        "yield from",
        """
        class Own(giveway.Driver):
            def find_gap(self):
                yield self.env.timeout(2)
                return super().find_gap()  # here
        """,
    ),
    "an __init__": (
        "in `arrive`",
        """
        class Own(giveway.Driver):
            def __init__(self):  # here
                self.looks = 0
        """,
    ),
    "no answer": (
        "gave None",
        """
        class Own(giveway.Driver):
            def accepts(self, lag):  # here
                lag > 3
        """,
    ),
    "a negative gap": (
        "0 or more",
        """
        class Own(giveway.Driver):
            def choose_gap(self):  # here
                return -1
        """,
    ),
    "a column that was not declared": (
        "not among the driver's `columns`",
        """
        class Own(giveway.Driver):
            def arrive(self):
                self.record(late=True)  # here
        """,
    ),
    "a value that is recorded after the vehicle has left": (
        "after the vehicle had left",
        """
        class Own(giveway.Driver):
            columns = {"one": 0.0}
            def arrive(self):
                self.env.process(self.later())
            def later(self):
                yield self.env.timeout(120)
                self.record(one=1.0)  # here
        """,
    ),
    "a generator with a fixed seed": (
        "self.random",
        """
        import numpy
        class Own(giveway.Model):
            def setup(self):
                self.chance = numpy.random.default_rng(1)  # here
        """,
    ),
    "times that go back": (
        "never go back",
        """
        class Own(giveway.Model):
            def passing_times(self, times):  # here
                return (time + self.random("delay").uniform(0, 20) for time in times)
        """,
    ),
}

LOOP = """
    class Own(giveway.Model):
        def setup(self):
            self.env.process(self.spin())
        def spin(self):
            while True:
                yield self.env.timeout(0)  # here
"""


def fault_of(code, folder, jobs=1):
    """The message for a model file with this code, and the number of its marked line."""
    lines = ["import giveway", *textwrap.dedent(code).splitlines()]
    file = folder / "own.py"
    file.write_text("\n".join(lines))
    with pytest.raises(giveway.InputError) as caught:
        giveway.simulate(junction(), model=file, vehicles=4000, jobs=jobs)
    marked = [number for number, line in enumerate(lines, 1) if line.endswith("# here")]
    return caught, marked


@pytest.mark.parametrize(
    ("words", "code", "jobs"),
    [
        *(pytest.param(*fault, 1, id=name) for name, fault in FAULTS.items()),
        pytest.param(*FAULTS["an error late in the run"], 2, id="on a worker", marks=pytest.mark.slow),
        pytest.param("clock stands still", LOOP, 1, id="a loop", marks=pytest.mark.slow),
    ],
)
def test_a_fault_names_its_line(words, code, jobs, tmp_path):
    caught, (line,) = fault_of(code, tmp_path, jobs)
    caught.match(words)
    caught.match(rf"own\.py: .*\bline {line}\b")


@pytest.mark.parametrize(
    ("words", "code"),
    [
        ("defines no model", "x = 1"),
        ("only one can be simulated", "class A(giveway.Driver): pass\nclass B(giveway.Driver): pass"),
        ("too late", "class A(giveway.Driver):\n  def choose_gap(self):\n    self.priority = -1\n    return 3"),
        ("the records have already", "class A(giveway.Driver): columns = {'wait': 0}"),
        (
            "other vehicles the second time",
            "import random\nclass A(giveway.Driver):\n  def choose_gap(self): return 3 + random.random()",
        ),
        (
            "other vehicles the second time",
            "class A(giveway.Driver):\n  seen = []\n  def choose_gap(self):\n"
            "    self.seen.append(1)\n    return 3 + len(self.seen) % 1009 / 1000",
        ),
    ],
)
def test_a_file_that_cannot_be_simulated_is_refused(words, code, tmp_path):
    caught, _ = fault_of(code, tmp_path)
    caught.match(words)


@pytest.mark.parametrize("model", [3, int, print, "missing.py"])
def test_what_is_no_model_is_refused(model):
    with pytest.raises(giveway.InputError, match=r"not a model|missing\.py"):
        giveway.simulate(junction(), model=model)
