"""The paper's model of a scenario, and that model with one behaviour switched on at a time."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from ... import analytic
from ...common.errors import InputError
from ...model import Scenario
from ...model.major import Stream
from ...model.scenario import scaled_stream

_SHAPING = ("min_headway", "free_share", "signal")
_EXTRAS = ("follow_up", "impatience", "classes", "rule")


class Variant(NamedTuple):
    id: str
    title: str
    # The values used, in words, and whether they are typical ones because the scenario sets none.
    setting: str
    typical: bool
    scenario: Scenario


def _keys(stream: Stream, *, keep: tuple[str, ...] = ()) -> dict[str, Any]:
    return {key: getattr(stream, key) for key in Stream.model_fields if key in keep or key not in _SHAPING}


def total_flow(scenario: Scenario) -> float:
    plain = {"minor": {"flow": 1}, "driver": {"behaviour": "B1", "critical_gap": 1}}
    return sum(
        3600 * float(part.rates[0]) if part.replay else analytic.mean_flow(scenario.replace(major=_keys(part), **plain))
        for part in scenario.major.parts
    )


def papers_model(scenario: Scenario) -> Scenario:
    """The scenario less everything that the paper omits. A road that it cannot describe becomes Poisson."""
    major = scenario.major
    return scenario.replace(
        major={"flow": float(f"{total_flow(scenario):.12g}")}
        if major.streams or major.d1 or major.replay
        else _keys(major),
        minor=dict(scenario.minor) | {"storage": None, "profile": None},
        driver=dict(scenario.driver) | dict.fromkeys(_EXTRAS),
    )


def typical_follow_up(scenario: Scenario) -> float:
    """Follow-up times in the Highway Capacity Manual's examples are a little over half the critical gap."""
    return max(round(0.54 * scenario.driver.critical_gap.mean, 1), 0.001)


def _words(entry: Any) -> str:
    if isinstance(entry, dict):
        return ", ".join(f"{key.replace('_', ' ')} {_words(inner)}" for key, inner in entry.items())
    if isinstance(entry, list) and len(entry) > 100:
        return f"of {len(entry):,} values"
    if isinstance(entry, list):
        return "[" + ("; " if isinstance(entry[0], dict) else ", ").join(map(_words, entry)) + "]"
    return f"{entry:.4g}" if isinstance(entry, float) else str(entry)


def _difference(base: Scenario, varied: Scenario) -> str:
    before, after = base.to_dict(), varied.to_dict()
    changes = {
        table: {k: v for k, v in after[table].items() if before[table].get(k) != v}
        for table in ("major", "minor", "driver")
    }
    return "; ".join(f"{table}: {_words(keys)}" for table, keys in changes.items() if keys)


Change = dict[str, dict[str, Any]]


def _changes(scenario: Scenario, base: Scenario) -> Iterator[tuple[str, str, Change | None, Change | None]]:
    """Each behaviour's id and title, its keys as the scenario sets them, and typical ones."""
    major, minor, driver, flow = scenario.major, scenario.minor, scenario.driver, total_flow(scenario)
    gap, no_road = driver.critical_gap, dict.fromkeys(Stream.model_fields)

    def own(wanted: object, **tables: dict[str, Any]) -> Change | None:
        return tables if wanted else None

    def road(keep: tuple[str, ...], wanted: Callable[[Stream], object]) -> Change | None:
        parts = [_keys(part, keep=keep) for part in major.parts]
        return own(any(map(wanted, major.parts)), major=no_road | ({"streams": parts} if major.streams else parts[0]))

    follow_up = {"follow_up": min(typical_follow_up(scenario), gap.low) if gap.low > 1 else typical_follow_up(scenario)}
    yield (
        "follow-up",
        "Follow-up time",
        own(driver.follow_up, driver={"follow_up": driver.follow_up}),
        {"driver": follow_up},
    )
    impatience = {"factor": 0.9, "floor": round(min(0.7 * gap.mean, gap.low or gap.mean), 3)}
    yield (
        "impatience",
        "Impatience",
        own(driver.impatience, driver={"impatience": driver.impatience}),
        {"driver": {"impatience": impatience}},
    )
    bunched = no_road | {"flow": round(flow, 6), "min_headway": 2.0}
    yield "bunching", "Bunched major traffic", road(_SHAPING[:2], lambda part: part.is_bunched), {"major": bunched}
    yield "arrival-process", "Markovian arrival process", own(major.d1, major=no_road | _keys(major)), None
    yield "replay", "The recorded major road", own(major.replay, major=no_road | _keys(major)), None
    halves = [scaled_stream(base.major, 0.5)] * 2
    yield (
        "streams",
        "Several major streams",
        road((), lambda _: major.streams),
        {"major": no_road | {"streams": halves}},
    )
    classes = [dict(kind) | {"follow_up": None} for kind in driver.classes or ()]
    lorries = [{"name": "lorry", "share": 0.1, "critical_gap": round(gap.mean + 1, 3)}]
    yield "classes", "Vehicle classes", own(classes, driver={"classes": classes}), {"driver": {"classes": lorries}}
    yield "storage", "Finite storage", own(minor.storage, minor={"storage": minor.storage}), {"minor": {"storage": 10}}
    peak = {"profile": {"step": 900, "factors": [0.85, 1.0, 1.2, 0.95]}}
    profiles = own(scenario.profiles, major={"profile": major.profile}, minor={"profile": minor.profile})
    yield "profile", "Flows that change over time", profiles, {"major": peak, "minor": peak}
    signal = {"signal": {"cycle": 90, "green": 45, "saturation_flow": 1800 * (1 + flow // 800)}}
    yield "signal", "Signal upstream", road(("signal",), lambda part: part.signal), {"major": signal}
    yield "rule", "The driver's own rule", own(driver.rule, driver={"rule": driver.rule}), None


def variants_of(scenario: Scenario) -> tuple[list[Variant], list[str]]:
    """The paper's model first and the whole scenario last, and a note for each behaviour that had to be left out."""
    base, notes = papers_model(scenario), []
    variants = [Variant("paper", "The paper's model", "", False, base)]
    for id, title, own, typical in _changes(scenario, base):
        if change := own or typical:
            try:
                varied = base.replace(**{table: dict(getattr(base, table)) | keys for table, keys in change.items()})
            except InputError as error:
                notes.append(f"{title} is left out, as its typical values do not fit this scenario: {error}.")
                continue
            variants.append(Variant(id, title, _difference(base, varied), not own, varied))
    if any(not variant.typical for variant in variants[1:]):
        variants.append(Variant("all", "All that the scenario sets", _difference(base, scenario), False, scenario))
    return variants, notes
