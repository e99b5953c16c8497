"""General queues for the formulas of Section 2. Most have a P* unlike P, which no road gives."""

from typing import Any

from ...model import Queue


def _either(first: float, second: float, chance_of_first: float = 0.5) -> dict[str, Any]:
    return {"values": [first, second], "probabilities": [chance_of_first, round(1 - chance_of_first, 9)]}


def _family(name: str, mean: float, sd: float | None = None, **limits: float) -> dict[str, Any]:
    return {"distribution": name, "mean": mean, **({"sd": sd} if sd else {}), **limits}


_STICKY = [[0.9, 0.1], [0.3, 0.7]]
_ALTERNATING = [[0, 1], [1, 0]]
_RING = [[0, 1, 0], [0, 0, 1], [1, 0, 0]]

_TABLES: dict[str, dict[str, Any]] = {
    "m-m-1": {"arrivals": {"rate": 0.6}, "service": {"times": _family("exponential", 1)}},
    "set-up-time": {
        "arrivals": {"rate": 0.1, "batch_size": _either(1, 3)},
        "service": {"times": _family("gamma", 2, 1)},
        "first_service": {"times": 9},
    },
    "two-products": {
        "arrivals": {"rate": 0.08, "batch_size": _either(1, 3)},
        "service": {"transitions": _STICKY, "times": [_family("gamma", 2, 1), 8]},
        "first_service": {"transitions": [[0.2, 0.8], [0.6, 0.4]], "times": 12},
    },
    "changeovers": {
        "arrivals": {"rate": 0.11, "batch_size": {"distribution": "geometric", "mean": 1.5}},
        "service": {
            "transitions": [[0.6, 0.3, 0.1], [0.2, 0.5, 0.3], [0.4, 0, 0.6]],
            "times": [[1, 4, 6], [5, 2, _either(3, 7)], [_family("uniform", 5, 1), 0, 3]],
        },
        "first_service": {"transitions": _RING, "times": [4, 5, _family("exponential", 3)]},
    },
    "periodic": {
        "arrivals": {"rate": 0.15, "batch_size": _either(1, 2, 0.7)},
        "service": {"transitions": _ALTERNATING, "times": [1, _family("exponential", 4)]},
        "first_service": {"transitions": [[0.8, 0.2], [0.5, 0.5]]},
    },
    "ring-in-pairs": {
        "arrivals": {"rate": 0.1, "batch_size": 2},
        "service": {"transitions": _RING, "times": [1, 2.5, _family("gamma", 4, 3)]},
        "first_service": {"transitions": [[0, 0, 1], [1, 0, 0], [0, 1, 0]], "times": [3, 1, 2]},
    },
    "reset-when-idle": {
        "arrivals": {"rate": 0.16},
        "service": {
            "transitions": [[0.5, 0.5, 0], [0, 0.5, 0.5], [0.3, 0, 0.7]],
            "times": [_family("normal", 2, 0.3, min=0.5), _family("normal", 3, 0.5, min=0.5), 5],
        },
        "first_service": {"transitions": [[1, 0, 0]] * 3, "times": _family("uniform", 6, 2)},
    },
    "kept-when-idle": {
        "arrivals": {"rate": 0.09, "batch_size": _either(1, 4, 0.8)},
        "service": {"transitions": [[0.3, 0.7], [0.6, 0.4]], "times": [_either(1, 2), _family("exponential", 5)]},
        "first_service": {"transitions": [[1, 0], [0, 1]]},
    },
    "rank-one": {
        "arrivals": {"rate": 0.12, "batch_size": {"distribution": "shifted_poisson", "mean": 2}},
        "service": {"transitions": [[0.5, 0.3, 0.2]] * 3, "times": _family("gamma", 2, 2.5)},
        "first_service": {"transitions": [[0.1, 0.1, 0.8], [0, 1, 0], [0.5, 0.5, 0]], "times": [1, 4, 7]},
    },
    "link-in-microseconds": {
        "arrivals": {"rate": 120_000, "batch_size": _either(1, 2)},
        "service": {"transitions": [[0.95, 0.05], [0.2, 0.8]], "times": [1.2e-6, _either(4e-6, 1.2e-5, 0.75)]},
        "first_service": {"transitions": [[0.8, 0.2], [0.8, 0.2]], "times": _family("gamma", 5e-6, 2e-6)},
    },
    "repairs-in-huge-units": {
        "arrivals": {"rate": 2e-8},
        "service": {"transitions": _STICKY, "times": [_family("lognormal", 1.5e7, 6e6), 5e7]},
        "first_service": {"transitions": _ALTERNATING, "times": [3e7, _family("exponential", 2e7)]},
    },
    "large-batches": {
        "arrivals": {"rate": 0.02, "batch_size": _either(4, 20, 0.75)},
        "service": {"transitions": [[0.2, 0.8], [0.9, 0.1]], "times": [[1, 2], [3, _family("gamma", 9, 3)]]},
        "first_service": {"transitions": _STICKY, "times": 20},
    },
    "overloaded-spells": {
        "arrivals": {"rate": 0.4},
        "service": {"transitions": [[0.98, 0.02], [0.1, 0.9]], "times": [_family("uniform", 0.8, 0.3), 3.5]},
        "first_service": {"transitions": [[0.9, 0.1], [0.5, 0.5]], "times": 0.25},
    },
    "five-types-near-capacity": {
        "arrivals": {"rate": 0.29},
        "service": {
            "transitions": [
                [0.1, 0.6, 0.1, 0.1, 0.1],
                [0, 0.2, 0.8, 0, 0],
                [0.1, 0, 0.1, 0.7, 0.1],
                [0, 0.1, 0, 0.2, 0.7],
                [0.8, 0, 0.1, 0, 0.1],
            ],
            "times": [1, _family("gamma", 2, 0.5), 3, _family("exponential", 3), _either(2, 7)],
        },
        "first_service": {"transitions": [[0.2] * 5] * 5, "times": _family("gamma", 6, 2)},
    },
}


def queue_scenarios() -> list[Queue]:
    """The queues of the suite "queue"."""
    return [Queue(name=name, **tables) for name, tables in _TABLES.items()]
