"""`contrast`: each case against the first, lane by lane."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple, Unpack

from ...common.run_options import RunKeywords, RunOptions, lists_run_options
from ...common.stored import FORMAT_VERSION, versions
from ...compare.subjects import Subject
from ...sim.run.experiment import engine_for
from ...sim.run.parallel.runner import Runner
from ...sim.run.planning import BUDGETS
from . import noting
from .cases import Cases, read_cases
from .comparing import Comparer, Comparison, Target
from .keys import changes_in, is_identical, tables_of
from .lanes import Side, matched, sides_of
from .measuring import Measurement
from .metrics import checked_metrics, leading_metric, precision_metric
from .noting import Remark
from .pairing import EXACT, NO_DIFFERENCE, PAIRED, Delta
from .record import CaseValue, Change, Difference
from .result import Contrast
from .significance import with_significance
from .verdict import headlines

# The shares of an engine's usual number of vehicles for each lane of a junction, and for a run that will grow toward
# a precision.
_SHARE_FOR_A_LANE = 1 / 8
_SHARE_FOR_A_START = 1 / 8


class _Match(NamedTuple):
    """One lane of a case, and the base's lane that it is set against. Either is None if its junction lacks the lane."""

    name: str
    lane: str | None
    base: Side | None
    case: Side | None


@lists_run_options
def contrast(cases: Cases, *, metrics: Iterable[str] | None = None, **options: Unpack[RunKeywords]) -> Contrast:
    """Set each of some cases against the first, and give a `Contrast` of their differences.

    A difference is exact where both sides are. Otherwise it comes from common random numbers, with a paired 95%
    interval. Junctions are compared lane by lane. Bad input raises `InputError`.

    - `cases`: a list of two or more, or a dict of them by name. The first is the base. Each is a `Scenario`, a `Queue`,
      a dict of a file's tables, or the path of a scenario's, a queue's or a junction's file. Any but the first may be
      a subclass of `Driver` or `Model`, or the path of a Python file with one or with a `rule`. It is run on the base.
    - `metrics`: their names, as for the `figure` of `sweep`. By default they are "capacity", "wait.mean",
      "sojourn.mean", "queue.mean" and "queue.p95". The headline goes by "sojourn.mean", or else by the first.
    - `model`: a behaviour of your own, as for `simulate`. It drives every case that is not itself a model.
    - `vehicles`: the length of each simulated lane's run; 2 million by default, or 200,000 where either side needs
      SimPy. A junction's lane gets an eighth of that, and an analysis period a quarter of what a steady state would.
    - `precision`: go on until each difference in the headline's metric is known to this share of the base's value.
      A dict such as `{"wait.mean": 0.01}` names another metric, which is then compared too.
    - `max_seconds`: a time limit for all the cases together.
    - `engine`, `seed`, `jobs`, `executor`, `checkpoint`, `progress`: as for `simulate`.
    """
    run = RunOptions(**options)
    metrics = checked_metrics(metrics)
    target = Target(precision_metric(run, usual=leading_metric(metrics)))
    metrics = list(dict.fromkeys([*metrics, target.metric]))
    subjects = read_cases(cases, run.model)
    (base_name, base), *others = subjects.items()
    sides = sides_of(subjects)
    for name, case in others:
        if is_identical(case, base):
            sides[name] = sides[base_name]
    matches = [_Match(name, *match) for name, _ in others for match in matched(sides[base_name], sides[name])]
    networks = [side.network for of_case in sides.values() for side in of_case.values()]
    engine_for(networks, run.engine)  # which refuses an engine before any run

    with Runner(run, networks) as runner:
        comparisons = list(_comparisons(matches, Comparer(metrics, target, run, runner), run, runner))

    compared = list(zip(matches, comparisons, strict=True))
    changes = [change for name, case in others for change in changes_in(name, case, base)]
    measured = _measurements(base_name, compared)
    remarks = [*_remarks_on_lanes(base_name, compared, metrics), *_remarks_on_cases(subjects, changes)]
    differences = [row for match, each in compared for row in _differences(match, each, base, subjects[match.name])]
    result = Contrast(
        format_version=FORMAT_VERSION,
        base=base_name,
        headlines=[],
        metrics=metrics,
        differences=with_significance(differences),
        values=[value for (name, lane), each in measured.items() for value in _values(name, lane, each)],
        changes=changes,
        notes=noting.merged(remarks, len(subjects)),
        cases={name: tables_of(subject) for name, subject in subjects.items()},
        seed=run.seed,
        vehicles=max(map(_vehicles_of, measured.values())),
        versions=versions(),
        seconds=runner.deadline.seconds_used,
    )
    return replace(result, headlines=headlines(result, leading_metric(metrics)))


def _comparisons(
    matches: Sequence[_Match], comparer: Comparer, run: RunOptions, runner: Runner
) -> Iterator[Comparison]:
    """The comparison of each match. A lane that only one junction has is set against itself, for its own metrics."""
    for done, match in enumerate(matches):
        base, case = match.base or match.case, match.case or match.base
        assert base
        assert case
        runner.progress.task = " ".join(filter(None, [f"{done + 1}/{len(matches)}", match.name, match.lane]))
        with runner.deadline.share(1 / (len(matches) - done)):
            vehicles = run.vehicles or _usual_vehicles([base, case], run)
            comparison = comparer.compare(base, case, vehicles, insists=bool(run.vehicles), is_usual=not run.vehicles)
        yield comparison


def _usual_vehicles(sides: Sequence[Side], run: RunOptions) -> int:
    networks = [side.network for side in sides]
    share = 1.0 if all(network.scenario for network in networks) else _SHARE_FOR_A_LANE
    if run.precision:
        share = _SHARE_FOR_A_START
    return int(share * BUDGETS[engine_for(networks, run.engine)].vehicles)


def _own_lane(match: _Match, side: Side) -> str | None:
    """A side's lane as its own case names it. A scenario or a queue has no name for it, even beside a junction."""
    return None if side.network.scenario else match.lane


def _sides_measured(base_name: str, match: _Match, comparison: Comparison) -> Iterator[tuple[str, Side, Measurement]]:
    """The name of each case that has a match's lane, with its side and its metrics."""
    if match.base:
        yield base_name, match.base, comparison.base
    if match.case:
        yield match.name, match.case, comparison.case


def _vehicles_of(measurement: Measurement) -> int:
    return measurement.run.vehicles if measurement.run else 0


def _measurements(
    base_name: str, compared: Sequence[tuple[_Match, Comparison]]
) -> dict[tuple[str, str | None], Measurement]:
    """The metrics of each case and lane, with the base first. One that was run at several lengths gets the longest."""
    longest: dict[tuple[str, str | None], Measurement] = {}
    for match, comparison in compared:
        for name, side, measurement in _sides_measured(base_name, match, comparison):
            key = name, _own_lane(match, side)
            longest[key] = max(longest.get(key, measurement), measurement, key=_vehicles_of)
    for match, comparison in compared:
        if match.base and match.case:
            base, case = (
                longest[base_name, _own_lane(match, match.base)],
                longest[match.name, _own_lane(match, match.case)],
            )
            _share_values(base, case, comparison)
    return dict(sorted(longest.items(), key=lambda item: item[0][0] != base_name))


def _share_values(base: Measurement, case: Measurement, comparison: Comparison) -> None:
    """Give a simulated case the simulated base's value in each metric in which their runs never differed."""
    for metric, delta in comparison.deltas.items():
        are_simulated = not (base.readings[metric].is_exact or case.readings[metric].is_exact)
        if are_simulated and delta.difference == NO_DIFFERENCE.difference and delta.method in (PAIRED, EXACT):
            case.readings[metric] = base.readings[metric]


def _values(name: str, lane: str | None, measurement: Measurement) -> Iterator[CaseValue]:
    for metric, reading in measurement.readings.items():
        value = reading.value
        method = None if value.estimate is None else EXACT if reading.is_exact else "simulated"
        yield CaseValue(name, lane, metric, value.estimate, value.low, value.high, method)


def _differences(match: _Match, comparison: Comparison, base: Subject, case: Subject) -> Iterator[Difference]:
    for metric, delta in comparison.deltas.items():
        if not (match.base and match.case) or (metric == "capacity" and noting.units_differ(base, case)):
            delta = Delta()
        found = delta.difference
        row = Difference(match.name, match.lane, metric, found.estimate, found.low, found.high, delta.method)
        yield (
            replace(row, significant=delta.p_value == 0)
            if delta.method == EXACT
            else replace(row, p_value=delta.p_value)
        )


def _remarks_on_cases(subjects: dict[str, Subject], changes: Sequence[Change]) -> Iterator[Remark]:
    (_, base), *others = subjects.items()
    for name, case in others:
        has_changes = any(change.case == name for change in changes)
        notes = noting.notes_against_base(base, case, is_identical=is_identical(case, base), has_changes=has_changes)
        yield from (Remark(note, name) for note in notes)
    for name, case in subjects.items():
        yield from (Remark(note, name) for note in noting.input_notes(case))


def _remarks_on_lanes(
    base_name: str, compared: Sequence[tuple[_Match, Comparison]], metrics: Sequence[str]
) -> Iterator[Remark]:
    for match, comparison in compared:
        for name, side, measurement in _sides_measured(base_name, match, comparison):
            notes = noting.notes_of_lane(measurement, side.network)
            if not (match.base and match.case):
                notes.append(noting.lone_lane_note(lacking=match.name if match.base else base_name))
            yield from (Remark(note, name, _own_lane(match, side)) for note in notes)
        of_pair = list(comparison.notes)
        if match.base and match.case:
            of_pair += noting.period_notes(match.base.network, match.case.network, metrics)
        yield from (Remark(note, match.name, match.lane) for note in of_pair)
