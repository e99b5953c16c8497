"""Limits to the queue, flows that change, a queue at the start, and other lanes."""

from ..scenario import Scenario
from .declaration import Behaviour, ValidControls, copying, like_the_papers
from .drivers import MOST_STATES, fewest_types


def _too_much_storage(scenario: Scenario) -> str:
    most = MOST_STATES // fewest_types(scenario)
    if (scenario.minor.storage or 0) > most:
        return f"storage for over {most:,} vehicles, for this road and these drivers"
    return ""


STORAGE = like_the_papers(
    id="storage",
    title="Finite storage",
    in_words="finite storage",
    keys=("minor.storage",),
    unless=_too_much_storage,
    keeps_batches=False,
    own=copying("minor.storage"),
    typical=lambda base, _: base.replace({"minor.storage": 10}),
    order=8,
)


def _with_own_profiles(scenario: Scenario, base: Scenario) -> Scenario:
    return base.replace({"major.profile": scenario.major.profile, "minor.profile": scenario.minor.profile})


def _with_peak_hour(base: Scenario, _: float) -> Scenario:
    peak_hour = {"step": 900, "factors": [0.85, 1.0, 1.2, 0.95]}
    return base.replace({"major.profile": peak_hour, "minor.profile": peak_hour})


PROFILE = like_the_papers(
    id="profile",
    title="Flows that change over time",
    in_words="a flow that changes over time",
    keys=("major.profile", "minor.profile"),
    controls=ValidControls.NONE,
    own=_with_own_profiles,
    typical=_with_peak_hour,
    order=9,
)

INITIAL_QUEUE = like_the_papers(
    id="initial_queue",
    title="An initial queue",
    in_words="a period that starts from a given queue",
    keys=("minor.initial_queue",),
    controls=ValidControls.NONE,
    own=copying("minor.initial_queue"),
    order=10,
)

# Who waits for whom ties each lane's inputs to its backlog, so no control variate is known to stay valid.
JUNCTION = Behaviour(
    id="junction",
    title="A lane of a whole junction",
    in_words="a lane that depends on the rest of a junction",
    keys=(),
    is_compiled=True,
    keeps_gap=True,
    is_fifo=True,
)
