"""The result of `explore`."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from ...common.formatting import notebook_table
from ...pages.reported import Reported, plot_files
from .record import METRICS, ExplorationRecord

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes


@dataclass(frozen=True, repr=False)
class Exploration(ExplorationRecord, Reported):
    """What each behaviour changes at one junction. Its attributes are the fields of `giveway explore --json`.

    - `headlines`: a sentence or two on the behaviours that matter most in the scenario as it stands.
    - `own`: an `Effect` with that scenario's metrics.
    - `own_effects`: an `Effect` for each behaviour in that scenario, from the largest change to the smallest. One that
      it sets is set against the scenario without it. Any other is added with typical values.
    - `base`: an `Effect` for the paper's model of the scenario.
    - `effects`: an `Effect` for each behaviour alone in the paper's model, and then one for all that the scenario
      sets, if it sets any.
    - `hcm`: the Highway Capacity Manual's answer, an `ExplorationHcm`.
    - `timelines`: the same four minutes vehicle by vehicle, for the paper's model, the largest effect and the whole
      scenario.
    - `over_time`: if the flows change over time, the metrics at each step of the period; otherwise empty.
    - `notes`: what a reader should know about the whole exploration.
    - `scenario`, `seed`, `vehicles`: as given to `explore`.
    - `versions`: those of giveway, Python and the numerical libraries.
    - `seconds`: how long the run took.
    - `format_version`: the version of the stored form.

    `write(folder)` makes index.html, own-effects.csv, effects.csv, result.json, and the plot of `effects` as
    effects.png, .svg and .pdf.
    """

    kind = "exploration"
    _other_files = ("effects.csv", "own-effects.csv", *plot_files("effects"))

    def to_frame(self) -> "pd.DataFrame":
        """A pandas DataFrame of `rows()`: one for the paper's model, and one for each of `effects`."""
        import pandas as pd

        return pd.DataFrame(self.rows())

    def plot(self, ax: "Axes | None" = None, *, figure: str = "delay", own: bool = False) -> "Axes":
        """Draw the ranked changes in one metric as bars, and give the matplotlib axes.

        - `ax`: the axes to draw on; new ones by default.
        - `figure`: the metric, which is "capacity", "delay" or "queue_95".
        - `own`: whether to draw `own_effects` in place of `effects`.
        """
        from .changes import Chart, draw_changes

        chart = Chart(self.own_effects) if own else Chart.of_papers_model(self)
        return draw_changes(chart, ax, figure)

    def _draw(self) -> dict[str, str | bytes]:
        from .page import report_files

        return report_files(self)

    def _repr_html_(self) -> str:
        import pandas as pd

        columns = ["id"]
        for metric in METRICS:
            columns += [metric, f"{metric}_change"]
        heading = f"{self.scenario.name}: what each behaviour changes"
        rows = pd.DataFrame(self.own_rows() or self.rows())
        return notebook_table(heading, rows[columns], [*self.headlines, *self.notes])

    def __repr__(self) -> str:
        return f"Exploration(scenario={self.scenario.name!r}, effects={len(self.effects)})"
