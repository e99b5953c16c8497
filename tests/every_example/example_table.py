"""Which example goes through which command, and which of those runs must be refused."""

import re
from pathlib import Path
from typing import NamedTuple

from cases import REFERENCE, ROOT

EXAMPLES = ROOT / "examples"

# ----- The examples -----

# An example's kind is told by its text, so a new file joins by itself. The first pattern that matches decides.
KINDS = {
    "formulas": r"giveway\.Formula\(",
    "model": r"^class \w+\(giveway\.(Driver|Model)\)",
    "rule": r"^def rule\(",
    "junction": r"^\[flows\]",
    "scenario": r"^\[minor\]",
    "queue": r"^\[service\]",
    "count": r"\bNBL\b",
    "detector": r"\ATimeStamp,",
}
# The notebook runs in test_docs.py.
NOT_INPUTS = {"NOTICE", "tour.ipynb"}

# What picks one site from a file that holds several.
SELECTIONS = {"turning-counts.csv": "--where INTID=7", "atspm-excerpt.csv": "--where Parameter=2 --to 12:30"}


def kind_of(file):
    text = file.read_text(encoding="utf-8", errors="replace")
    return next((kind for kind, pattern in KINDS.items() if re.search(pattern, text, re.MULTILINE)), None)


def _is_input(path):
    is_hidden = any(part.startswith((".", "__")) for part in path.relative_to(EXAMPLES).parts)
    return path.is_file() and not is_hidden and path.name not in NOT_INPUTS


JUNCTION_FILES = sorted((REFERENCE / "junctions").glob("*.toml"))
FILES = [*filter(_is_input, sorted(EXAMPLES.rglob("*"))), *JUNCTION_FILES]


def examples(*kinds):
    return [file for file in FILES if kind_of(file) in kinds]


# ----- The commands -----


class Command(NamedTuple):
    """A command, the function that does its work, and the options of a tiny run."""

    # Its name under `giveway`, in the module from which the command takes it.
    function: str
    options: str = ""
    has_engine_option: bool = False
    has_page: bool = True


TINY = "--vehicles 1000 --jobs 1"
COMMANDS = {
    "solve": Command("analytic.solve", "--position 1", has_page=False),
    "simulate": Command(
        "studies.simulating.simulate",
        f"{TINY} --position 1 --records records.csv",
        has_engine_option=True,
        has_page=False,
    ),
    "validate": Command("compare.validate", f"{TINY} --suite all", has_engine_option=True),
    "sweep": Command("studies.sweep.sweeping.sweep", f"{TINY} --simulate", has_engine_option=True),
    "limit": Command(
        "studies.sweep.inverse.limit",
        "--precision 0.5 --max-seconds 1 --jobs 1",
        has_engine_option=True,
        has_page=False,
    ),
    "explore": Command("studies.explore.exploring.explore", TINY, has_engine_option=True),
    "contrast": Command("studies.contrast.contrasting.contrast", TINY, has_engine_option=True),
    "hunt": Command("compare.hunt.hunting.hunt", "--max-tries 2 --max-seconds 2 --jobs 1"),
    "junction": Command("studies.junction.analysing.junction", TINY, has_engine_option=True),
    "fit": Command("studies.detector.fitting.fit", "--phases 2 --out road.toml --report report"),
    "paper": Command("studies.paper.recompute.recompute_paper", TINY),
}

# ----- The runs -----


class Run(NamedTuple):
    """One command line."""

    command: str
    arguments: tuple[str | Path, ...]

    @property
    def id(self):
        """The command line as a person would type it, less the options of a tiny run."""
        return " ".join([self.command, *(Path(argument).name for argument in self.arguments)])

    @property
    def is_drawn_again(self):
        """Whether `report` redraws its page. The largest pages take seconds, so a few stand for all."""
        return self.command not in ("validate", "explore") or self.id in LARGE_PAGES_DRAWN_AGAIN

    @property
    def words(self):
        """The whole command line."""
        files = () if self.command == "contrast" else self.arguments  # it takes no count, and so no selection
        selections = [SELECTIONS.get(Path(argument).name, "") for argument in files]
        options = " ".join([COMMANDS[self.command].options, *selections])
        if self.command == "sweep" and "--vary" not in self.arguments:
            options += " --vary major.mean_flow=200:400:2"
        return [self.command, *map(str, self.arguments), *options.split()]


def on_each_engine(command, *arguments):
    """A command's runs, one on each engine; or one alone if the command has no --engine."""
    if not COMMANDS[command].has_engine_option:
        return [Run(command, arguments)]
    return [Run(command, (*arguments, "--engine", engine)) for engine in ("compiled", "simpy")]


def all_runs():
    scenarios = examples("scenario")
    users_code = examples("model", "rule")
    # SimPy is slow. So the files of a user's code share the scenarios among them, and all take the same one elsewhere.
    one_scenario = EXAMPLES / "example-1.toml"
    one_junction = REFERENCE / "junctions" / "left-turn-alone.toml"

    for scenario in scenarios:
        for command in ("solve", "simulate", "validate"):
            yield from on_each_engine(command, scenario)
        for command in ("sweep", "limit", "explore"):
            yield Run(command, (scenario,))
    for command in ("sweep", "limit", "explore"):
        yield Run(command, (EXAMPLES / "signal.toml", "--engine", "simpy", "--max-seconds", "2"))
    for place, file in enumerate(users_code):
        option = f"--{kind_of(file)}"
        for scenario in scenarios[place :: len(users_code)]:
            yield Run("simulate", (scenario, option, file))
        yield Run("simulate", (one_scenario, option, file, "--engine", "compiled"))
        is_first_of_its_kind = file == examples(kind_of(file))[0]
        for command in ("sweep", "limit", "explore") if is_first_of_its_kind else ("sweep", "limit"):
            yield Run(command, (one_scenario, option, file))
    for file in examples("model"):
        yield Run("validate", (one_scenario, "--model", file))
        yield Run("junction", (one_junction, "--model", file))
    for file in examples("formulas"):
        yield from on_each_engine("validate", one_scenario, "--formulas", file)
        yield Run("hunt", ("--formulas", file))
    for file in examples("junction", "count"):
        yield from on_each_engine("junction", file)
        yield Run("junction", (file, "--no-simulation"))
    for file in examples("junction"):
        yield Run("sweep", (file,))
        yield Run("limit", (file,))
        yield Run("validate", (file, "--formulas", EXAMPLES / "own_formula.py"))
    yield Run("sweep", (one_junction, "--model", examples("model")[0]))
    yield Run("sweep", (one_scenario, "--formulas", EXAMPLES / "rivals.py"))
    for queue in examples("queue"):
        for command in ("solve", "simulate", "validate"):
            yield from on_each_engine(command, queue)
        yield from on_each_engine("sweep", queue, "--vary", "arrivals.rate=0.02:0.08:2")
        for command in ("limit", "explore", "junction"):
            yield Run(command, (queue,))
        for file in users_code:
            yield Run("simulate", (queue, f"--{kind_of(file)}", file))
    # Each example is set against a base: a scenario, or for a user's code and a junction one that suits it.
    for file in [*scenarios, *examples("queue"), *users_code]:
        yield Run("contrast", (one_scenario, file))
    for file in examples("junction"):
        yield from on_each_engine("contrast", REFERENCE / "junctions" / "t-junction.toml", file)
    yield from on_each_engine("contrast", EXAMPLES / "signal.toml", EXAMPLES / "peak-hour.toml", one_junction)
    yield Run("contrast", (one_junction, examples("model")[0]))
    yield Run("contrast", (one_scenario, EXAMPLES / "follow-up.toml", "--model", examples("model")[0]))
    for file in (*examples("count"), EXAMPLES / "own_formula.py"):
        yield Run("contrast", (one_scenario, file))
    yield Run("hunt", ("--queues",))
    for file in examples("detector"):
        yield Run("fit", (file,))
    yield Run("hunt", ())
    yield Run("paper", ())


RUNS = list(all_runs())

# The runs of the quick suite. All the others are slow.
QUICK = {
    "solve example-1.toml",
    "solve signal.toml",
    "simulate lorries.toml --engine compiled",
    "limit storage.toml",
    "limit set-up-times.toml",
    "junction turning-counts.csv --no-simulation",
}

LARGE_PAGES_DRAWN_AGAIN = {
    "validate example-1.toml --engine compiled",
    "validate stop-controlled.toml --engine compiled",
    "validate example-1.toml --model courtesy.py",
    "validate set-up-times.toml --engine compiled",
    "explore stop-controlled.toml",
}

# ----- The refusals -----

# Every run that is not named here must give a result. A name may have the wildcard *.
REFUSED = {
    "solve peak-hour.toml": "major.profile: there is no exact solution",
    "solve initial-queue.toml": "minor.initial_queue: there is no exact solution",
    "solve signal.toml": "major.signal: there is no exact solution",
    "solve stop-controlled.toml": "there is no exact solution",
    "explore set-up-times.toml": "this is a general queue",
    "contrast * turning-counts.csv": "for a turning count, run `giveway junction` on it",
    "contrast * own_formula.py": "it defines no model",
    "junction set-up-times.toml": "this is a general queue",
    "simulate set-up-times.toml --* *.py": "not for a general queue",
    "simulate * --model *.py --engine compiled": "runs on the simpy engine only",
    "simulate * --rule *.py --engine compiled": "runs on the simpy engine only",
}

# ----- The public functions that no command stands for -----

# The tests call these with each scenario or result.
CALLED_BESIDE_THE_COMMANDS = {"load", "load_result", "plot_tail"}
# It gives the scenarios of `validate` with no file, and takes no example.
TAKE_NO_EXAMPLE = {"paper_scenarios"}

# A value for each argument that a function of `giveway.analytic` needs after the scenario.
ARGUMENTS = {"s": 0.05, "z": 0.5, "t": 5.0, "left_behind": 1}

# Functions that are for some scenarios only, and which. They refuse any other in these words.
ONLY_FOR = {
    "two_phase_no_car": ({"example-1.toml"}, "the closed form is for two phases|this is a general queue"),
    # It needs a constant gap too, which no example on two phases has.
    "two_phase_service_transform": (set(), "the closed form is for|no exact solution|this is a general queue"),
}
# Scenarios that only some functions take: a pattern of the names of those that refuse, and their words.
_ALL_BUT_LITTLES_LAW = "(?!sojourn_from_queue).*"
REFUSED_BY_FUNCTIONS = {
    "peak-hour.toml": (_ALL_BUT_LITTLES_LAW, "no exact solution with a flow that changes over time"),
    "stop-controlled.toml": (_ALL_BUT_LITTLES_LAW, "no exact solution with a flow that changes over time"),
    "initial-queue.toml": (_ALL_BUT_LITTLES_LAW, "no exact solution with a period that starts from a given queue"),
    "signal.toml": (_ALL_BUT_LITTLES_LAW, "no exact solution with a signal upstream"),
    "bunching.toml": ("idle_phase|next_car.*|no_car.*|phase_.*", "bunched traffic is not one"),
    "set-up-times.toml": (
        "idle_phase|next_car.*|no_car.*|phase_.*|mean_flow|major_flow_limit",
        "this is a general queue",
    ),
    "storage.toml": (
        "(wait|sojourn|batch_(wait|sojourn|queue))_(moments|transform)|.*_at_departure.*|.*_traffic_limit|interpolation",
        "for an approach with no limit",
    ),
}
