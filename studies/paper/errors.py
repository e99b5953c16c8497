"""The paper's five errors, each shown by numbers computed in the run."""

from ... import analytic
from ...compare.claims import Case
from ...compare.suites.paper import TABLE_FLOWS, example_1
from ...compare.verdicts import DEFAULT_MARGIN
from ...model import Scenario
from ...model.network import network_of
from ...sim.run.run_types import MAJOR_ROAD, window_lengths
from .numbers import compared, excludes
from .record import Erratum
from .simulator import Simulator
from .table import Table, recompute_wait


def find_errors(simulator: Simulator, table: Table) -> list[Erratum]:
    """Each of the paper's errors, and whether this run shows it."""
    return [
        _repeated_row(table),
        _unrounded_gap(simulator, table),
        _piecewise_psi(simulator),
        _last_vehicle(simulator),
        _ordering(table),
    ]


def _with_stated_gap(scenario: Scenario) -> Scenario:
    """The scenario with the gap of 7 s that the text gives for B1."""
    return scenario.replace({"driver.critical_gap": 7})


def _repeated_row(table: Table) -> Erratum:
    row = [number for flow in TABLE_FLOWS for number in table["lowhigh", "B2", flow]]
    is_wrong = [number.match == "differs" and excludes(number, float(number.printed or 0)) for number in row]
    return Erratum(
        title="A row of the table is repeated",
        explanation="The row for low/high batches with B2 has the numbers of the row for uniform batches with B1. "
        "The exact and the simulated values agree with each other, and not with it.",
        shown=all(is_wrong),
        evidence=row,
    )


def _unrounded_gap(simulator: Simulator, table: Table) -> Erratum:
    used = table["single", "B1", 420]
    stated = _with_stated_gap(example_1("single", "B1", 420))
    printed = (used.mean.printed, used.variance.printed)
    at_seven = recompute_wait(simulator, stated, "the same with T = 7", printed)
    b1_rows = [wait for (_, behaviour, _), wait in table.items() if behaviour == "B1"]
    unrounded_matches = all(number.match != "differs" for wait in b1_rows for number in wait)
    stated_differs = all(number.match == "differs" for number in at_seven)
    return Erratum(
        title="The B1 rows use a gap of 6.998 s, not 7 s",
        explanation="The text rounds 0.9 × 6.22 + 0.1 × 14 to 7, but the table was computed with the unrounded gap. "
        "Only that gap gives the printed digits. The evidence is the exact values, as the difference is within "
        "the simulation's noise.",
        shown=unrounded_matches and stated_differs,
        evidence=[*used, *at_seven],
    )


def _piecewise_psi(simulator: Simulator) -> Erratum:
    scenario = example_1("uniform", "B1", 420)
    window = 1
    seconds = window_lengths(network_of(scenario))[window]
    grouped = Case(scenario, DEFAULT_MARGIN).chances(("window", "clear", "start_phase", "next_phase"))
    off_diagonal = ((1, 2), (2, 1))
    statistics = [
        grouped.probability({"window": window, "start_phase": start}, {"clear": 0, "next_phase": end})
        for start, end in off_diagonal
    ]
    estimates = simulator.estimates(scenario, statistics, run_type=MAJOR_ROAD)

    exact = analytic.next_car_probability(scenario, seconds)
    piecewise = exact / scenario.major.rates  # off the diagonal it is φ alone
    evidence = []
    is_wrong = []
    for (start, end), estimate in zip(off_diagonal, estimates, strict=True):
        entry = (start - 1, end - 1)
        label = f"P(next vehicle within {seconds:g} s, in phase {end} | phase {start})"
        number = compared(label, f"{piecewise[entry]:.4f}", exact[entry], estimate)
        evidence.append(number)
        is_wrong.append(excludes(number, piecewise[entry]))
    return Erratum(
        title="The piecewise definition of ψ is wrong off the diagonal",
        explanation="It leaves out the flow of the phase in which the vehicle comes. The proof's ψ = φ diag(q) is "
        "right. Here “printed” is the piecewise definition, integrated with time in seconds, "
        "for Example 1 at 420 veh/h.",
        shown=all(is_wrong),
        evidence=evidence,
    )


def _last_vehicle(simulator: Simulator) -> Erratum:
    scenario = _with_stated_gap(example_1("uniform", "B1", 420))
    last_position = 7
    case = Case(scenario, DEFAULT_MARGIN)
    statistics = [
        case.times("sojourn", by=["position"], typical=1.0).mean({"position": last_position}),
        case.times("batch.sojourn", by=["batch.end_phase"], typical=1.0).mean({}),
    ]
    simulated_last, simulated_batch = simulator.estimates(scenario, statistics)
    exact_last = analytic.sojourn_moments(scenario, position=last_position)[1]
    exact_batch = analytic.batch_sojourn_moments(scenario)[1].sum()
    last = compared("mean sojourn of the 7th vehicle (s)", f"{exact_batch:.2f}", exact_last, simulated_last)
    batch = compared("mean sojourn of a batch (s)", None, exact_batch, simulated_batch)
    return Erratum(
        title="The last possible position does not share the batch's sojourn time",
        explanation="The remark after the formulas for positions holds only if every batch has the same size. "
        "Otherwise the M-th vehicle belongs to the longest batches alone. Here “printed” is what the remark gives, "
        "for batches of 1 to 7, B1 with 7 s and 420 veh/h.",
        shown=excludes(last, exact_batch),
        evidence=[last, batch],
    )


def _ordering(table: Table) -> Erratum:
    constant = table["single", "B1", 70].mean
    inconsistent = table["single", "B2", 70].mean
    return Erratum(
        title="B2 does not always wait less than B1",
        explanation="The text orders the mean waits as B2 < B1 < B3. Without batches and in light major traffic, "
        "the paper's own table has B2 above B1.",
        shown=inconsistent.exact > constant.exact and excludes(inconsistent, constant.exact),
        evidence=[constant, inconsistent],
    )
