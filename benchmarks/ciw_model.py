"""The baseline scenario in Ciw, the queueing library that users would otherwise pick.

Ciw has no gap acceptance, so the service time is a distribution that walks along the major road.
Usage: python ciw_model.py [VEHICLES]. Prints JSON.
"""

import json
import random
import sys
import time

import ciw

FLOWS = (900 / 3600, 300 / 3600)
MEAN_DURATIONS = (60.0, 240.0)
GAP = 7.0


class GapSearch(ciw.dists.Distribution):
    def __init__(self) -> None:
        self.phase = 1
        self.next_vehicle = 0.0

    def let_pass(self) -> None:
        while True:
            rate = FLOWS[self.phase] + 1 / MEAN_DURATIONS[self.phase]
            self.next_vehicle += random.expovariate(rate)
            if random.random() * rate < FLOWS[self.phase]:
                return
            self.phase = 1 - self.phase

    def sample(self, t: float = 0.0, ind: object = None) -> float:
        now = t
        while self.next_vehicle < now + GAP:
            now = max(now, self.next_vehicle)
            self.let_pass()
        return now + GAP - t


def run(vehicles: int) -> list[float]:
    network = ciw.create_network(
        arrival_distributions=[ciw.dists.Exponential(50 / 3600)],
        batching_distributions=[ciw.dists.Pmf(list(range(1, 8)), [1 / 7] * 7)],
        service_distributions=[GapSearch()],
        number_of_servers=[1],
    )
    ciw.seed(1)
    simulation = ciw.Simulation(network)
    simulation.simulate_until_max_customers(vehicles)
    return [record.waiting_time for record in simulation.get_all_records()]


if __name__ == "__main__":
    start = time.perf_counter()
    waits = run(int(sys.argv[1]) if len(sys.argv) > 1 else 100_000)
    seconds = time.perf_counter() - start
    print(json.dumps({"vehicles": len(waits), "seconds": seconds, "mean_wait": sum(waits) / len(waits)}))
