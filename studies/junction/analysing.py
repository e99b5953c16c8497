"""`junction`: from a file or a count to each lane's three answers."""

import math
import os
from collections.abc import Callable, Iterable
from concurrent.futures import Executor
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from ...analytic import Solution, solve
from ...analytic.distributions.solution import UNSTABLE_NOTE
from ...analytic.formulas.hcm import mean_times
from ...analytic.formulas.hcm_junction import JunctionHcm
from ...analytic.service.scope import obstacle
from ...common.errors import InputError
from ...common.progress import Progress
from ...common.stored import FORMAT_VERSION, versions
from ...field.cells.account import WARNING_LABEL
from ...model import Scenario
from ...model.junction.alone import scenario_of, why_not_a_scenario
from ...model.junction.lane_scenario import lane_scenario
from ...model.junction.rules import APPROACHES, MOVEMENTS
from ...model.junction.site import Lane, Movement, Site, site_of
from ...model.scenario import check_positions, positions_in
from .answers import all_answers, answers_of, graded_movement, queues_of
from .assumptions import CAR_LENGTH, HEAVY_LENGTH, assumed_keys, input_notes, with_keys_of
from .differences import differences_in
from .growth import hcm_growth, through_lane_notes
from .lead import checked_lead, default_lead
from .record import LaneResult, MovementResult
from .result import Junction
from .sources import Source, read_source
from .verdict import overload_notes
from .warning_signs import warnings_of

if TYPE_CHECKING:
    from ...field.cells.selection import Where
    from ...sim.engines.own_model import ModelSource
    from ...sim.run.parallel.checkpoints import Checkpoints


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
    model: "ModelSource | None" = None,
    engine: str | None = None,
    vehicles: int | None = None,
    precision: float | None = None,
    seed: int = 1,
    jobs: int | None = None,
    max_seconds: float | None = None,
    executor: Executor | None = None,
    checkpoint: "Checkpoints | str | os.PathLike[str] | None" = None,
    progress: Callable[[Progress], None] | None = None,
    positions: Iterable[int] = (),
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
    - `model`: a behaviour of your own, as for `simulate`. It plays every lane, and none then has an exact solution.
    - `vehicles`: how many vehicles of each lane to play, in the steady state and again over the 15 minutes.
    - `precision`: go on until each lane's mean sojourn is known to this relative half-width. With neither this nor
      `vehicles`, the compiled engine aims at ±1% for a few seconds a lane, and SimPy plays 20,000 vehicles at most.
    - `engine`, `seed`, `jobs`, `max_seconds`, `executor`, `checkpoint`, `progress`, `positions`: as for `simulate`.
    """
    lead = checked_lead(lead, is_simulated=simulate)
    given = read_source(source, where=where, sheet=sheet, start=start, end=end, date_order=date_order)
    if traffic is not None:
        given = given._replace(file=given.file.with_traffic(traffic))
    site = _site_of(given)
    positions = check_positions(_with_largest_batch(site), positions)
    if model is not None and not simulate:
        raise InputError("a model of your own can only be simulated; leave it out, or simulate", "model")

    hcm = JunctionHcm(site)
    growth = hcm_growth(site)
    simulated = None
    if simulate:
        from .simulating import simulate_junction

        simulated = simulate_junction(
            given.file,
            site,
            growth,
            model=model,
            engine=engine,
            vehicles=vehicles,
            precision=precision,
            seed=seed,
            positions=positions,
            jobs=jobs,
            max_seconds=max_seconds,
            executor=executor,
            checkpoint=checkpoint,
            progress=progress,
        )

    in_order = sorted(site.movements, key=lambda movement: MOVEMENTS.index(movement.name))
    movements = {movement.name: _movement_result(site, movement, hcm) for movement in in_order}
    has_model = model is not None
    lanes = {}
    for lane in sorted(site.lanes, key=lambda lane: min(MOVEMENTS.index(each.name) for each in lane.movements)):
        exact, why_not_exact = _exact(site, lane, positions, has_model=has_model)
        result = LaneResult(lane.flow, hcm.lane(lane), exact, simulated=None, period=None, why_not_exact=why_not_exact)
        if simulated:
            runs = simulated.lanes[lane.name]
            result = replace(result, simulated=runs.steady, period=runs.period, is_blocked=runs.is_blocked)
        answers = answers_of(result, graded_movement(lane.name, movements))
        queue = _queue_to_allow(lane, result)
        lanes[lane.name] = replace(
            result,
            differences=differences_in(site, lane, answers, has_model=has_model),
            queue_to_allow=queue,
            metres_to_allow=None if queue is None else queue * _mean_length(site),
        )

    assumed = assumed_keys(given.file, site)
    lead = lead or default_lead(assumed, is_simulated=simulate)
    result = Junction(
        name=given.file.name,
        lanes=lanes,
        movements=movements,
        hcm_delay=hcm.mean_delay,
        hcm_growth=growth,
        simulated_growth=simulated.growth if simulated else None,
        peak_hour=given.peak_hour,
        layout=site.layout.to_dict(),
        arrivals=_arrivals(site),
        assumed=assumed,
        remarks=list(given.file.remarks),
        notes=[],
        versions=versions(),
        format_version=FORMAT_VERSION,
        lead=lead,
        warnings=warnings_of(given.file, site, lead, assumed),
        _source=given.path,
    )
    notes = [
        *(remark for remark in result.remarks if not remark.startswith(WARNING_LABEL)),
        *result.warnings,
        *overload_notes(lanes, all_answers(result)),
        *through_lane_notes(site, [growth, result.simulated_growth]),
        *(simulated.notes if simulated else []),
        *_notes_of_solver(lanes),
        *input_notes(given.file, site),
    ]
    return replace(result, notes=notes)


def _site_of(source: Source) -> Site:
    try:
        return site_of(source.file)
    except InputError as error:
        raise (error.in_file(source.path) if source.path else error) from None


def _with_largest_batch(site: Site) -> Scenario:
    scenarios = [lane_scenario(site, lane) for lane in site.lanes]
    return max(scenarios, key=lambda scenario: scenario.minor.batch_size.values[-1])


def _exact(site: Site, lane: Lane, positions: list[int], *, has_model: bool) -> tuple[Solution | None, str]:
    """The lane's solution, or else why it has none."""
    if has_model:
        return None, "a model of your own plays it"
    if reason := why_not_a_scenario(site, lane):
        return None, reason
    scenario = scenario_of(site, lane.movements[0]).replace(name=lane.name)
    if found := obstacle(scenario):
        _, in_words = found
        return None, f"the solver does not take {in_words}"
    try:
        return solve(scenario, positions=positions_in(scenario, positions)), ""
    except InputError as error:
        return None, f"the solver refuses it ({error.problem})"


def _notes_of_solver(lanes: dict[str, LaneResult]) -> list[str]:
    """But for those that the junction's own notes have said."""
    notes = []
    for name, lane in lanes.items():
        if lane.exact:
            said = (UNSTABLE_NOTE, *lane.exact.scenario.notes)
            movement = name.replace(" ", "")  # an exact lane has only one
            own = [with_keys_of(movement, note) for note in lane.exact.moment_notes if note not in said]
            notes += [f"{name} (exact): {note}" for note in own]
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


def _queue_to_allow(lane: Lane, result: LaneResult) -> int | None:
    if lane.carries_priority and not result.period:
        return None  # the HCM's queue leaves out all who wait behind the turners
    known = [queue for queue in queues_of(result) if queue is not None]
    if not known:
        return None
    return max(math.ceil(max(known)), 1)


def _mean_length(site: Site) -> float:
    return CAR_LENGTH + site.layout.heavy_share * (HEAVY_LENGTH - CAR_LENGTH)


def _arrivals(site: Site) -> dict[str, dict[str, Any]]:
    by_name = {approach.name: approach.arrivals.to_dict() for approach in site.approaches if approach.kinds}
    return {name: by_name[name] for name in APPROACHES if name in by_name}
