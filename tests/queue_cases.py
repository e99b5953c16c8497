"""General queues that several tests share."""

from cases import ROOT

import giveway

EXAMPLE = ROOT / "examples" / "set-up-times.toml"


def exponential(mean):
    return {"distribution": "exponential", "mean": mean}


def mostly(usual, rare, chance):
    return {"values": [usual, rare], "probabilities": [1 - chance, chance]}


def queue(rate, times, transitions=None, *, batch_size=1, **first_service):
    """A queue from its numbers. `first_times` and `first_transitions` are those of its first service."""
    return giveway.Queue(
        arrivals={"rate": rate, "batch_size": batch_size},
        service={"transitions": transitions, "times": times},
        first_service={key.removeprefix("first_"): value for key, value in first_service.items()} or None,
    )


def in_units_of(unit):
    """One queue with listed and continuous times, and with all its times multiplied by `unit`."""
    times = [{"distribution": "gamma", "mean": 2 * unit, "sd": unit}, mostly(3 * unit, 8 * unit, 0.25)]
    return queue(
        0.1 / unit,
        times,
        [[0.9, 0.1], [0.3, 0.7]],
        batch_size=mostly(1, 3, 0.5),
        first_times=5 * unit,
        first_transitions=[[0, 1], [0, 1]],
    )


# The types keep in step with the batches unless somebody finds the system empty, so only a simulation answers.
IN_STEP = queue(0.1, [1, 4], [[0, 1], [1, 0]], batch_size=2, first_transitions=[[0.5, 0.5], [0.5, 0.5]])

# Each has something that a run of moderate length meets seldom or never.
HARD = {
    "rare type": queue(0.5, [exponential(1), 30], [[1 - 1e-5, 1e-5], [1, 0]]),
    "rare type in spells": queue(0.5, [exponential(1), 3], [[1 - 1e-5, 1e-5], [0.01, 0.99]]),
    "rare pair of types": queue(0.5, [1, 2, 4], [[1 - 1e-6, 1e-6, 0], [0, 0, 1], [0.002, 0.998, 0]]),
    "rare long time": queue(0.5, mostly(1, 1000, 1e-6)),
    "rare long first time": queue(0.5, exponential(1), first_times=mostly(1, 300, 2e-5)),
    "slow mixing": queue(0.5, [exponential(0.5), 1.5], [[1 - 1e-4, 1e-4], [1e-4, 1 - 1e-4]]),
    "overloaded spells": queue(0.5, [exponential(0.5), 2.5], [[0.998, 0.002], [0.005, 0.995]]),
    "mixing only in a queue": queue(0.001, [0.1, 3], [[0.5, 0.5], [0.5, 0.5]], first_transitions=[[1, 0], [0, 1]]),
    "nearly in step": queue(0.1, [1, 4], [[1e-4, 1 - 1e-4], [1 - 1e-4, 1e-4]], batch_size=2),
    "heavy tail": queue(0.5, {"distribution": "lognormal", "mean": 1, "sd": 2}),
    "most times near 0": queue(0.3, {"distribution": "gamma", "mean": 1, "sd": 3}),
    "long set-up": queue(0.5, 1, first_times=100),
    "very long set-up": queue(0.5, 1, first_times=1e5),
    "fixed cycle": queue(0.1, [1] * 6 + [30], [[float(j == (i + 1) % 7) for j in range(7)] for i in range(7)]),
    "times far apart": queue(0.01, [1e-3, 100], [[0.7, 0.3], [0.7, 0.3]], batch_size=mostly(1, 2, 0.5)),
}
