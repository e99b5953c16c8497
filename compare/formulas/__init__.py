"""The formulas of the paper, in its order. To add one, write its entry and list it here."""

from ..claims import Checkable
from . import batches, beyond, delays, distributions, general, limits, road, service

FORMULAS: tuple[Checkable, ...] = (
    road.mean_flow,
    road.phase_transition,
    road.no_car,
    road.next_car,
    road.idle_phase,
    service.two_phase_closed_form,
    service.service_b1,
    service.service_b2,
    service.service_b3,
    service.first_service,
    general.service_general,
    general.first_service_general,
    service.next_phase,
    service.capacity,
    service.arrivals_in_service,
    delays.empty_at_departure,
    delays.queue_at_departure,
    batches.batch_service,
    batches.batch_queue,
    batches.batch_wait,
    batches.batch_sojourn,
    delays.position_share,
    delays.position_wait,
    delays.position_sojourn,
    delays.wait,
    delays.sojourn,
    delays.queue_sojourn_relation,
    limits.light_traffic,
    limits.heavy_traffic,
    limits.interpolation,
    *distributions.DISTRIBUTIONS,
    *beyond.BEYOND,
)
