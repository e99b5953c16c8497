"""What a fit and its check store as JSON. The page is drawn from this alone."""

from dataclasses import dataclass
from pathlib import Path

from ...common.arrays import Array
from ...common.errors import InputError
from ...common.notes import Note
from ...field.cells.parse_log import stored_warnings
from ...field.reading import DetectorReading
from ...model import Scenario
from ...pages.text import toml_comment, toml_text, toml_value
from ...sim.inference.intervals import Estimate

# The rows of a check, in their order, and what a sentence calls each.
TITLES = {
    "replay": "the replay",
    "poisson": "Poisson traffic",
    "mmpp": "the platoon model (MMPP)",
    "m3": "Cowan's M3",
    "hcm": "the HCM",
}
# The roads that are fitted to the headways.
MODELS = ("poisson", "mmpp", "m3")

# Characters. It leaves room for ", replayed" within the longest name that a scenario may have.
_LONGEST_NAME = 980

# The comments of a fitted scenario's file, which tell data from assumptions.
_ASSUMPTION = "ASSUMPTION: a default, not from the data"
_MEANINGS = {
    "major.flow": "fitted: Poisson traffic, in vehicles per hour",
    "major.flows": "fitted: vehicles per hour in each phase",
    "major.mean_durations": "fitted: seconds in each phase",
    "major.switch_rates": "fitted: per second, from the row's phase to the column's",
    "major.replay": "the recorded headways, in seconds",
}

# The points of one plot: "x", and the values for "data" and for each model.
Curves = dict[str, list[float]]


@dataclass(frozen=True, repr=False)
class FitRecord:
    """The stored fields of a `Fit`, which describes them."""

    format_version: int
    headways: int
    mean_headway: float
    phases: int
    log_likelihood: float
    flows: list[float]
    switch_rates: list[list[float]]
    candidates: list[dict[str, float]]
    cowan: dict[str, float]
    reading: DetectorReading
    notes: list[Note]
    scenario: Scenario
    assumed: list[str]
    seed: int
    # These are not stored, so a reopened fit may lack them.
    _recorded_headways: Array | None = None
    _inputs: tuple[Path, ...] = ()

    @property
    def warnings(self) -> list[Note]:
        """The `notes` that say why the fit may be wrong, such as a flow that is not steady."""
        return stored_warnings(self.notes)

    def replay(self) -> Scenario:
        """The scenario with the recorded headways themselves as its major road, to pass to `simulate`.

        Raises `InputError` if the fit was reopened from a file that does not hold those headways.
        """
        if self._recorded_headways is None:
            raise InputError("this stored fit does not hold the recorded headways; fit the detector file again")
        name = f"{self.scenario.name[:_LONGEST_NAME]}, replayed"
        return self.scenario.replace(name=name, major={"replay": self._recorded_headways})

    def scenario_text(self, *, replay: bool = False) -> str:
        """The text of a scenario file, with comments that say what was read, fitted and assumed.

        - `replay`: give the recorded headways as the major road, in place of the fitted phases.
        """
        scenario = self.replay() if replay else self.scenario
        heading = "".join(map(toml_comment, [f"From {self.reading.source}.", *self.notes]))
        tables = toml_text(scenario.to_dict(), _MEANINGS | dict.fromkeys(self.assumed, _ASSUMPTION))
        return f"{heading}\nname = {toml_value(scenario.name)}\n\n{tables}"


@dataclass(frozen=True)
class Prediction:
    """What one description of the major road gives at the junction.

    Each metric has an `estimate` and a 95% interval from `low` to `high`, which are None where there is none.

    - `model`: "replay", "poisson", "mmpp", "m3", or "hcm" for the Highway Capacity Manual's formulas.
    - `capacity`: that of the minor road, in veh/h.
    - `delay`: the mean sojourn, from joining the queue until the stop line is free again, in seconds. For "hcm" it
      is the control delay, which includes 5 s for slowing and starting. It has no estimate near or over capacity.
    - `capacity_error`, `delay_error`: the relative difference from the replay's value, so 0.05 is 5% more.
    """

    model: str
    capacity: Estimate
    delay: Estimate
    capacity_error: Estimate
    delay_error: Estimate

    def __repr__(self) -> str:
        return f"Prediction({self.model!r}, capacity={self.capacity.in_brief}, delay={self.delay.in_brief})"


@dataclass(frozen=True, repr=False)
class CheckRecord:
    """The stored fields of a `FitCheck`, which describes them."""

    format_version: int
    verdict: str
    predictions: list[Prediction]
    curves: dict[str, Curves]
    resamples: int
    block: int
    fit: FitRecord
    versions: dict[str, str]
    headways: list[float] | None = None
