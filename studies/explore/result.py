"""The result of `explore`."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from ...common.formatting import notebook_table
from ...pages.reported import Reported, plot_files
from .measuring import FIGURES
from .record import ExplorationRecord

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes


@dataclass(frozen=True, repr=False)
class Exploration(ExplorationRecord, Reported):
    """What each behaviour changes at one junction. Its attributes are the fields of `giveway explore --json`.

    - `base`: an `Effect` for the paper's model of the scenario.
    - `effects`: an `Effect` for each single behaviour, from the largest change to the smallest, and then one for all
      that the scenario sets, if it sets any.
    - `hcm`: the Highway Capacity Manual's answer, a `Manual`.
    - `timelines`: the same four minutes vehicle by vehicle, for the paper's model, the largest effect and the whole
      scenario.
    - `over_time`: if the flows change over time, the figures at each step of the period; otherwise empty.
    - `notes`: what a reader should know about the whole exploration.
    - `scenario`, `seed`, `vehicles`: as given to `explore`.
    - `versions`: those of giveway, Python and the numerical libraries.
    - `seconds`: how long the run took.
    - `format_version`: the version of the stored form.

    `write(folder)` makes index.html, effects.csv, result.json, and the plot as effects.png, .svg and .pdf.
    """

    _other_files = ("effects.csv", *plot_files("effects"))

    def to_frame(self) -> "pd.DataFrame":
        """`rows()` as a pandas DataFrame."""
        import pandas as pd

        return pd.DataFrame(self.rows())

    def plot(self, ax: "Axes | None" = None, *, figure: str = "delay") -> "Axes":
        """Draw the ranked changes in one figure as bars, and give the matplotlib axes.

        - `ax`: the axes to draw on; new ones by default.
        - `figure`: "capacity", "delay" or "queue_95".
        """
        from .changes import draw_changes

        return draw_changes(self, ax, figure)

    def _draw(self) -> dict[str, str | bytes]:
        from .page import report_files

        return report_files(self)

    def _repr_html_(self) -> str:
        columns = ["id"]
        for figure in FIGURES:
            columns += [figure, f"{figure}_change"]
        heading = f"{self.scenario.name}: what each behaviour changes"
        return notebook_table(heading, self.to_frame()[columns], self.notes)
