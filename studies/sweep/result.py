"""The result of `sweep`."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from ...common.formatting import notebook_table
from ...pages.reported import Reported, plot_files
from ...pages.text import latex_table
from .record import SweepRecord

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

_NOT_NUMBERS = ("behaviour", "lane", "curve", "stable", "notes", "method")


@dataclass(frozen=True, repr=False)
class Sweep(SweepRecord, Reported):
    """The answers over a range. Its attributes are the fields of `giveway sweep --json`.

    - `rows`: a dict for each behaviour at each point. It has `behaviour`, the value of each key, `stable`, `load`,
      `capacity` (vehicles per hour), `p_batch_finds_empty`, each mean and variance such as `wait.mean` (seconds or
      vehicles), the chosen metric, and `notes`. A metric that does not exist there is None. A simulated sweep adds the
      chosen metric's `estimate` and 95% interval from `low` to `high`, which are None at the other points.
      With storage, a row has `turned_away` and `time_full`. If any point has no exact solution, each row has a
      `method`, "exact" or "simulated", and a simulated row has each metric's interval, as in `capacity.low`.
      A junction's rows have `lane` in place of `behaviour`, and a lane has no row where it has no traffic.
      A general queue's have `curve`, which is "queue", and are in its own unit of time.
      Each of the `formulas` adds its value under its id, and "ID.error": that value over the metric, less 1. In a
      simulated row that error has a 95% interval, from "ID.error.low" to "ID.error.high".
    - `keys`: the one or two numbers that vary, such as "major.mean_flow".
    - `behaviours`: those that were solved, of "B1", "B2" and "B3". It is empty for a junction or a queue.
    - `lanes`: a junction's lanes, such as "NB LR". It is empty for a scenario.
    - `figure`: the chosen metric, such as "wait.mean".
    - `formulas`: the ids of the formulas that are drawn beside it.
    - `stability_limits`: for each behaviour or lane, the key's values at which the queue turns unstable, or stable
      again. It is empty if two keys vary.
    - `seed`: that of the simulation; None if there was none.
    - `notes`: what a reader should know about the whole sweep.
    - `scenario`: the scenario or the junction's tables, as given to `sweep`.
    - `versions`: those of giveway, Python and the numerical libraries.
    - `format_version`: the version of the stored form.

    `write(folder)` makes index.html, sweep.csv, sweep.tex, result.json, and the plot as sweep.png, .svg and .pdf.
    """

    kind = "sweep"
    _other_files = ("sweep.csv", "sweep.tex", *plot_files("sweep"))

    def to_frame(self) -> "pd.DataFrame":
        """`rows` as a pandas DataFrame, with NaN for a metric that does not exist."""
        import pandas as pd

        frame = pd.DataFrame(self.rows)
        return frame.astype({name: float for name in frame if name not in _NOT_NUMBERS})

    def plot(
        self,
        ax: "Axes | None" = None,
        *,
        figure: str | None = None,
        behaviour: str | None = None,
        lane: str | None = None,
    ) -> "Axes":
        """Draw curves for one key or a heat map for two, and give the matplotlib axes.

        - `ax`: the axes to draw on; new ones by default.
        - `figure`: any metric that the rows have; the chosen one by default, with the curves of the `formulas`. "error"
          draws their errors, and "ID.error" that of one. A heat map shows one formula, by default the first.
        - `behaviour`, or for a junction `lane`: the one to draw. By default all get a curve, or the first a heat map.
        """
        from .plots import draw

        return draw(self, ax, figure or self.figure, behaviour or lane)

    def to_latex(self) -> str:
        """The keys, the load, the chosen metric, and the formulas or else the capacity, as LaTeX with no package."""
        from .page import brief_table

        return latex_table(*brief_table(self))

    def _draw(self) -> dict[str, str | bytes]:
        from .page import report_files

        return report_files(self)

    def _repr_html_(self) -> str:
        heading = f"{self.scenario.name}: sweep of {' and '.join(self.keys)}"
        return notebook_table(heading, self.to_frame(), self.notes)

    def __repr__(self) -> str:
        return f"Sweep(keys={self.keys}, {self.curve_column}s={self.curves}, {len(self.rows)} rows)"
