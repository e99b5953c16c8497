"""How often the reader warns of a steady road, and how often it finds an unsteady one.

    python benchmarks/reader.py [--first-seed N] [--seeds N]

The reader's thresholds were chosen on the seeds below 1000, so the default starts there.
"""

import argparse
import re
from collections import Counter
from collections.abc import Callable

import numpy as np
import pandas as pd
from numpy.random import Generator
from numpy.typing import NDArray

from giveway import InputError
from giveway.field.cells.selection import Selection
from giveway.field.headways.busiest import Unsteadiness
from giveway.field.recording import read_recording

HOUR = 3600
DAY = 24 * HOUR
Times = NDArray[np.float64]
Road = Callable[[Generator, float], Times]


def poisson(flow: float) -> Road:
    def road(rng: Generator, seconds: float) -> Times:
        count = rng.poisson(flow * seconds / HOUR)
        return np.sort(rng.uniform(0, seconds, count))

    return road


def platooned(flows: tuple[float, float], durations: tuple[float, float]) -> Road:
    def road(rng: Generator, seconds: float) -> Times:
        now = -10 * sum(durations)  # so that the record starts in no particular phase
        pieces = []
        while now < seconds:
            for flow, duration in zip(flows, durations, strict=True):
                length = rng.exponential(duration)
                pieces.append(now + poisson(flow)(rng, length))
                now += length
        times = np.concatenate(pieces)
        return times[(times >= 0) & (times < seconds)]

    return road


def signalled(flow: float, cycle: float, green: float) -> Road:
    """Random arrivals that queue at a signal, and leave it 2 s apart."""

    def road(rng: Generator, seconds: float) -> Times:
        times = []
        free = 0.0
        for arrival in poisson(flow)(rng, seconds):
            leaves = max(arrival, free)
            if leaves % cycle > green:
                leaves += cycle - leaves % cycle
            times.append(leaves + rng.uniform(0, 0.6))
            free = leaves + 2
        return np.array(times)

    return road


def bunched(flow: float, free_share: float) -> Road:
    """Cowan's M3, with a minimum headway of 2 s."""

    def road(rng: Generator, seconds: float) -> Times:
        count = int(2 * flow * seconds / HOUR) + 100
        extra = rng.exponential((HOUR / flow - 2) / free_share, count)
        is_free = rng.random(count) < free_share
        times = np.cumsum(2 + np.where(is_free, extra, 0))
        return times[times < seconds]

    return road


def thinned(road: Road, share: Callable[[Times], Times]) -> Road:
    """A road that keeps a share of its vehicles, by the time at which they pass."""

    def unsteady(rng: Generator, seconds: float) -> Times:
        times = road(rng, seconds)
        return times[rng.random(len(times)) < share(times)]

    return unsteady


def days_and_nights(times: Times) -> Times:
    return np.where((times % DAY >= 7 * HOUR) & (times % DAY < 19 * HOUR), 1.0, 0.1)


def two_peaks(times: Times) -> Times:
    return np.interp(times % DAY / HOUR, [0, 5, 8, 10, 15, 17, 20, 24], [0.05, 0.05, 0.9, 0.55, 0.6, 1, 0.3, 0.05])


STEADY = {
    "Poisson, 150 veh/h": poisson(150),
    "Poisson, 900 veh/h": poisson(900),
    "platoons of 20 s, silent between": platooned((735, 0), (21, 23)),
    "platoons of 40 s in 120": platooned((1200, 100), (40, 80)),
    "platoons of 60 s in 300": platooned((900, 300), (60, 240)),
    "platoons of 120 s in 240": platooned((1000, 200), (120, 120)),
    "signal, 90 s cycle": signalled(500, 90, 40),
    "signal, 150 s cycle, near capacity": signalled(650, 150, 60),
    "bunched, 70% free": bunched(500, 0.7),
    "bunched, 25% free": bunched(1000, 0.25),
}
LENGTHS = (0.25 * HOUR, HOUR, 4 * HOUR, DAY)
UNSTEADY = {
    "400 to 800 veh/h in a step, 1 hour": (thinned(poisson(800), lambda t: np.where(t < HOUR / 2, 0.5, 1)), HOUR),
    "400 to 800 veh/h in a ramp, 2 hours": (thinned(poisson(800), lambda t: 0.5 + t / (4 * HOUR)), 2 * HOUR),
    "doubled for 30 minutes, 4 hours": (thinned(poisson(800), lambda t: np.where(t // 1800 == 3, 1, 0.5)), 4 * HOUR),
    "platoons that double, 4 hours": (
        thinned(platooned((1200, 100), (40, 80)), lambda t: np.where(t < 2 * HOUR, 0.5, 1)),
        4 * HOUR,
    ),
    "two peaks, 1 day": (thinned(poisson(600), two_peaks), DAY),
    "days and nights, 1 week": (thinned(poisson(200), days_and_nights), 7 * DAY),
    "a quiet weekend, 1 week": (thinned(poisson(100), lambda t: np.where(t < 5 * DAY, 1, 0.6)), 7 * DAY),
}


def as_table(rng: Generator, times: Times, seed: int) -> pd.DataFrame:
    """Passing times as a table. The seed picks one of three clocks, and one of four layouts with or without names."""
    tick = (1, 0.1, 0.001)[seed % 3]
    times = np.round(tick * np.floor(times / tick), 3)
    classes = rng.choice([1, 2, 3, 4], len(times), p=[0.82, 0.1, 0.05, 0.03])
    speeds = rng.normal(55 - 3 * classes, 7).round()
    lengths = rng.normal(1 + 3.4 * classes, 0.4).round(1)
    stamps = (np.datetime64("2025-06-02") + np.round(1000 * times).astype("timedelta64[ms]")).astype(str)
    layouts = (
        {"time": stamps, "speed": speeds, "class": classes, "length": lengths},
        {"a": stamps, "b": speeds, "c": classes, "d": lengths},
        {"time": times, "speed": speeds, "class": classes, "length": lengths},
        {"a": np.diff(times).round(3)},
    )
    return pd.DataFrame(layouts[seed % 4])


def complaints(table: pd.DataFrame, selection: Selection) -> list[str]:
    """The reader's warnings, or its refusal."""
    try:
        return read_recording(table, selection).warnings
    except InputError as error:
        return [f"Refused: {error}"]


def unsteadiness_of(table: pd.DataFrame) -> Unsteadiness | None:
    try:
        return read_recording(table, Selection()).unsteadiness
    except InputError:
        return None


def seeds_for(length: float, seeds: range) -> range:
    """The seeds for a record. One of a day or more takes most of the time, so it gets a fifth of them."""
    return seeds[::5] if length >= DAY else seeds


def cause_of(message: str) -> str:
    """The start of a message without its numbers, by which like messages are counted together."""
    return re.sub(r"[\d,.]*\d", "N", message)[:50]


def measure_steady(seeds: range) -> None:
    print("| steady road | " + " | ".join(f"{length / HOUR:g} h" for length in LENGTHS) + " |")
    print("|---" * (len(LENGTHS) + 1) + "|")
    causes: Counter[str] = Counter()
    all_records = 0
    all_flagged = 0
    for number, (name, road) in enumerate(STEADY.items()):
        cells = []
        for length in LENGTHS:
            chosen = seeds_for(length, seeds)
            flagged = 0
            for seed in chosen:
                rng = np.random.default_rng([seed, number, int(length)])
                table = as_table(rng, road(rng, length), seed)
                if messages := complaints(table, Selection()):
                    flagged += 1
                    causes.update(map(cause_of, messages))
            cells.append(f"{flagged} of {len(chosen)}")
            all_records += len(chosen)
            all_flagged += flagged
        print(f"| {name} | " + " | ".join(cells) + " |", flush=True)
    print(f"\nWarned or refused: {all_flagged} of {all_records} ({all_flagged / all_records:.2%}).")
    for cause, count in causes.most_common():
        print(f"- {count}: {cause}...")


def measure_unsteady(seeds: range) -> None:
    print("\n| unsteady road | found | no warning once its --from and --to are pasted |\n|---|---|---|")
    for number, (name, (road, length)) in enumerate(UNSTEADY.items()):
        chosen = seeds_for(length, seeds)
        found = 0
        settled = 0
        for seed in chosen:
            rng = np.random.default_rng([seed, number])
            table = as_table(rng, road(rng, length), seed)
            unsteadiness = unsteadiness_of(table)
            if not unsteadiness:
                continue
            found += 1
            if unsteadiness.steady_time:
                start, end = unsteadiness.steady_time
                if not complaints(table, Selection(start=start, end=end)):
                    settled += 1
        print(f"| {name} | {found} of {len(chosen)} | {settled} of {found} |", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first-seed", type=int, default=1000)
    parser.add_argument("--seeds", type=int, default=60)
    arguments = parser.parse_args()
    all_seeds = range(arguments.first_seed, arguments.first_seed + arguments.seeds)
    measure_steady(all_seeds)
    measure_unsteady(all_seeds)
