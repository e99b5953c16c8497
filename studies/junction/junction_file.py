"""The junction's file that a count stands for. What was assumed is there as comments, ready to be switched on."""

from ...model.junction.rules import APPROACHES, TURNS
from ...pages.text import toml_comment, toml_value
from .record import JunctionRecord

JUNCTION_FILE = "junction.toml"

_CHOICES = {
    "major": '"EW" or "NS"',
    "traffic": '"right" or "left"',
    "major_lanes": "through lanes each way, 1 or 2",
    "major_turn_lane": "whether the turn across the major road has a lane of its own",
    "heavy_share": "the share of heavy vehicles",
}


def junction_text(result: JunctionRecord) -> str:
    """The text of a junction's file that gives the same junction as the count that `result` came from."""
    assert result.peak_hour
    how_to_edit = (
        "A line marked ASSUMED shows the value that is used. To change it, remove the # before it, set your own "
        f"value, and run: giveway junction {JUNCTION_FILE}"
    )
    lines = [toml_comment(how_to_edit), f"name = {toml_value(result.name)}", "remarks = [  # shown on the page"]
    lines += [f"  {toml_value(remark)}," for remark in result.remarks]
    lines += ["]", "", "[junction]"]
    for key, value in result.layout.items():
        if f"junction.{key}" in result.assumed:
            lines.append(_assumed(key, value, _CHOICES[key]))
        else:
            origin = "as given" if key == "traffic" else "from the count"
            lines.append(f"{key} = {value!r}  # {origin}")

    lines += ["", "[flows]  # vehicles in the peak hour, from the count"]
    lines += [f"{movement} = {volume}" for movement, volume in result.peak_hour.volumes.items()]

    lines += ["", "[lanes]  # of the minor road"]
    for approach in APPROACHES:
        if f"lanes.{approach}" in result.assumed:
            turns = "".join(turn for turn in TURNS if approach + turn in result.movements)
            lines.append(_assumed(approach, [turns], 'one shared lane. ["L", "TR"] would be two'))

    lines += ["", "[drivers]  # seconds; the HCM's values, with the heavy share"]
    for name, movement in result.movements.items():
        if movement.driver:
            lines.append(_assumed(name, {"critical_gap": movement.critical_gap, "follow_up": movement.follow_up}))
    return "\n".join(lines) + "\n"


def _assumed(key: str, value: object, meaning: str = "") -> str:
    return f"# {key} = {toml_value(value)}  # ASSUMED" + (f": {meaning}" if meaning else "")
