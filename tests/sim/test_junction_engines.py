"""A whole junction on both engines: vehicle for vehicle, against the rules, and with users' models."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from junction_cases import junctions, lane_of, site, tables

import giveway
from giveway.compare.engine_match import match_engines
from giveway.sim.engines import CompiledEngine, SimpyEngine
from giveway.sim.inputs.seeds import Seeds
from giveway.sim.inputs.traffic import stream_vehicles
from giveway.sim.measure.totals import Totals
from giveway.sim.run.job import Job
from giveway.sim.run.replication import replicate
from giveway.sim.run.run_types import SATURATED, STEADY_STATE, TERMINATING


def any_lane(entries, place):
    whole = site(entries)
    return whole.around(whole.lanes[place % len(whole.lanes)].name)


@given(junctions(), st.integers(0, 7), st.sampled_from([STEADY_STATE, SATURATED]), st.integers(0, 2**64))
def test_both_engines_simulate_the_same_vehicles(entries, place, run_type, seed):
    job = Job(any_lane(entries, place), run_type, "simpy", seed, (), (), 300, 1, 50, horizon=4000.0, blocks=2)
    assert match_engines(job).difference == ""


@settings(max_examples=10)
@given(junctions(with_profiles=True), st.integers(0, 7), st.integers(0, 2**64))
@pytest.mark.slow
def test_periods_simulated_together_are_those_of_the_simpy_model(entries, place, seed):
    network = any_lane(entries, place)
    network = network if network.period else network.over(900)
    job = Job(network, TERMINATING, "simpy", seed, (), (Totals.of(network),), 2, 1, 2, horizon=1e6, blocks=1)
    one_by_one = replicate(job, 0)
    together = replicate(replace(job, engine="compiled"), 0)
    assert one_by_one.rows == together.rows == 2
    np.testing.assert_allclose(together.sums, one_by_one.sums, rtol=1e-9)
    assert match_engines(job).difference == ""


def test_a_lane_far_behind_holds_up_the_same_vehicles():
    """The SimPy model lets only so many into a lane that it does not measure."""
    entries = {"flows": {"EBT": 400, "WBT": 400, "SBT": 1500, "SBL": 1500, "NBL": 60}, "junction": {"major": "EW"}}
    job = Job(lane_of(entries, "NB L"), STEADY_STATE, "simpy", 1, (), (), 60, 1, 30, horizon=1e5, blocks=1)
    assert match_engines(job).difference == ""


def served(entries, name, rows, engine=CompiledEngine, **keywords):
    return engine(lane_of(entries, name, **keywords), Seeds(3), 1e7, saturated=False).advance(rows)


def test_the_records_of_all_lanes_obey_the_two_rules():
    """Each lane is simulated apart, from one seed. The rules are checked here by brute force, from the text alone."""
    entries = tables("crossroads")
    whole = site(entries)
    until = 20_000
    arrivals = {}
    for stream in whole.streams:
        traffic = stream_vehicles(whole, stream, Seeds(3), until, until)
        times, classes = map(np.concatenate, zip(*(next(traffic) for _ in range(3)), strict=True))
        for each in stream.classes:
            arrivals[each.movement.name] = times[classes == whole.classes.index(each)]
    # Each vehicle is next to go from its arrival, or from when the one before it went, until it goes.
    next_to_go = {}
    lanes = {}
    for lane in whole.lanes:
        columns = lanes[lane.name] = served(entries, lane.name, 2000)
        follow_ups = np.array([each.follow_up for each in lane.classes])[columns["vehicle_class"]]
        columns["went"] = columns["departure"] - follow_ups
        since = np.maximum(columns["arrival"], np.append(0, columns["went"][:-1]))
        for number, each in enumerate(lane.classes):
            own = columns["vehicle_class"] == number
            next_to_go[each.movement.name] = (since[own], columns["went"][own])

    yields_to = {"L": "EBL EBT WBL WBT SBT SBR", "T": "EBL EBT WBL WBT WBR", "R": "EBT"}
    northbound = lanes["NB LTR"]
    for row in np.flatnonzero(northbound["went"] < until - 100)[:400]:
        turn = whole.lane_named("NB LTR").classes[northbound["vehicle_class"][row]].movement.name[2]
        others = yields_to[turn].split()
        major = np.concatenate([arrivals[name] for name in others if name[0] in "EW"])
        waits = [next_to_go[name] for name in others if name in next_to_go]
        gap = {"L": 7.2, "T": 6.6, "R": 6.3}[turn]

        def may_go(now, major=major, waits=waits, gap=gap):
            has_gap = not ((major > now + 1e-9) & (major < now + gap)).any()
            return has_gap and not any(((since < now + 1e-9) & (now < went - 1e-9)).any() for since, went in waits)

        start, went = northbound["start"][row], northbound["went"][row]
        chances = np.concatenate([[start], major, *(gone for _, gone in waits)])
        assert may_go(went)
        assert not any(map(may_go, chances[(chances >= start) & (chances < went - 1e-6)]))


def test_through_vehicles_wait_behind_a_turner_and_then_leave_two_seconds_apart():
    entries = {"flows": {"EBL": 100, "EBT": 600, "WBT": 700}, "junction": {"major_turn_lane": False}}
    columns = served(entries, "EB LT", 3000)
    through = columns["vehicle_class"] == 1
    held = columns["start"] > columns["arrival"]
    assert set(columns["service"][through & held]) == {2.0}
    assert set(columns["service"][through & ~held]) == {0.0}


def test_a_model_that_changes_nothing_simulates_the_same_vehicles():
    class Same(giveway.Driver):
        pass

    entries = tables("crossroads") | {"junction": {"major_turn_lane": False}}
    with_model = served(entries, "NB LTR", 100, SimpyEngine, model=Same)
    assert np.array_equal(with_model["departure"], served(entries, "NB LTR", 100)["departure"])


def test_a_users_driver_drives_in_every_lane():
    class Cautious(giveway.Driver):
        def choose_gap(self):
            return 9 if self.vehicle.movement == "WBL" else super().choose_gap()

    entries = tables("t-junction")
    by_model = served(entries, "NB LR", 200, SimpyEngine, model=Cautious)
    by_file = served(entries | {"drivers": {"WBL": {"critical_gap": 9}}}, "NB LR", 200)
    assert np.array_equal(by_model["departure"], by_file["departure"])
    assert not np.array_equal(by_model["departure"], served(entries, "NB LR", 200)["departure"])


def test_a_users_model_blocks_the_line_of_its_own_lane():
    class Closed(giveway.Model):
        def setup(self):
            if self.scenario.name == "WB L":
                self.env.process(self.close())

        def close(self):
            with self.stop_line.blocked():
                yield self.env.timeout(3000)

    went = served(tables("t-junction"), "NB LR", 100, SimpyEngine, model=Closed)["went"]
    # The first turner from the major road stays next to go, and so holds the first left turner from the minor one.
    assert not ((went > 1000) & (went < 3000)).any()
    assert went[-1] > 3000


@pytest.mark.parametrize("places", [1, 2])
def test_drivers_who_overtake_or_renege_do_not_lock_the_junction(places):
    class Pushy(giveway.Driver):
        def arrive(self):
            self.priority = self.random("push").random()
            if self.lane.queue > 6:
                self.give_up()

    model = type("Wide", (giveway.Model,), {"driver": Pushy, "places_at_line": places})
    departures = served(tables("crossroads"), "NB LTR", 400, SimpyEngine, model=model)["departure"]
    assert len(departures) == 400
    assert np.diff(departures).max() < 400
