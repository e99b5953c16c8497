"""The result of `contrast`."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from ...common.formatting import notebook_table
from ...pages.reported import Reported, plot_files
from .metrics import leading_metric
from .record import ContrastRecord
from .table import table_in_latex

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

_NUMBERS = ("estimate", "low", "high", "p_value")


@dataclass(frozen=True, repr=False)
class Contrast(ContrastRecord, Reported):
    """Some cases side by side, each against the first. Its attributes are the fields of `giveway contrast --json`.

    - `base`: the name of the first case.
    - `headlines`: the answer in words, with a paragraph for each other case.
    - `metrics`: the names of the metrics.
    - `differences`: a `Difference` for each other case, lane and metric.
    - `values`: a `CaseValue` for each case, lane and metric, the base's included.
    - `changes`: a `Change` for each key at which a case's file differs from the base's.
    - `notes`: what to know before using the numbers. Each one's `values` list the `cases` and `lanes` that it is about.
    - `cases`: the tables of each case's file, by its name.
    - `seed`: the seed of the random numbers.
    - `vehicles`: the most vehicles, or a queue's customers, in a run for the delays; 0 if none was needed.
    - `versions`: those of giveway, Python and the numerical libraries.
    - `seconds`: how long the call took.
    - `format_version`: the version of the stored form.

    `write(folder)` makes index.html, differences.csv, values.csv, differences.tex, result.json, and the plot as
    differences.png, .svg and .pdf.
    """

    kind = "contrast"
    _other_files = ("differences.csv", "values.csv", "differences.tex", *plot_files("differences"))

    def to_frame(self) -> "pd.DataFrame":
        """A pandas DataFrame of the `differences`, with a column for each of their fields."""
        import pandas as pd

        return pd.DataFrame([row.to_dict() for row in self.differences]).astype(dict.fromkeys(_NUMBERS, float))

    def to_latex(self) -> str:
        """The values and the differences as a LaTeX `tabular` that needs no package. A star marks significance."""
        return table_in_latex(self)

    def plot(self, ax: "Axes | None" = None, *, figure: str | None = None) -> "Axes":
        """Draw the differences in one metric with their intervals, and give the matplotlib axes.

        - `ax`: the axes to draw on; new ones by default.
        - `figure`: one of the `metrics`; by default that of the headline.
        """
        from .plot import draw_differences

        return draw_differences(self, ax, leading_metric(self.metrics) if figure is None else figure)

    def _draw(self) -> dict[str, str | bytes]:
        from .page import report_files

        return report_files(self)

    def _repr_html_(self) -> str:
        frame = self.to_frame().dropna(axis="columns", how="all")
        return notebook_table(self.headlines[0], frame, [*self.headlines[1:], *self.notes])

    def __repr__(self) -> str:
        return f"Contrast(base={self.base!r}, cases={len(self.cases)}, differences={len(self.differences)})"
