"""The exact and the simulated answers for a whole junction."""

import math
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import pytest
from cases import BURSTS, PLATOONS, TWO_GAPS, holds
from junction_cases import SIMULATED, site, tables
from scipy.optimize import brentq

import giveway
from giveway.common.run_options import RunOptions
from giveway.sim.run.parallel.runner import Runner
from giveway.studies.junction.lane_runs import JunctionSimulator

# Where each approach and turn goes when the plan is turned a quarter clockwise, or mirrored from east to west.
TURNED = {"NB": "EB", "EB": "SB", "SB": "WB", "WB": "NB"}
MIRRORED = {"NB": "NB", "SB": "SB", "EB": "WB", "WB": "EB"}
OTHER_HAND = str.maketrans("LR", "RL")


def runs(entries, name, vehicles=100_000, seed=1):
    """One lane's two simulations, without the rest of the study."""
    whole = site(entries)
    options = RunOptions(vehicles=vehicles, seed=seed, jobs=1)
    with Runner(options) as runner:
        return JunctionSimulator(whole, options, runner).run(whole.around(name))


def harders(flow, gap, follow_up):
    rate = flow / 3600
    return flow * math.exp(-rate * gap) / (1 - math.exp(-rate * follow_up))


def moved(entries, approaches, turns, **layout):
    def name(old):
        return approaches[old[:2]] + old[2:].translate(turns)

    result = {table: {name(key): value for key, value in entries[table].items()} for table in ("flows", "arrivals")}
    result["lanes"] = {name(key): [lane.translate(turns) for lane in lanes] for key, lanes in entries["lanes"].items()}
    return result | {"junction": entries["junction"] | layout}


def test_a_lane_that_is_a_scenario_has_harders_capacity():
    lanes = giveway.junction(tables("t-junction") | {"lanes": {"NB": ["L", "R"]}}, simulate=False).lanes
    # With a tenth of heavy vehicles. WBL gives way to EBT and EBR, and NBR to EBT alone.
    assert lanes["WB L"].exact.capacity == pytest.approx(harders(280, 4.2, 2.29))
    assert lanes["NB R"].exact.capacity == pytest.approx(harders(240, 6.3, 3.39))
    assert lanes["NB L"].exact is None
    assert "gives way to WBL" in lanes["NB L"].why_not_exact


@pytest.mark.parametrize(
    "changes",
    [
        {"arrivals": {"EB": PLATOONS, "WB": BURSTS}},
        {"arrivals": {"EB": {"batch_size": 3}, "NB": {"batch_size": 4}}},
        {"arrivals": {"WB": {"min_headway": 2}}, "junction": {"major_lanes": 1}},
        {"drivers": {"NBL": {"behaviour": "B3", "critical_gap": TWO_GAPS}}, "junction": {"major_lanes": 2}},
    ],
    ids=["platoons", "batches", "bunching", "two lanes"],
)
def test_the_simulation_agrees_with_an_exact_lane(changes):
    flows = {"EBT": 300, "EBR": 80, "WBT": 250, "NBL": 120, "NBR": 90}
    entries = {"flows": flows, "lanes": {"NB": ["L", "R"]}} | changes
    lanes = giveway.junction(entries, simulate=False).lanes
    name = "NB L" if lanes["NB L"].exact else "NB R"
    exact = lanes[name].exact
    steady = runs(entries, name).steady
    assert holds(steady.capacity, exact.capacity)
    assert holds(steady.sojourn.mean, exact.sojourn.mean)
    assert holds(steady.queue.mean, exact.queue.mean)


@pytest.mark.slow
@pytest.mark.parametrize(("junction", "lane"), [(name, lane) for name, lanes in SIMULATED.items() for lane in lanes])
def test_the_simulation_agrees_with_an_independent_one(junction, lane):
    steady = runs(tables(junction), lane, vehicles=500_000).steady
    found = {"sojourn": steady.sojourn.mean, "capacity": steady.capacity}
    for figure, expected in SIMULATED[junction][lane].items():
        own = found[figure]
        half_width = math.hypot((own.high - own.low) / 2, expected["half_width"])
        # Two half-widths are about four standard errors.
        assert abs(own.estimate - expected["estimate"]) < 2 * half_width < 0.05 * expected["estimate"]


@pytest.mark.slow
def test_a_turned_or_mirrored_junction_gives_the_same_answers():
    entries = tables("crossroads") | {"lanes": {"NB": ["L", "TR"]}, "arrivals": {"WB": PLATOONS}}
    turned = moved(entries, TURNED, {}, major="NS")
    views = {
        "NB L": entries,
        "EB L": turned,
        "SB L": moved(turned, TURNED, {}, major="EW"),
        "NB R": moved(entries, MIRRORED, OTHER_HAND, traffic="left"),
    }
    answers = set()
    for lane, view in views.items():
        steady, period, _ = runs(view, lane, vehicles=5000)
        hcm = giveway.junction(view, simulate=False).lanes[lane].hcm
        answers.add((hcm, steady.capacity.estimate, steady.sojourn.mean.estimate, period.sojourn.mean.estimate))
    assert len(answers) == 1


def test_an_overloaded_lane_keeps_its_15_minutes():
    entries = {"junction": {"major": "EW"}, "flows": {"NBR": 2400}, "drivers": {"NBR": {"follow_up": 3}}}
    steady, period, _ = runs(entries, "NB R")
    assert steady.stable is False
    assert steady.sojourn.mean.estimate is None
    # With no major traffic this is M/D/1 at load 2. The backlog grows by a second each second, and the mean of all
    # the idle time is 1/θ, where θ = λ (1 − exp(−3θ)).
    theta = brentq(lambda theta: 2400 / 3600 * -math.expm1(-3 * theta) - theta, 0.01, 1)
    assert holds(period.sojourn.mean, 3 + 900 / 2 + 1 / theta)


@pytest.mark.slow
def test_the_15_minutes_start_anywhere_in_a_signals_cycle():
    def sojourn(offset):
        signal = {"cycle": 600, "green": 300, "offset": offset}
        entries = {"flows": {"EBT": 400, "NBR": 100}, "arrivals": {"EB": {"signal": signal}}}
        return runs(entries, "NB R", vehicles=20_000).period.sojourn.mean

    # From a fixed start, one would have two greens in its 15 minutes and the other one.
    first = sojourn(0)
    second = sojourn(300)
    half_width = math.hypot(first.high - first.estimate, second.high - second.estimate)
    assert abs(first.estimate - second.estimate) < 2 * half_width


@pytest.mark.slow
def test_an_overloaded_lane_is_given_the_queue_at_the_end_of_its_15_minutes():
    entries = {"junction": {"major": "EW"}, "flows": {"NBR": 2400}, "drivers": {"NBR": {"follow_up": 3}}}
    result = giveway.junction(entries, vehicles=200_000, jobs=1)
    # In the middle of the last 75 s, a Poisson number with the mean 575 has come, and 287.5 have left.
    assert result.lanes["NB R"].queue_to_allow == pytest.approx(287.5 + 1.645 * math.sqrt(575), abs=12)


@pytest.mark.slow
def test_a_blocked_lane_ends_and_its_delay_is_given_as_a_lower_bound():
    result = giveway.junction({"flows": {"EBT": 1500, "WBL": 900, "NBL": 100}}, vehicles=10_000, jobs=1)
    assert [lane.is_blocked for lane in result.lanes.values()] == [True, False]
    assert "also NB L, overloaded, at level F with a delay of over " in result.verdict
    assert sum("is overloaded" in note for note in result.notes) == 2
    row = result.to_frame().loc["NB L", "Simulated, 15 minutes"]
    assert math.isnan(row.delay)
    assert row.delay_low > 7200


@pytest.mark.slow
def test_by_default_each_mean_is_known_to_one_percent_and_the_growth_brackets_level_f():
    entries = tables("t-junction")
    result = giveway.junction(entries, jobs=1)
    for lane in result.lanes.values():
        assert lane.simulated.sojourn.mean.relative_width <= 0.01
        assert lane.period.sojourn.mean.relative_width <= 0.01

    def control_delay(factor):
        grown = entries | {"flows": {name: factor * flow for name, flow in entries["flows"].items()}}
        return runs(grown, growth.lane, vehicles=400_000, seed=2).period.sojourn.mean.estimate + 5

    growth = result.simulated_growth
    assert control_delay(0.99 * growth.low) < 50 < control_delay(1.01 * growth.high) < 65


@pytest.mark.slow
def test_the_answer_is_the_same_whoever_works_on_it(tmp_path):
    def figures(**options):
        result = giveway.junction(tables("left-turn-alone"), vehicles=20_000, **options)
        return result.to_frame().to_csv(), result.simulated_growth

    def interrupt(progress):
        if progress.task == "growth to level F":
            raise KeyboardInterrupt

    expected = figures(jobs=1)
    with pytest.raises(KeyboardInterrupt):
        figures(jobs=1, checkpoint=tmp_path, progress=interrupt)
    told = []
    assert figures(jobs=1, checkpoint=tmp_path, progress=told.append) == expected
    assert any(progress.resumed for progress in told)
    with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as executor:
        assert figures(executor=executor) == expected


@pytest.mark.slow
def test_a_time_limit_leaves_every_lane_an_answer():
    result = giveway.junction(tables("t-junction"), precision=0.0001, max_seconds=0.2, jobs=1)
    assert all(lane.period.sojourn.mean.estimate for lane in result.lanes.values())
    assert sum("stopped at the time limit" in note for note in result.notes) == 1


@pytest.mark.slow
def test_the_search_for_the_growth_ends_where_a_signal_is_full():
    signal = {"signal": {"cycle": 80, "green": 40}}
    result = giveway.junction({"flows": {"EBT": 600, "NBR": 50}, "arrivals": {"EB": signal}}, vehicles=5000, jobs=1)
    # The signal lets 900 veh/h pass.
    assert result.simulated_growth.lane is None
    assert 1.45 < result.simulated_growth.factor < 900 / 600


def test_a_long_tail_is_named_by_its_own_movement():
    gap = {"distribution": "lognormal", "mean": 5, "sd": 1, "min": 3}
    entries = tables("t-junction") | {"drivers": {"WBL": {"behaviour": "B3", "critical_gap": gap}}}
    assert "Give drivers.WBL.critical_gap a 'max'" in " ".join(runs(entries, "NB LR", vehicles=2000).steady.notes)


class Slow(giveway.Driver):
    def cross(self):
        yield self.env.timeout(6)


@pytest.mark.slow
def test_a_users_model_plays_the_junction():
    entries = {"junction": {"major": "EW"}, "flows": {"NBL": 100, "NBR": 200}}
    result = giveway.junction(entries, model=Slow, vehicles=5000, jobs=1)
    lane = result.lanes["NB LR"]
    assert lane.simulated.capacity.estimate == pytest.approx(3600 / 6, rel=0.005)
    assert holds(lane.simulated.wait.mean, 3)  # of M/D/1 at load 1/2: half a service
    assert lane.exact is None
    with pytest.raises(giveway.InputError, match="can only be simulated"):
        giveway.junction(entries, simulate=False, model=Slow)
