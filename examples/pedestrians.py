"""Pedestrians who block the stop line while they cross the minor road.

Run: giveway simulate examples/example-1.toml --model examples/pedestrians.py
"""

from collections.abc import Iterator

import simpy

import giveway


class Pedestrians(giveway.Model):
    per_hour = 120.0
    seconds_to_cross = 6.0

    def setup(self) -> None:
        self.env.process(self.come())

    def come(self) -> Iterator[simpy.Event]:
        while True:
            yield self.env.timeout(self.random("pedestrians").exponential(3600 / self.per_hour))
            self.env.process(self.walk())

    def walk(self) -> Iterator[simpy.Event]:
        with self.stop_line.blocked():
            yield self.env.timeout(self.seconds_to_cross)
