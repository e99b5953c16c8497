"""Finding a user's estimators whose numbers are decided by the rounding of the clock."""

from typing import TYPE_CHECKING

import numpy as np

from ...common.errors import InputError
from ...common.notes import Note
from ...sim.run.finished import FinishedRun
from ...sim.run.replication import chunks
from .estimators import Estimator, Sums, records_of

if TYPE_CHECKING:
    import pandas as pd

# A departure is moved by so many of the steps between floats, which is more than its rounding.
_STEPS = 4
# No smooth estimator moves by this share of its number, or of a usual one, when a departure is moved so little.
_JUMP = 1e-3


def rounding_notes(run: FinishedRun) -> list[Note]:
    """A note on each estimator of a run that jumps for some vehicle when its departure changes in the last digit."""
    estimators = [each.estimator for each in run.job.accumulators if isinstance(each, Sums)]
    _, chunk = next(chunks(run.job, 0), (None, None)) if estimators else (None, None)
    if not chunk:
        return []
    records = records_of(chunk, run.job.network)
    notes = []
    for estimator in estimators:
        if _jumps(estimator, records):
            text = (
                f"The estimate for {estimator.formula_id} may be wrong, as the rounding of the clock decides its "
                "estimator for some rows. Use the column `service` or `sojourn` in place of a difference of two times."
            )
            notes.append(Note(text, "clock_rounding", formula=estimator.formula_id))
    return notes


def _jumps(estimator: Estimator, records: "pd.DataFrame") -> bool:
    departure = records["departure"].to_numpy()
    nudge = _STEPS * np.spacing(departure)
    try:
        earlier, later = (estimator.numbers(records.assign(departure=departure + each)) for each in (-nudge, nudge))
    except InputError:  # the estimator owes no answer on records that never were
        return False
    return len(earlier) != len(later) or not np.allclose(earlier, later, rtol=_JUMP, atol=_JUMP * estimator.unit)
