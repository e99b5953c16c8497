"""The general queue of Section 2: its own service transforms, and which of the paper's other formulas hold for it."""

from collections.abc import Iterable
from dataclasses import replace

from ...model import Queue
from ..claims import Checkable, PaperFormula
from . import service

service_general = PaperFormula(
    "service-general",
    "Service time, by type and next type",
    r"\tilde{G}_{ij}(s) = P_{ij}\,\mathbb{E}[e^{-sT_{ij}}]",
    "Section 2.1",
    applies=lambda system: isinstance(system, Queue),
    spell_out=service.queued_claims,
    beyond=True,
)

first_service_general = PaperFormula(
    "first-service-general",
    "Service time of a customer who finds nobody",
    r"\tilde{G}^*_{ij}(s) = P^*_{ij}\,\mathbb{E}[e^{-sT^*_{ij}}]",
    "Section 2.1",
    applies=service_general.applies,
    needs_steady_state=True,
    spell_out=service.first_claims,
    beyond=True,
)

# Each formula that needs no road, by its id, with the title that it has for a queue where that differs.
_TITLES = {
    "service-general": "",
    "first-service-general": "",
    "next-phase": "Type from one customer to the next",
    "capacity": "Capacity and load",
    "arrivals-in-service": "Customers who arrive during a service",
    "empty-at-departure": "A departure leaves nobody, by type",
    "queue-at-departure": "Customers left behind at a departure",
    "batch-service": "",
    "batch-queue": "",
    "batch-wait": "",
    "batch-sojourn": "",
    "position-share": "Share of customers at each position in a batch",
    "position-wait": "",
    "position-sojourn": "",
    "wait": "Waiting time of any customer",
    "sojourn": "Sojourn time of any customer",
    "queue-sojourn-relation": "",
    "light-traffic": "",
    "heavy-traffic": "",
    "interpolation": "",
    "wait-distribution": "",
    "service-distribution": "",
    "sojourn-distribution": "",
    "queue-distribution": "",
    "left-behind-distribution": "",
}


def takes_queues(formula: Checkable) -> bool:
    """Whether a formula may apply to a general queue. A user's own may apply to anything."""
    return formula.family == "user" or formula.id in _TITLES


def for_queues(formulas: Iterable[Checkable]) -> list[Checkable]:
    """Those formulas that may apply to a general queue, in its words."""
    return [
        _in_words_of_a_queue(each) if isinstance(each, PaperFormula) else each
        for each in filter(takes_queues, formulas)
    ]


def _in_words_of_a_queue(formula: PaperFormula) -> PaperFormula:
    title = _TITLES[formula.id] or formula.title
    return replace(formula, title=title, statement=formula.statement.replace("phase", "type"), beyond=False)
