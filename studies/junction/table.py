"""The tables of a junction's answers: as text for a page or a terminal, and in full for a spreadsheet."""

import math
from typing import NamedTuple

from ...common.formatting import MISSING, rounded
from .answers import HCM, PERIOD, STEADY, Answer, Measure, all_answers, methods_in_order, queues_of
from .record import JunctionRecord

COLUMNS = ("lane, flow", "method", "capacity", "v/c ratio", "delay (s)", "95% queue", "level")
GROWTH_COLUMNS = ("method", "first at F", "factor on all flows")

# Past this a lane is as good as shut, and its v/c ratio has no meaning.
_LARGEST_VC_RATIO = 99


class Cells(NamedTuple):
    """One method's answer for one lane, as the text of a table's row."""

    method: str
    capacity: str
    vc_ratio: str
    delay: str
    queue_95: str
    level: str
    # Such as "D to E", where the interval straddles levels; otherwise empty.
    straddles: str


def cells_of(answer: Answer) -> Cells:
    """An answer as the text of a table's row."""
    has_no_end = answer.is_overloaded and answer.delay.estimate is None
    is_simulated = answer.method in (PERIOD, STEADY)
    return Cells(
        method=answer.title,
        capacity=with_margin(answer.capacity, decimals=0, is_simulated=is_simulated),
        vc_ratio=_vc_ratio(answer.vc_ratio),
        delay="overloaded" if has_no_end else with_margin(answer.delay, decimals=1, is_simulated=is_simulated),
        queue_95=with_margin(answer.queue_95, decimals=1 if answer.method == HCM else 0, is_simulated=is_simulated),
        level=answer.level or MISSING,
        straddles=" to ".join(answer.straddles or ()),
    )


def _vc_ratio(ratio: float | None) -> str:
    return f"over {_LARGEST_VC_RATIO}" if ratio and ratio > _LARGEST_VC_RATIO else number_or_dash(ratio, 2)


def with_margin(measure: Measure, decimals: int, *, is_simulated: bool = False) -> str:
    """A measure as text, such as "13.2 ±0.1". The margin reaches the interval's farther end, and is rounded up."""
    if measure.estimate is None:
        return MISSING
    value = rounded(measure.estimate, decimals)
    if measure.low is None or measure.high is None:
        return f"{value} ±?" if is_simulated else value
    if measure.is_lower_bound:
        return f"over {math.floor(measure.low):,}"
    margin = max(measure.high - measure.estimate, measure.estimate - measure.low)
    if not margin:  # as for a queue whose interval is one whole number
        return value
    if margin > measure.estimate > 0:  # it would seem to reach below 0
        return f"{value} ({rounded(measure.low, decimals)} to {rounded(measure.high, decimals)})"
    return f"{value} ±{rounded(math.ceil(margin * 10**decimals) / 10**decimals, decimals)}"


def text_rows(junction: JunctionRecord) -> list[list[str]]:
    """A row of text for each lane and method, under the `COLUMNS`. A lane is named in its first row only."""
    rows = []
    for name, by_method in all_answers(junction).items():
        heading = f"{name} {rounded(junction.lanes[name].flow, 0)}"
        for answer in by_method.values():
            *numbers, level, straddles = cells_of(answer)
            rows.append([heading, *numbers, f"{level} ({straddles})" if straddles else level])
            heading = ""
    return rows


def queue_table(junction: JunctionRecord) -> tuple[list[str], list[list[str]]]:
    """The columns and rows of each lane's queue to allow for, beside the 95% queues that it is the longest of."""
    is_simulated = any(lane.period for lane in junction.lanes.values())
    rows = []
    for name, lane in junction.lanes.items():
        queues = queues_of(lane, has_profile=has_profile(junction))
        of_simulation = [number_or_dash(queues.simulated, 0), number_or_dash(queues.at_peak, 1)] if is_simulated else []
        to_allow = [number_or_dash(lane.queue_to_allow, 0), number_or_dash(lane.metres_to_allow, 0)]
        rows.append([name, number_or_dash(queues.hcm, 1), *of_simulation, *to_allow])
    of_simulation = ["simulated", "at peak" if has_profile(junction) else "at end"] if is_simulated else []
    return ["lane", "HCM", *of_simulation, "allow", "metres"], rows


def has_profile(junction: JunctionRecord) -> bool:
    """Whether the flow of any approach changes over time."""
    return any(keys.get("profile") for keys in junction.arrivals.values())


def growth_rows(junction: JunctionRecord) -> list[list[str]]:
    """The room to grow by each method that has an answer, under the `GROWTH_COLUMNS`."""
    growths = {HCM: ("HCM", junction.hcm_growth), PERIOD: ("Simulated", junction.simulated_growth)}
    rows = []
    for method in methods_in_order(junction.lead):
        label, growth = growths[method]
        if growth and growth.lane:
            rows.append([label, growth.lane, with_margin(Measure(growth.factor, growth.low, growth.high), 2)])
        elif growth:
            rows.append([label, MISSING, f"over {rounded(growth.factor, 2)}"])
    return rows


def number_or_dash(value: float | None, decimals: int) -> str:
    """A number to this many decimals, or a dash for None."""
    return MISSING if value is None else rounded(value, decimals)


def full_rows(junction: JunctionRecord) -> list[dict[str, object]]:
    """The rows of lanes.csv: one for each lane and method, with every digit and the ends of each interval."""
    rows = []
    for name, by_method in all_answers(junction).items():
        lane = junction.lanes[name]
        to_allow = {"queue_to_allow": lane.queue_to_allow, "metres_to_allow": lane.metres_to_allow}
        for answer in by_method.values():
            best, worst = answer.straddles or (answer.level, answer.level)
            at_end = queues_of(lane, has_profile=False).at_peak if answer.method == PERIOD else None
            more = {"queue_95_at_end": at_end, "level_best": best, "level_worst": worst}
            rows.append({"lane": name, "flow": lane.flow} | _in_full(answer) | to_allow | more)
    return rows


def _in_full(answer: Answer) -> dict[str, object]:
    row: dict[str, object] = {"method": answer.title}
    for name in ("capacity", "delay", "queue_95"):
        measure: Measure = getattr(answer, name)
        if measure.is_lower_bound:
            measure = Measure(low=measure.low)
        row |= {name: measure.estimate, f"{name}_low": measure.low, f"{name}_high": measure.high}
    return row | {"load": answer.vc_ratio, "overloaded": answer.is_overloaded, "level_of_service": answer.level}
