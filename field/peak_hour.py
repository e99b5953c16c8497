"""The peak hour of a turning count. It is stored with a result, so it stands apart from the reader and from pandas."""

from dataclasses import dataclass


@dataclass(frozen=True)
class PeakHour:
    """The busiest 60 minutes in a row of a turning count.

    - `start`: when the hour starts, such as "16:45".
    - `volume`: the vehicles in the hour, over the twelve movements.
    - `factor`: the peak-hour factor, which is the volume over four times the busiest 15 minutes within the hour.
    - `date`: the day on which the hour starts, as the file has it; None if its rows have no dates.
    - `site`: the junction, such as "INTID 3"; None if no column names it.
    - `source`: the file's name, or "data" for a DataFrame.
    - `interval_minutes`: the length of the count's intervals.
    - `volumes`: the vehicles in the hour by movement, from "NBL" to "WBR". A movement that does not exist is left out.
    - `heavy_share`: the share of heavy vehicles in the hour; None if the count does not tell them apart.
    """

    start: str
    volume: int
    factor: float
    date: str | None
    site: str | None
    source: str
    interval_minutes: int
    volumes: dict[str, int]
    heavy_share: float | None

    @property
    def summary(self) -> str:
        """What was read and used, in two sentences."""
        site = f" of {self.site}" if self.site else ""
        date = f" on {self.date}" if self.date else ""
        heavy = "" if self.heavy_share is None else f" ({self.heavy_share:.1%} heavy)"
        return (
            f"Read {self.interval_minutes}-minute counts{site} from {self.source}. "
            f"The peak hour starts at {self.start}{date}, with {self.volume:,} vehicles{heavy} "
            f"and a peak-hour factor of {self.factor:.3f}."
        )
