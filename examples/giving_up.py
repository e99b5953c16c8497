"""Reneging: drivers who lose patience and leave the queue.

Run: giveway simulate examples/example-1.toml --model examples/giving_up.py
"""

from collections.abc import Iterator

import simpy

import giveway


class GivesUp(giveway.Driver):
    mean_patience = 120.0  # seconds

    def wait_in_queue(self, turn: simpy.Event) -> Iterator[simpy.Event]:
        patience = self.random("patience").exponential(self.mean_patience)
        yield turn | self.env.timeout(patience)
        if not turn.triggered:
            self.give_up()
