"""Control variates: sums whose mean is known to be 0, with no formula under test.

Most are an innovation in an input (what was drawn, less its known mean) times a weight that was fixed before the draw.
An innovation matters in proportion to the backlog that it meets, so weighting by the backlog explains far more of a
run's error than the inputs' plain averages do.
"""

from ....model.behaviours import ValidControls
from ....model.network import AnyNetwork, Network
from ...inputs.hazard import has_known_hazard
from .base import Controls
from .by_attempt import AttemptControls
from .by_backlog import BacklogControls
from .by_queue import QueueLengthControls
from .net_change import NetChange


def controls_of(network: AnyNetwork, *, saturated: bool) -> list[Controls]:
    """The control variates that every steady or `saturated` run of a network has."""
    if by_backlog := BacklogControls.of(network, saturated=saturated):
        return [by_backlog]
    if saturated or not isinstance(network, Network):
        return []
    if network.is_single_queue and network.traits.controls == ValidControls.BY_QUEUE_LENGTH:
        return [QueueLengthControls.of(network), NetChange.of_queue_length(network)]
    return []


def further_controls(network: AnyNetwork) -> list[Controls]:
    """More control variates for a steady run. They slow each vehicle down, but a precision needs far fewer."""
    if not BacklogControls.of(network, saturated=False):
        return []
    if isinstance(network, Network) and network.is_single_queue and has_known_hazard(network):
        return [AttemptControls.of(network), NetChange.of_sojourn(network)]
    return [NetChange.of_sojourn(network)]


__all__ = ["BacklogControls", "Controls", "controls_of", "further_controls"]
