"""Whether a series can be the headways of a road, and not speeds, counts or numbers in another unit."""

import re

import numpy as np

from ...common.arrays import Array
from ...common.errors import InputError
from ...model.fields import HOUR
from ..cells import words
from ..cells.numbers import are_whole
from ..cells.parse_log import FEWEST_HEADWAYS, ParseLog
from .intervals import refuse_coarse_times, refuse_even_steps
from .tallies import is_smooth

# No lane carries a shorter mean headway, so this much of every headway is not chance.
_FOLLOWING = 2.0
# At a shorter mean headway most vehicles follow, and traffic may be as regular as anything else.
_DENSE_TRAFFIC = 3.5
# With fewer headways, their spacing says nothing, and then their shape says nothing.
_FEWEST_FOR_SPACING = 15
_FEWEST_FOR_SHAPE = 40
# The mean headway of any road lies between these, in seconds.
_SHORTEST_MEAN = 0.18
_LONGEST_MEAN = 1000
# Where a counter stops: at nines, at a byte's or two bytes' largest value, or at a round number.
_COUNTER_LIMIT = re.compile(r"9+(\.9+)?|25\.?5|6\.?5\.?5\.?3\.?5|\d+0")


def _unlike_headways(values: Array) -> str | None:
    """Why some values cannot be a road's headways; None if they can."""
    usual = np.sort(values)[: max(round(0.98 * len(values)), 1)]  # without codes such as 999
    # Random arrivals have a standard deviation of their mean, less the time at which vehicles follow.
    if usual.mean() > _DENSE_TRAFFIC and usual.std() < 0.4 * (usual.mean() - _FOLLOWING):
        low, high = np.quantile(values, [0.05, 0.95])
        return f"they keep between {low:,.3g} and {high:,.3g}, with none of the short and long gaps of traffic"
    if values.mean() > _DENSE_TRAFFIC and is_smooth(values):
        return "each is close to the one before, where traffic has short and long gaps side by side"
    return None


def _doubt_of_headways(values: Array, name: str) -> str | None:
    """A weak reason to doubt that a column holds headways; None if there is none, or if its name says headways."""
    if words.HEADWAY.search(name) or len(values) < _FEWEST_FOR_SHAPE:
        return None
    if values.mean() < 30 and _lacks_short_ones(values, 1.5 * _FOLLOWING):
        return f"none is under {values.min():.3g}, where some vehicles always follow closely"
    return "they are whole, and vary as counts do" if _vary_as_counts(values) else None


def _vary_as_counts(values: Array) -> bool:
    """Whether values vary as counts do: by the root of their mean, and without the long tail of headways."""
    deviations = values - values.mean()
    has_tail = np.mean(deviations**3) >= 0.9 * values.std() ** 3
    return bool(are_whole(values) and values.mean() >= 3 and values.var() < 1.5 * values.mean() and not has_tail)


def _crowd_the_middle(values: Array) -> bool:
    """Whether most values are near their mean, where most headways are near their least."""
    # For random arrivals the standard deviation is the mean less the least. The Erlang-2 distribution is
    # about the most regular at such flows, and has three quarters of that. Chance takes more off a short record.
    least_ratio = min(0.68, 0.76 - 1.35 / len(values) ** 0.5)
    excess = values.mean() - np.quantile(values, 0.01)
    return bool(values.mean() >= 2 * _FOLLOWING and values.std() < least_ratio * excess)


def check_for_counts(headways: Array, name: str, kind: str, log: ParseLog) -> None:
    """Refuse or flag plain numbers that may be counts or running counts, unless their name says that they are time."""
    if words.HEADWAY.search(name) or words.TIME.search(name) or len(headways) < FEWEST_HEADWAYS:
        return
    is_headways = kind == "headways"
    if is_headways and _doubt_of_headways(headways, name):  # `check_spacing` has flagged it
        return
    is_whole = are_whole(headways)
    is_named_count = is_whole and words.COUNTED.search(name)
    vary_as_counts = len(headways) >= _FEWEST_FOR_SHAPE and _vary_as_counts(headways)
    is_unlike_traffic = _crowd_the_middle(headways) or vary_as_counts

    counts = "counts per interval" if is_headways else "a running count"
    judged = "the values" if is_headways else "the steps"
    reason = f"{judged} crowd about their mean, where traffic has many short gaps and a few long ones"
    remedy = f"If it does hold {kind} in seconds, give --kind {kind}"
    if is_unlike_traffic and is_named_count:
        raise InputError(f"{name} looks like {counts}, and not like vehicles: {reason}. {remedy}", "kind")
    if is_unlike_traffic and is_whole:
        log.warn(f"column {name} may hold {counts}: {reason}. {remedy}", "may_be_counts", column=name)
    elif is_headways and is_unlike_traffic:
        log.warn(f"column {name} may hold speeds or lengths: {reason}. {remedy}", "may_be_speeds", column=name)
    elif is_headways and is_named_count:
        text = f"column {name} may hold {counts}, by its name and its whole numbers. {remedy}"
        log.warn(text, "may_be_counts", column=name)
    elif is_headways and is_whole:
        text = f"Column {name} is read as headways in whole seconds. Counts per interval could look the same."
        log.note(text, "whole_seconds", column=name)


def _lacks_short_ones(headways: Array, short: float) -> bool:
    """Whether the least of n headways is too far over `short`. For random ones that is about the mean over n."""
    return bool(len(headways) * (headways.min() - short) > 9 * headways.mean())


def refuse_unlike_headways(values: Array, name: str) -> None:
    """Refuse values that are not distributed as headways are, unless their name says that they are headways."""
    reason = _unlike_headways(values)
    # A column with no header is most likely what its user says it is.
    if not reason and not name.isdigit():
        reason = _doubt_of_headways(values, name)
    if reason and not words.HEADWAY.search(name):
        raise InputError(
            f"the values of {name} look like speeds, lengths or counts per interval, and not like vehicles: {reason}. "
            "Give a column of headways or of passing times, or if these are headways after all, --kind headways",
            "kind",
        )


def check_spacing(headways: Array, name: str, kind: str, log: ParseLog, *, kind_is_given: bool) -> None:
    """Refuse headways that no traffic has. Where the user has said what they are, only the sure cases are refused."""
    refuse_even_steps(headways)
    if len(headways) < _FEWEST_FOR_SPACING:
        return
    refuse_coarse_times(headways, kind)
    if kind == "headways" and _is_sorted(headways):
        text = "the headways are sorted, so their order is lost. Only a fit of one phase means anything."
        log.warn(text, "sorted_headways")
        return
    reason = _unlike_headways(headways)
    if not kind_is_given and kind == "headways":
        refuse_unlike_headways(headways, name)
        if not reason:
            reason = _doubt_of_headways(headways, name)
    elif not kind_is_given and reason:
        raise InputError(
            f"the steps between the times in {name} are a timer's or a signal's: {reason}. "
            "If they are vehicles after all, give --kind times",
            "kind",
        )
    if reason:
        text = f"the seconds from row to row in {name} are unlike headways: {reason}."
        log.warn(text, "unlike_headways", column=name)


def _is_sorted(values: Array) -> bool:
    steps = np.diff(values)
    return bool(np.all(steps >= 0) or np.all(steps <= 0))


def check_scale(headways: Array, name: str, log: ParseLog, *, unit_is_assumed: bool) -> None:
    """Refuse or flag a flow that suggests another unit than the one that was read."""
    mean = float(headways.mean())
    if not _SHORTEST_MEAN <= mean <= _LONGEST_MEAN:
        remedy = "give the column's unit"
        if unit_is_assumed and mean:
            remedy += f", such as {_likely_unit(mean)}"
        problem = f"the mean headway would be {mean:.3g} s, which no road has"
        raise InputError(f"{problem}; choose one stream with --where, or {remedy}", "unit")
    if unit_is_assumed:
        _check_for_another_unit(headways, name, log)


def _check_for_another_unit(headways: Array, name: str, log: ParseLog) -> None:
    """Refuse or flag a flow that a road could have, but that is likelier in another unit than seconds."""
    mean = float(headways.mean())
    is_named = words.TIME.search(name) or words.HEADWAY.search(name)
    may_be_frames = mean > 60 and are_whole(headways) and not is_named
    doubt = f"the flow is {HOUR / mean:,.0f} veh/h only if {name} is in seconds"
    choice = f"give its unit, such as {_likely_unit(mean)} or else --unit s"
    if mean > 30 and _lacks_short_ones(headways, 2 * _FOLLOWING):
        raise InputError(f"{doubt}, and then no headway is under {headways.min():,.3g} s; {choice}", "unit")
    if mean < 0.5 or (may_be_frames and not name.isdigit()):
        raise InputError(f"{doubt}; {choice}", "unit")
    if mean < 1 or mean > 300 or may_be_frames:
        log.warn(f"{doubt}; {choice}", "doubtful_unit", column=name)


def _likely_unit(mean: float) -> str:
    """The option that would turn this mean headway into a usual one."""
    for least, likely in ((1e9, "ns"), (1e6, "us"), (1000, "ms")):
        if mean > least:
            return f"--unit {likely}"
    if mean > 1:
        return "--frame-rate 25 (for video; 10 for tenths of a second)"
    if mean > 0.02:
        return "--unit min"
    return "--unit h" if mean > 0.0004 else "--unit day"


def check_repeats(headways: Array, tick: float | None, log: ParseLog) -> None:
    """Flag headways that are 0, very short or at the counter's maximum, too often. `tick` is the clock's, if known."""
    _check_short_headways(headways, 0.0 if tick is None else tick, log)
    _check_longest_headways(headways, log)


def _check_short_headways(headways: Array, tick: float, log: ParseLog) -> None:
    is_fine_clock = tick <= 0.1
    share_zero = np.mean(headways == 0)
    share_short = np.mean(headways <= 0.5)
    by_chance = 0.02 + 5 * tick / headways.mean()
    is_beyond_chance = share_zero > by_chance and share_zero * len(headways) >= 5
    if share_zero > 0.3 or (is_fine_clock and is_beyond_chance):
        text = f"{share_zero:.0%} of the headways are 0. The rows may be duplicated, or the clock too coarse."
        log.warn(text, "zero_headways", share=float(share_zero))
    elif is_fine_clock and share_short >= 0.4 and headways.mean() > _FOLLOWING:
        text = (
            f"{share_short:.0%} of the headways are half a second or less. "
            "A vehicle may have several rows, as for its axles or for its front and its back."
        )
        log.warn(text, "short_headways", share=float(share_short))


def _check_longest_headways(headways: Array, log: ParseLog) -> None:
    longest = headways.max()
    at_longest = np.count_nonzero(headways == longest)
    just_under = np.count_nonzero(headways > 0.8 * longest) - at_longest
    if at_longest >= 5 + 2 * just_under and _COUNTER_LIMIT.fullmatch(f"{longest:g}"):
        text = (
            f"{at_longest:,} headways are exactly {longest:g} s and none is longer, as if the counter stops there. "
            "Then the true flow is lower; use the passing times if the file has them."
        )
        log.warn(text, "counter_limit", headways=int(at_longest), limit=float(longest))
