"""The curves of a sweep: one for each behaviour of a scenario, for each lane of a junction, or for a queue."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress

from ...common.errors import InputError
from ...compare.subjects import LaneSubject, Subject, lanes_of
from ...model import Queue, Scenario
from ...model.junction.file import NobodyGivesWay
from ...model.junction.rules import MOVEMENTS
from .record import QUEUE_CURVE, curve_column
from .vary import with_behaviour, with_values

# The value of each key that varies, at one point.
Values = Mapping[str, float]


class SweepCurves:
    """The curves of a sweep: their `names`, the `column` that has those, and what each stands for at any point."""

    def __init__(self, subject: Subject, behaviours: Iterable[str] | None, points: Sequence[Values]) -> None:
        self._subject = subject
        self.column = curve_column(subject)
        if isinstance(subject, Scenario):
            self.names = _behaviour_names(subject, behaviours)
        elif isinstance(subject, Queue):
            if behaviours:
                raise InputError("a general queue has none, as its service times are given; leave it out", "behaviours")
            self.names = [QUEUE_CURVE]
        elif behaviours:
            raise InputError("a junction's movements each have their own; set them in its [drivers]", "behaviours")
        else:
            # A lane's name lacks any turn that has no traffic, so the fullest of its names stands for it.
            found = {lane.name for point in points for lane in self._lanes(point)}
            names = sorted(found, key=lambda name: MOVEMENTS.index(name.replace(" ", "")[:3]))
            self.names = [name for name in names if not any(_is_part(name, other) for other in names if other != name)]

    def at(self, point: Values) -> dict[str, LaneSubject]:
        """Each curve's scenario or lane at one point. A lane with no traffic there is left out."""
        lanes = self._lanes(point)
        if self.column == "lane":
            return {next(name for name in self.names if _is_part(lane.name, name)): lane for lane in lanes}
        (scenario,) = lanes
        if not isinstance(scenario, Scenario):
            return {QUEUE_CURVE: scenario}
        with _naming(point):
            own = scenario.driver.behaviour
            return {name: scenario if name == own else with_behaviour(scenario, name) for name in self.names}

    def _lanes(self, point: Values) -> list[LaneSubject]:
        with _naming(point), suppress(NobodyGivesWay):
            return lanes_of(with_values(self._subject, point))
        return []


@contextmanager
def _naming(point: Values) -> Iterator[None]:
    """Name this point in any InputError."""
    try:
        yield
    except InputError as error:
        where = ", ".join(f"{key}={value:g}" for key, value in point.items())
        raise InputError(f"at {where}: {error}", "vary") from None


def _is_part(lane: str, other: str) -> bool:
    """Whether a lane's name, such as "NB R", has the approach of another and none but its turns, as of "NB LR"."""
    approach, turns = lane.split()
    return other.startswith(approach) and set(turns) <= set(other.split()[1])


def _behaviour_names(scenario: Scenario, asked: Iterable[str] | None) -> list[str]:
    """Each behaviour once, as "B1", "B2" or "B3", however it was spelt."""
    if isinstance(asked, str):
        asked = asked.split(",")
    if not asked:
        asked = [scenario.driver.behaviour]
    names: list[str] = [with_behaviour(scenario, spelling).driver.behaviour for spelling in asked]
    return list(dict.fromkeys(names))
