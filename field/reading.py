"""What was read from a detector file. It is stored with a fit, so it stands apart from the reader and from pandas."""

from dataclasses import dataclass

from .cells.parse_log import spelt_drops


@dataclass(frozen=True)
class DetectorReading:
    """What `fit` read, and what it left out.

    - `source`: the file's name, or "data" for values given in Python.
    - `column`: the column that held the vehicles.
    - `kind`: what that column held, "headways" or "times".
    - `rows_used`: the number of rows that were used.
    - `rows_dropped`: the number of rows left out, for each reason.
    - `first`, `last`: the first and last passing time, as text; None for a column of headways.
    - `seconds`: the time that the headways cover, outages left out.
    - `flow`: the mean flow over that time, in veh/h.
    - `resolution`: the tick of the clock in seconds; None if it is finer than a millisecond.
    """

    source: str
    column: str
    kind: str
    rows_used: int
    rows_dropped: dict[str, int]
    first: str | None
    last: str | None
    seconds: float
    flow: float
    resolution: float | None

    @property
    def summary(self) -> str:
        """What was read and left out, in two sentences."""
        span = f" from {self.first} to {self.last}" if self.first else ""
        tick = f"{self.resolution:g} s" if self.resolution else "finer than 1 ms"
        return (
            f"Read {self.rows_used:,} rows of {self.kind} ({self.column}){span}: {self.seconds:,.1f} s of traffic at "
            f"{self.flow:,.1f} veh/h, with a clock resolution of {tick}. "
            f"Rows dropped: {spelt_drops(self.rows_dropped)}."
        )
