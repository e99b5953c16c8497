"""The classical capacities, each set against a saturated run.

A capacity depends on the distribution of one headway alone. So Tanner's road, whose headways have Cowan's
distribution but depend on one another, has Cowan's capacity.
"""

from collections.abc import Iterator

from .... import analytic
from ...claims import Case, Claim, metric_claim
from .entry import ONE_BUNCHED_LANE, POISSON_FOR_CAPACITY, classical_formula
from .inputs import Inputs

_DECAY = r"\gamma = \alpha q\,/\,(1 - \Delta q)"


def _claim(case: Case, inputs: Inputs, capacity: float, *, on_its_road: bool) -> Claim:
    return metric_claim(case, "capacity (veh/h)", capacity, "capacity", is_exact=on_its_road and inputs.has_one_gap)


def hagring_of(inputs: Inputs) -> float:
    """Hagring's capacity for these lanes, in vehicles per hour."""
    return analytic.hagring_capacity(
        [lane.flow for lane in inputs.lanes],
        inputs.critical_gap,
        inputs.follow_up,
        min_headway=inputs.min_headway,
        free_shares=[lane.free_share for lane in inputs.lanes],
    )


@classical_formula(
    "harders-capacity",
    "Harders' capacity",
    r"c = \dfrac{q\,e^{-q t_c}}{1 - e^{-q t_f}}",
    origin="Harders, and the Highway Capacity Manual",
    scope="Exact in Poisson traffic",
)
def harders(case: Case, inputs: Inputs) -> Iterator[Claim]:
    yield _claim(case, inputs, inputs.put_into(analytic.harders_capacity), on_its_road=inputs.is_poisson)


@classical_formula(
    "siegloch-capacity",
    "Siegloch's capacity",
    r"c \approx e^{-q\,(t_c - t_f/2)}\,/\,t_f",
    origin="Siegloch",
    scope="An approximation for Poisson traffic",
    own_road=POISSON_FOR_CAPACITY,
)
def siegloch(case: Case, inputs: Inputs) -> Iterator[Claim]:
    yield _claim(case, inputs, inputs.put_into(analytic.siegloch_capacity), on_its_road=False)


@classical_formula(
    "tanner-capacity",
    "Tanner's capacity",
    r"c = \dfrac{q\,(1 - \Delta q)\,e^{-q\,(t_c - \Delta)}}{1 - e^{-q t_f}}",
    origin="Tanner (1962)",
    scope="Exact on Tanner's road, the output of an M/D/1 queue, and for bunched traffic with the free share 1 − Δq",
    applies=Inputs.fits_one_lane,
)
def tanner(case: Case, inputs: Inputs) -> Iterator[Claim]:
    capacity = inputs.put_into(analytic.tanner_capacity)
    on_its_road = inputs.is_one_lane("bunched", "tanner") and inputs.has_tanners_free_share
    yield _claim(case, inputs, capacity, on_its_road=on_its_road)


@classical_formula(
    "cowan-capacity",
    "Capacity with Cowan's headways",
    r"c = \dfrac{\alpha q\,e^{-\gamma\,(t_c - \Delta)}}{1 - e^{-\gamma t_f}}" "\n" + _DECAY,
    origin="The capacity for Cowan's M3 headways",
    scope="Exact for one lane with such headways",
    applies=Inputs.fits_one_lane,
)
def cowan(case: Case, inputs: Inputs) -> Iterator[Claim]:
    capacity = inputs.put_into(analytic.cowan_capacity)
    yield _claim(case, inputs, capacity, on_its_road=inputs.is_one_lane("bunched", "tanner"))


@classical_formula(
    "hagring-capacity",
    "Hagring's capacity",
    r"c = \dfrac{\Gamma\,e^{-\Gamma\,(t_c - \Delta)}}{1 - e^{-\Gamma t_f}}\ \prod_i\,(1 - \Delta q_i)"
    "\n"
    r"\Gamma = \sum_i \alpha_i q_i\,/\,(1 - \Delta q_i)",
    origin="Hagring (1998)",
    scope="Exact for independent lanes with Cowan's M3 headways and one least headway",
    applies=Inputs.blocks_in_bunches,
)
def hagring(case: Case, inputs: Inputs) -> Iterator[Claim]:
    yield _claim(case, inputs, hagring_of(inputs), on_its_road=inputs.has_m3_lanes)


@classical_formula(
    "akcelik-capacity",
    "Akçelik's capacity",
    r"c \approx (1 - \Delta q + \alpha q\,t_f/2)\ e^{-\gamma\,(t_c - \Delta)}\,/\,t_f" "\n" + _DECAY,
    origin="Akçelik",
    scope="An approximation for bunched traffic",
    own_road=ONE_BUNCHED_LANE,
    applies=Inputs.fits_one_lane,
)
def akcelik(case: Case, inputs: Inputs) -> Iterator[Claim]:
    yield _claim(case, inputs, inputs.put_into(analytic.akcelik_capacity), on_its_road=False)
