"""The result of `fit`, and that of its check."""

import os
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ...common.errors import InputError, whole_number
from ...common.formatting import counted, notebook_table
from ...common.progress import Progress
from ...common.stored import Storable, plain
from ...common.writing import write_scenario_file
from ...pages.reported import Reported
from .record import CheckRecord, FitRecord

if TYPE_CHECKING:
    import pandas as pd

    from ...field.fitting.mmpp import Mmpp


@dataclass(frozen=True, repr=False)
class Fit(FitRecord, Storable):
    """A major road fitted to detector data. Its fields are those of `giveway fit --json`.

    The road is a Markov-modulated Poisson process (MMPP): it switches at random between phases, and in each phase
    vehicles pass at random with that phase's flow.

    - `scenario`: a `Scenario` with the fitted major road, to pass to `solve` or `simulate`.
    - `assumed`: the keys of that scenario that are defaults and not data, such as "minor.flow".
    - `headways`: the number of headways that were fitted.
    - `mean_headway`: their mean, in seconds.
    - `phases`: the number of phases. With 1, the road is Poisson traffic.
    - `flows`: the flow in each phase, the busiest first, in veh/h.
    - `switch_rates`: the rate of switching from each row's phase to each column's, per second.
    - `log_likelihood`: that of the headways, as densities per second.
    - `candidates`: for each number of phases that was tried, a dict of `phases`, `log_likelihood` and `bic`. The
      lowest Bayesian information criterion (BIC) is the best.
    - `cowan`: Cowan's M3 fitted to the same headways, as a dict of `min_headway` in seconds and `free_share`.
    - `reading`: a `DetectorReading`, which says what was read and what was left out.
    - `notes`: that in words, and then all else that a reader should know. `warnings` has those that are warnings.
    - `seed`: as given to `fit`.
    - `format_version`: the version of the stored form.
    """

    # The fit before rounding, from which the check starts. It is not stored.
    _mmpp: "Mmpp | None" = None

    kind = "fit"

    def to_frame(self) -> "pd.DataFrame":
        """A pandas DataFrame with one row a phase, numbered from 1.

        Its columns are `flow` in veh/h, and `to_1`, `to_2`, ... for the rates of switching, per second.
        """
        import pandas as pd

        phases = range(1, self.phases + 1)
        frame = pd.DataFrame(self.switch_rates, index=phases, columns=[f"to_{phase}" for phase in phases])
        frame.insert(0, "flow", self.flows)
        return frame.rename_axis("phase")

    def write_scenario(self, path: str | os.PathLike[str]) -> None:
        """Write `scenario_text()` as a scenario file, which `load` and every command can read.

        - `path`: the file to write. One in the way is set aside, unless it is a fit that nobody has changed.
        """
        write_scenario_file(Path(path), self.scenario_text(), self._inputs)

    def check(self, *, resamples: int = 200, progress: Callable[[Progress], None] | None = None) -> "FitCheck":
        """Set the fitted models against the recorded headways and against their replay, and give a `FitCheck`.

        - `resamples`: how often the headways are drawn again and refitted for the intervals, from 40 to 10,000.
          Over 10,000 headways the default is cut down, but never under 40.
        - `progress`: a function that is called with a `Progress` after each resample.

        `check().write(folder)` makes the report. Raises `InputError` for a reopened fit, and for a scenario with a
        demand that changes over time or with Python code of your own.
        """
        from .checking import check_fit

        if self._recorded_headways is None or self._mmpp is None:
            raise InputError("a stored fit cannot be checked; fit the detector file again")
        resamples = whole_number(resamples, 40, 10_000, key="resamples")
        record = check_fit(self, self._recorded_headways, self._mmpp, resamples=resamples, progress=progress)
        return FitCheck(**vars(record))

    def _repr_html_(self) -> str:
        heading = f"{self.scenario.name}: {counted(self.phases, 'phase')}"
        return notebook_table(heading, self.to_frame(), self.notes)

    def __repr__(self) -> str:
        return f"Fit(headways={self.headways}, phases={self.phases}, flows={self.flows})"


@dataclass(frozen=True, repr=False)
class FitCheck(CheckRecord, Reported):
    """Whether a fitted road behaves like the recorded one. Its fields are those of its report's result.json.

    The replay is the junction simulated against the recorded headways themselves, over and over.

    - `verdict`: one sentence that says which model to trust, or to trust the replay.
    - `predictions`: a `Prediction` of the capacity and the mean delay for the replay, Poisson traffic, the MMPP,
      Cowan's M3 and the Highway Capacity Manual, in that order.
    - `curves`: the points of four plots. Each is a dict of `x` and the values for "data", "poisson", "mmpp" and "m3".
      "tail" is the share of headways over `x` seconds, "autocorrelation" the correlation of headways `x` vehicles
      apart, and "dispersion" the variance over the mean of the count in `x` seconds. "flow" has the edges of its
      steps in minutes as `x`, the flow in each as "data", and the ends of a 95% range as "mmpp", in veh/h.
    - `resamples`: how often the headways were drawn again for the intervals.
    - `block`: the number of successive headways that were drawn together.
    - `fit`: the `Fit` that was checked.
    - `headways`: the recorded headways, in seconds. The list is empty if they are too many for a scenario file, and
      None in a result that was stored without them.
    - `versions`: those of giveway, Python and the numerical libraries.
    - `format_version`: the version of the stored form.

    `write(folder)` makes index.html, result.json, and replay.toml, which is the scenario with the recorded road.
    """

    fit: Fit

    kind = "fit_check"
    _other_files = ("replay.toml",)

    @property
    def _inputs(self) -> list[Path]:
        return list(self.fit._inputs)

    def to_frame(self) -> "pd.DataFrame":
        """The `predictions` as a pandas DataFrame, with columns such as `capacity.estimate` and `capacity.low`."""
        import pandas as pd

        return pd.json_normalize(plain(self.predictions))

    def _draw(self) -> dict[str, str | bytes]:
        from .page import report_files

        return report_files(self)

    def __repr__(self) -> str:
        return f"FitCheck(verdict={self.verdict!r})"


def with_recorded_headways(check: FitCheck) -> FitCheck:
    """A reopened check whose fit has its headways back, so that it can be replayed."""
    if not check.headways:
        return check
    fit = replace(check.fit, _recorded_headways=np.array(check.headways, dtype=float))
    return replace(check, fit=fit)
