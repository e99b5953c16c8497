"""The result of `giveway paper`."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from ...common.formatting import notebook_table
from ...pages.reported import Reported, plot_files
from .record import RecomputationRecord

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, repr=False)
class Recomputation(RecomputationRecord, Reported):
    """The paper's numbers beside exact and simulated ones. Its attributes are the fields of `giveway paper --json`.

    - `table`, `text`: a `Number` for each number in the paper's table, and in its text.
    - `errors`: an `Erratum` for each of its errors.
    - `equations`: an `Equation` for each labelled equation, with its `label`, whether it `holds` as printed, and its
      largest relative `difference` from the solver. A result stored by the first release has none.
    - `approximation`: for each `load`, the relative error of Example 3's interpolation for each mean.
    - `lines`: a `Line` for each curve of its three plots.
    - `seed`, `vehicles`: the seed, and the length of each run behind the table.
    - `versions`: those of giveway, Python and the numerical libraries.
    - `seconds`: how long the run took.
    - `format_version`: the version of the stored form.

    `write(folder)` makes index.html, numbers.csv, table.tex, result.json, and each plot as PNG, SVG and PDF.
    """

    kind = "recomputation"
    _other_files = (
        "numbers.csv",
        "table.tex",
        *plot_files("example-1"),
        *plot_files("example-2"),
        *plot_files("example-3"),
    )

    def to_frame(self) -> "pd.DataFrame":
        """A pandas DataFrame with a row for each number of the table and the text."""
        import pandas as pd

        return pd.DataFrame([vars(number) for number in self.table + self.text])

    def _draw(self) -> dict[str, str | bytes]:
        from .page import report_files

        return report_files(self)

    def _repr_html_(self) -> str:
        errors = [f"{erratum.title}: {erratum.explanation}" for erratum in self.errors]
        return notebook_table("The paper's numbers, recomputed", self.to_frame().set_index("label"), errors)

    def __repr__(self) -> str:
        return f"Recomputation(numbers={len(self.table + self.text)}, errors={len(self.errors)})"
