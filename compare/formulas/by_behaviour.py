"""The `beyond` suite: the capacity, services, delays, queue and distributions of each exact behaviour.

The paper's queue takes any service transform, so these claims are spelt out as the paper's are. Each behaviour has
its own entries, so that a fault shows under the behaviour that has it.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from ..claims import PaperFormula, claims_of_all
from . import beyond, delays, distributions, service


class _ExactBehaviour(NamedTuple):
    """An exact behaviour beyond the paper."""

    id: str
    # It ends a title, as in "Capacity with impatience".
    in_words: str
    # Its entries in `FORMULAS`. The first says where it applies.
    own: tuple[PaperFormula, ...]
    # The paper's results that it gets too.
    also: tuple[PaperFormula, ...]


_distribution_claims = claims_of_all(*distributions.DISTRIBUTIONS)
_queue_claims = claims_of_all(delays.empty_at_departure, delays.queue_at_departure)

_SERVICE = replace(
    service.service_b1,
    id="service",
    title="Service time",
    statement=r"\tilde{G}(s) = e^{-sT}\phi(T) + \int_0^T e^{-st}\,\psi(t)\,dt\ \tilde{G}(s)"
    "\n"
    r"\mathrm{for\ a\ constant\ gap,\ with}\ \phi(t) = e^{D_0 t}, \quad \psi(t) = \phi(t)\,D_1",
)
_FIRST_SERVICE = replace(
    service.first_service,
    title="Service on an empty approach",
    statement=service.first_service.statement + r", \quad \mathrm{if}\ t_f = t_c",
)

_CAPACITY = replace(service.capacity, title="Capacity")
_DISTRIBUTIONS = replace(
    distributions.DISTRIBUTIONS[0], id="distributions", title="Distributions", spell_out=_distribution_claims
)
_OF_THE_QUEUE = (
    _CAPACITY,
    replace(delays.wait, title="Waiting time"),
    replace(delays.sojourn, title="Sojourn time"),
    replace(delays.queue_at_departure, id="queue", title="Queue left behind", spell_out=_queue_claims),
    _DISTRIBUTIONS,
)
_OF_A_ROAD = (_SERVICE, _FIRST_SERVICE, *_OF_THE_QUEUE)

_BEHAVIOURS = (
    _ExactBehaviour(
        "follow-up", "a follow-up time", (beyond.service_follow_up, beyond.first_service_follow_up), _OF_THE_QUEUE
    ),
    _ExactBehaviour("varied-gaps", "a follow-up time and gaps that vary", (beyond.service_varied_gaps,), _OF_THE_QUEUE),
    _ExactBehaviour("leftover", "a gap that may be left over", (beyond.service_leftover,), _OF_THE_QUEUE),
    _ExactBehaviour("impatience", "impatience", (beyond.service_impatience,), (_FIRST_SERVICE, *_OF_THE_QUEUE)),
    _ExactBehaviour("classes", "vehicle classes", (beyond.service_classes,), _OF_THE_QUEUE),
    _ExactBehaviour("arrival-process", "any arrival process", (beyond.arrival_process,), _OF_A_ROAD),
    _ExactBehaviour("several-streams", "several streams", (beyond.several_streams,), _OF_A_ROAD),
    _ExactBehaviour("bunching", "bunching", (beyond.service_bunching,), _OF_THE_QUEUE),
    _ExactBehaviour("storage", "finite storage", (beyond.storage, beyond.moments_storage), (_CAPACITY, _DISTRIBUTIONS)),
)


def _entries(behaviour: _ExactBehaviour) -> Iterator[PaperFormula]:
    """A behaviour's own entries, and then the paper's results as entries for the scenarios that have it."""
    yield from behaviour.own
    for result in behaviour.also:
        yield replace(
            result,
            id=f"{result.id}-{behaviour.id}",
            title=f"{result.title} with {behaviour.in_words}",
            source=behaviour.own[0].source,
            applies=behaviour.own[0].applies,
            beyond=True,
        )


BY_BEHAVIOUR = tuple(entry for behaviour in _BEHAVIOURS for entry in _entries(behaviour))
