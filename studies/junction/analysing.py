"""`junction`: from a file or a count to each lane's three answers."""

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Unpack

from ...analytic import Solution, solve
from ...analytic.formulas.hcm import busiest_factor, mean_times
from ...analytic.formulas.hcm_junction import JunctionHcm
from ...analytic.service.scope import obstacle
from ...common.errors import InputError
from ...common.notes import Note, without_kinds
from ...common.run_options import RunKeywords, RunOptions, lists_run_options
from ...common.stored import FORMAT_VERSION, versions
from ...field.cells.parse_log import WARNING_LABEL
from ...model.driver import DriverSection
from ...model.junction.arrivals import arrivals_table
from ...model.junction.file import JunctionFile, Layout
from ...model.junction.notes import input_notes
from ...model.junction.rules import APPROACHES, MOVEMENTS
from ...model.junction.site import Site, profiles_of, site_of
from ...model.minor import check_positions, positions_in
from ...model.network import Lane, Movement
from ...model.network.alone import scenario_of, why_not_a_scenario
from .answers import all_answers, answers_of, graded_movement, queues_of
from .differences import differences_in
from .growth import hcm_growth, through_lane_notes
from .lead import checked_lead, default_lead
from .record import CAR_LENGTH, HEAVY_LENGTH, LaneResult, MovementResult
from .result import Junction
from .sources import Source, read_source
from .verdict import overload_notes
from .warning_signs import warnings_of

if TYPE_CHECKING:
    from ...field.cells.selection import Where


@lists_run_options
def junction(
    source: Any,
    simulate: bool = True,
    *,
    where: "Where" = None,
    sheet: str | int | None = None,
    start: str | None = None,
    end: str | None = None,
    date_order: str | None = None,
    traffic: str | None = None,
    lead: str | None = None,
    positions: Iterable[int] = (),
    **options: Unpack[RunKeywords],
) -> Junction:
    """Give each lane of a whole junction the HCM's answer, the exact one if it has one, and a simulated one.

    The result is a `Junction`, and its `write(folder)` makes the page. Bad input raises `InputError`.

    - `source`: the path of a junction's file, or a dict of its tables; or a turning count, as a path or a DataFrame.
    - `simulate`: False leaves out the simulation, and answers at once.
    - `where`: the rows of a count to keep, such as `{"INTID": 3}`.
    - `sheet`: a workbook's sheet, by its name or its number from 1.
    - `start`, `end`: times of day, such as `"15:00"`, between which a count's peak hour is sought.
    - `date_order`: `"dmy"` or `"mdy"`, if a count's dates do not show it.
    - `traffic`: `"right"` or `"left"`, the side that traffic keeps to. It replaces a file's `junction.traffic`.
    - `lead`: `"hcm"` or `"simulation"`, the method that the headline and the plan go by. By default it is the
      simulation if every movement that gives way has its critical gap given, and otherwise the HCM.
    - `model`: a behaviour of your own, as for `simulate`. It drives every lane, and none then has an exact solution.
    - `vehicles`: how many vehicles of each lane to simulate, in the steady state and again over the 15 minutes.
    - `precision`: go on until each lane's mean sojourn is known to this relative half-width. With neither this nor
      `vehicles`, the compiled engine aims at ±1% for a few seconds a lane, and SimPy runs 20,000 vehicles at most.
    - `engine`, `seed`, `jobs`, `max_seconds`, `executor`, `checkpoint`, `progress`, `positions`: as for `simulate`.
    """
    lead = checked_lead(lead, is_simulated=simulate)
    given = read_source(source, where=where, sheet=sheet, start=start, end=end, date_order=date_order)
    if traffic is not None:
        given = given._replace(file=given.file.with_traffic(traffic))
    run = RunOptions(**options)
    file = given.file
    site = _site_of(given)
    largest_batch = max((lane.batch_size for lane in site.lanes), key=lambda size: size.values[-1])
    positions = check_positions(largest_batch, positions)
    if run.model is not None and not simulate:
        raise InputError("a model of your own can only be simulated; leave it out, or simulate", "model")

    # The HCM's method takes each approach in its busiest 15 minutes.
    busiest = site_of(file, steady_factors={name: busiest_factor(each) for name, each in profiles_of(file).items()})
    hcm = JunctionHcm(busiest)
    growth = hcm_growth(busiest)
    runs, simulated_growth, run_notes = {}, None, []
    if simulate:
        from ...compare.subjects import driven_by
        from .simulating import simulate_junction

        file = driven_by(file, run.model)
        site = site_of(file)
        runs, simulated_growth, run_notes = simulate_junction(
            file, site, growth.factor if growth else 1, run, positions
        )

    in_order = sorted(busiest.movements, key=lambda movement: MOVEMENTS.index(movement.name))
    movements = {movement.name: _movement_result(busiest, movement, hcm) for movement in in_order}
    mean_length = CAR_LENGTH + site.layout.heavy_share * (HEAVY_LENGTH - CAR_LENGTH)
    lanes = {}
    for lane in busiest.lanes_in_order:
        exact, why_not_exact = _exact(site, site.lane_named(lane.name), positions)
        steady, period, is_blocked = runs.get(lane.name, (None, None, False))
        result = LaneResult(lane.flow, hcm.lane(lane), exact, steady, period, why_not_exact, is_blocked)
        answers = answers_of(result, graded_movement(lane.name, movements))
        queue = _queue_to_allow(site, lane, result)
        lanes[lane.name] = replace(
            result,
            differences=differences_in(
                busiest, lane, answers, has_model=bool(site.model), has_profile=bool(site.profiles)
            ),
            queue_to_allow=queue,
            metres_to_allow=None if queue is None else queue * mean_length,
        )

    assumed = _assumed_keys(given.file, site)
    lead = lead or default_lead(assumed, is_simulated=simulate)
    result = Junction(
        name=given.file.name,
        lanes=lanes,
        movements=movements,
        hcm_delay=hcm.mean_delay,
        hcm_growth=growth,
        simulated_growth=simulated_growth,
        peak_hour=given.peak_hour,
        layout=site.layout.to_dict(),
        arrivals=_arrivals(site),
        assumed=assumed,
        remarks=list(given.file.remarks),
        notes=[],
        versions=versions(),
        format_version=FORMAT_VERSION,
        lead=lead,
        warnings=list(warnings_of(given.file, site, lead, assumed)),
        _source=given.path,
    )
    notes = [
        *(Note(remark, "remark") for remark in result.remarks if not remark.startswith(WARNING_LABEL)),
        *result.warnings,
        *overload_notes(lanes, all_answers(result)),
        *through_lane_notes(busiest, [growth, result.simulated_growth]),
        *run_notes,
        *_notes_of_solver(lanes),
        *input_notes(given.file, site),
    ]
    return replace(result, notes=notes)


def _site_of(source: Source) -> Site:
    try:
        return site_of(source.file)
    except InputError as error:
        raise (error.in_file(source.path) if source.path else error) from None


def _assumed_keys(file: JunctionFile, site: Site) -> list[str]:
    """The keys of a junction that took a default, such as "lanes.NB", "arrivals.EB" and "drivers.NBL.follow_up"."""
    keys = [f"junction.{key}" for key in Layout.model_fields if key not in file.junction.model_fields_set]
    keys += [f"lanes.{approach}" for approach in file.minor_approaches if approach not in file.lanes]
    keys += [f"arrivals.{name}" for name in APPROACHES if file.flow_of(name) and not file.arrivals.get(name)]
    for movement in site.movements:
        if movement.driver:
            given = file.drivers.get(movement.name, {})
            keys += [f"drivers.{movement.name}.{key}" for key in _times_in_use(movement.driver) if key not in given]
    return keys


def _times_in_use(driver: DriverSection) -> list[str]:
    """Which of a driver's own two times any vehicle has. Classes that make up all the traffic may replace them."""
    rest, *_ = driver.fleet
    if any(each.name == rest.name for each in driver.classes_that_come):
        return ["critical_gap", "follow_up"]
    return ["follow_up"] if any(each.follow_up is None for each in driver.classes or ()) else []


def _exact(site: Site, lane: Lane, positions: list[int]) -> tuple[Solution | None, str]:
    """A lane's exact solution, or else why it has none."""
    if site.model:
        return None, "a model of your own drives it"
    if reason := why_not_a_scenario(site, lane):
        return None, reason
    scenario = scenario_of(site, lane.movements[0]).replace(name=lane.name)
    if found := obstacle(scenario):
        _, in_words = found
        return None, f"the solver does not take {in_words}"
    try:
        return solve(scenario, positions=positions_in(lane.batch_size, positions)), ""
    except InputError as error:
        return None, f"the solver refuses it ({error.problem})"


def _notes_of_solver(lanes: dict[str, LaneResult]) -> list[Note]:
    """The notes of the exact solutions, but for those that the junction's own notes have said."""
    notes = []
    for name, lane in lanes.items():
        if lane.exact:
            movement = name.replace(" ", "")  # an exact lane has only one
            for note in without_kinds(lane.exact.moment_notes, "unstable", "input_adjusted"):
                text = note.replace("driver.", f"drivers.{movement}.")  # as the junction's file has the key
                notes.append(note.reworded(f"{name} (exact): {text}", lanes=[name]))
    return notes


def _movement_result(site: Site, movement: Movement, hcm: JunctionHcm) -> MovementResult:
    lane = next((lane.name for lane in site.lanes if movement in lane.movements), None)
    result = MovementResult(movement.flow, movement.rank, lane, hcm.delay(movement))
    if not movement.driver:
        return result
    critical_gap, follow_up = mean_times(movement.driver)
    return replace(
        result,
        critical_gap=critical_gap,
        follow_up=follow_up,
        conflicting_flow=hcm.conflicting_flow(movement),
        potential_capacity=hcm.potential_capacity(movement),
        capacity=hcm.capacity(movement),
        driver=movement.driver.to_dict(),
    )


def _queue_to_allow(site: Site, lane: Lane, result: LaneResult) -> int | None:
    if lane.carries_priority and not result.period:
        return None  # the HCM's queue leaves out all who wait behind the turners
    known = [queue for queue in queues_of(result, has_profile=bool(site.profiles)) if queue is not None]
    return max(math.ceil(max(known)), 1) if known else None


def _arrivals(site: Site) -> dict[str, dict[str, Any]]:
    by_name = {stream.name: arrivals_table(stream) for stream in site.streams}
    return {name: by_name[name] for name in APPROACHES if name in by_name}
