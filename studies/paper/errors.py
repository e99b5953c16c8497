"""The paper's five errors, each shown by numbers computed in the run."""

from ... import analytic
from ...compare.claims import ROADSIDE, Case
from ...compare.suites import TABLE_FLOWS, example_1
from ...sim.run.replication import window_lengths
from ..sweep.vary import with_value
from .numbers import Finding, Table, compared, excludes
from .simulator import Simulator, wait_numbers


def _repeated_row(table: Table) -> Finding:
    row = [number for flow in TABLE_FLOWS for number in table["lowhigh", "B2", flow]]
    return Finding(
        "A row of the table is repeated",
        "The row for low/high batches with B2 has the numbers of the row for uniform batches with B1. "
        "The exact and the simulated values agree with each other, and not with it.",
        all(number.match == "differs" and excludes(number, float(number.printed or 0)) for number in row),
        row,
    )


def _unrounded_gap(simulator: Simulator, table: Table) -> Finding:
    used = table["single", "B1", 420]
    stated = with_value(example_1("single", "B1", 420), "driver.critical_gap", 7)
    at_seven = wait_numbers(simulator, stated, "the same with T = 7", [number.printed or "" for number in used])
    all_b1 = [number for (_, behaviour, _), pair in table.items() if behaviour == "B1" for number in pair]
    return Finding(
        "The B1 rows use a gap of 6.998 s, not 7 s",
        "The text rounds 0.9 × 6.22 + 0.1 × 14 to 7, but the table was computed with the unrounded gap. "
        "Only that gap gives the printed digits. The evidence is the exact values, as the difference is within "
        "the simulation's noise.",
        all(number.match != "differs" for number in all_b1) and all(number.match == "differs" for number in at_seven),
        used + at_seven,
    )


def _piecewise_psi(simulator: Simulator) -> Finding:
    scenario = example_1("uniform", "B1", 420)
    tally, t = (
        Case(scenario, 0.01).chances(("window", "clear", "start_phase", "next_phase")),
        window_lengths(scenario)[1],
    )
    entries = ((1, 2), (2, 1))
    statistics = [tally.probability({"window": 1, "start_phase": i}, {"clear": 0, "next_phase": j}) for i, j in entries]
    right = analytic.next_car_probability(scenario, t)
    piecewise = right / scenario.major.rates  # off the diagonal it is φ alone
    evidence, shown = [], True
    for (i, j), estimate in zip(entries, simulator.estimates(scenario, statistics, ROADSIDE.mode), strict=True):
        label = f"P(next vehicle within {t:g} s, in phase {j} | phase {i})"
        evidence.append(compared(label, f"{piecewise[i - 1, j - 1]:.4f}", right[i - 1, j - 1], estimate))
        shown = shown and excludes(evidence[-1], piecewise[i - 1, j - 1])
    return Finding(
        "The piecewise definition of ψ is wrong off the diagonal",
        "It leaves out the flow of the phase in which the vehicle comes. The proof's ψ = φ diag(q) is right. Here "
        "“printed” is the piecewise definition, integrated with time in seconds, for Example 1 at 420 veh/h.",
        shown,
        evidence,
    )


def _last_vehicle(simulator: Simulator) -> Finding:
    scenario = with_value(example_1("uniform", "B1", 420), "driver.critical_gap", 7)
    case = Case(scenario, 0.01)
    statistics = [
        case.times("sojourn", ["position"], 1.0).mean({"position": 7}),
        case.times("batch.sojourn", ["batch.end_phase"], 1.0).mean({}),
    ]
    last, batch = simulator.estimates(scenario, statistics)
    exact_batch = analytic.batch_sojourn_moments(scenario)[1].sum()
    evidence = [
        compared(
            "mean sojourn of the 7th vehicle (s)",
            f"{exact_batch:.2f}",
            analytic.sojourn_moments(scenario, position=7)[1],
            last,
        ),
        compared("mean sojourn of a batch (s)", None, exact_batch, batch),
    ]
    return Finding(
        "The last possible position does not share the batch's sojourn time",
        "The remark after the formulas for positions holds only if every batch has the same size. Otherwise the M-th "
        "vehicle belongs to the longest batches alone. Here “printed” is what the remark gives, for batches of 1 to 7, "
        "B1 with 7 s and 420 veh/h.",
        excludes(evidence[0], exact_batch),
        evidence,
    )


def _ordering(table: Table) -> Finding:
    constant, inconsistent = (table["single", behaviour, 70][0] for behaviour in ("B1", "B2"))
    return Finding(
        "B2 does not always wait less than B1",
        "The text orders the mean waits as B2 < B1 < B3. Without batches and in light major traffic, the paper's own "
        "table has B2 above B1.",
        inconsistent.exact > constant.exact and excludes(inconsistent, constant.exact),
        [constant, inconsistent],
    )


def find_errors(simulator: Simulator, table: Table) -> list[Finding]:
    return [
        _repeated_row(table),
        _unrounded_gap(simulator, table),
        _piecewise_psi(simulator),
        _last_vehicle(simulator),
        _ordering(table),
    ]
