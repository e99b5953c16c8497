"""A fitted scenario as a file, with comments that tell data from assumptions."""

import textwrap

from ...common.formatting import one_line
from ...model import Scenario
from ...pages.text import toml_value

_COMMENT_WIDTH = 110
_ASSUMPTION = "ASSUMPTION: a default, not from the data"
_MEANINGS = {
    "major.flow": "fitted: Poisson traffic, in vehicles per hour",
    "major.flows": "fitted: vehicles per hour in each phase",
    "major.mean_durations": "fitted: seconds in each phase",
    "major.switch_rates": "fitted: per second, from the row's phase to the column's",
    "major.replay": "the recorded headways, in seconds",
}


def commented_scenario(scenario: Scenario, remarks: list[str], assumed: list[str]) -> str:
    """A scenario file's text. The `remarks` head it, and each `assumed` key, such as "minor.flow", is marked."""
    lines = []
    for remark in remarks:
        lines += [f"# {line}" for line in textwrap.wrap(one_line(remark), _COMMENT_WIDTH)]

    tables = scenario.to_dict()
    name = tables.pop("name")
    lines += ["", f"name = {toml_value(name)}"]

    comments = _MEANINGS | dict.fromkeys(assumed, _ASSUMPTION)
    for table, entries in tables.items():
        lines += ["", f"[{table}]"]
        for key, value in entries.items():
            line = f"{key} = {toml_value(value)}"
            if comment := comments.get(f"{table}.{key}"):
                line += f"  # {comment}"
            lines.append(line)
    return "\n".join(lines) + "\n"
