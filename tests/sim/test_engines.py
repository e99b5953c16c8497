"""The two engines, record by record."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from cases import TWO_GAPS, UNIFORM, junction, reference, scenarios
from hypothesis import given
from hypothesis import strategies as st

import giveway
from giveway.compare.engine_match import match_engines
from giveway.model.network import network_of
from giveway.sim.engines import CompiledEngine, SimpyEngine
from giveway.sim.engines.records import records_by_column, to_frame
from giveway.sim.engines.simpy_model.major_road import PhaseClock
from giveway.sim.inputs.traffic import passing_times
from giveway.sim.run.job import Job
from giveway.sim.run.replication import chunks
from giveway.sim.run.run_types import MAJOR_ROAD, SATURATED, STEADY_STATE


def job_for(scenario, run_type=STEADY_STATE, seed=1, rows=1500, chunk_rows=64, horizon=1e9):
    return Job(network_of(scenario), run_type, "simpy", seed, (), (), rows, 1, chunk_rows, horizon)


def records(job):
    frames = [to_frame(records_by_column(chunk, job.network)) for _, chunk in chunks(job, 0)]
    return pd.concat(frames, ignore_index=True)


@given(
    scenarios(loads=(0.2, 0.8, 1.5)),
    st.sampled_from([STEADY_STATE, SATURATED, MAJOR_ROAD]),
    st.integers(0, 2**64),
    st.sampled_from([5, 64, 5000]),
    st.sampled_from([3000.0, 1e9]),
)
def test_both_engines_follow_one_path(scenario, run_type, seed, chunk_rows, horizon):
    assert match_engines(job_for(scenario, run_type, seed, 1000, chunk_rows, horizon)).difference == ""


@pytest.mark.slow
@pytest.mark.parametrize("name", ["fast-phases", "silent-phase", "rare-long-batch", "no-major-traffic"])
def test_both_engines_give_one_result(name):
    options = {"vehicles": 3000, "seed": 7, "jobs": 1}
    first, second = (giveway.simulate(reference(name), engine=engine, **options) for engine in ("simpy", "compiled"))
    assert (first.wait, first.queue, first.left_behind) == (second.wait, second.queue, second.left_behind)


def test_a_difference_between_the_engines_is_found(monkeypatch):
    phase_at = PhaseClock.phase_at
    monkeypatch.setattr(PhaseClock, "phase_at", lambda clock, now: phase_at(clock, now) if now < 5000 else 1)
    assert "_phase of row" in match_engines(job_for(junction())).difference


def test_a_match_counts_only_the_rows_that_both_engines_gave():
    assert match_engines(job_for(junction(), rows=200)) == (200, "")
    # Nobody can cross a gap of 7 s within 1 s.
    assert match_engines(job_for(junction(), rows=200, horizon=1.0)) == (0, "")


def test_the_path_does_not_depend_on_the_chunks():
    job = replace(job_for(junction(batch_size=UNIFORM, behaviour="B2", gap=TWO_GAPS), rows=5000), engine="compiled")
    pd.testing.assert_frame_equal(records(job), records(replace(job, chunk_rows=10_000)), check_exact=True)


@pytest.mark.parametrize("behaviour", ["B2", "B3"])
def test_records_obey_the_rules_of_the_road(behaviour):
    job = job_for(junction(batch_size=UNIFORM, behaviour=behaviour, gap=TWO_GAPS), rows=2000)
    table, road = records(job), passing_times(job.network, job.seeds(0), 1e9)
    major = next(road)
    while major[-1] < table.departure.max():
        major = np.append(major, next(road))
    assert (table.start == np.maximum(table.arrival, table.departure.shift(fill_value=0))).all()
    went = table.departure - table.accepted_gap + 1e-6
    assert (major.searchsorted(went) == major.searchsorted(table.departure)).all()
    assert (major.searchsorted(went) - major.searchsorted(table.start) == table.attempts - 1).all()
    assert (table.first_gap == table.accepted_gap).all() == (behaviour == "B3")
    early = table[table.departure < table.arrival.max()]
    arrived = table.arrival.searchsorted(early.departure)
    assert (early.left_behind == arrived - early.index - 1).all()
    assert (early.arrivals_in_service == arrived - table.arrival.searchsorted(early.start, side="right")).all()
    assert (table.found_empty == (table.wait == 0)).all()


def test_each_source_of_chance_has_its_own_stream():
    quiet, busy = (
        records(job_for(junction(flow, batch_size=UNIFORM, behaviour="B3", gap=TWO_GAPS))) for flow in (70, 420)
    )
    shared = ["arrival", "batch_size", "first_gap"]
    assert quiet[shared].equals(busy[shared])
    assert not quiet.departure.equals(busy.departure)


@pytest.mark.slow
@pytest.mark.parametrize("engine", [CompiledEngine, SimpyEngine])
def test_a_queue_that_outgrows_its_limit_ends_the_run(engine):
    job = job_for(junction(batch_rate=100_000, batch_size=10_000))
    served = engine(job.network, job.seeds(0), 1e12, saturated=False).advance(100)
    assert len(served["start"]) == 0
