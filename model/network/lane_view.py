"""What users see of one lane of a junction, where they would otherwise get a `Scenario`."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, overload

from ...common.errors import InputError, check_keys
from ...common.user_code import picklable
from ..driver import DriverSection
from ..fields import Profile, read_name
from ..major import MajorSection
from ..minor import MinorSection
from ..queue import Queue
from ..scenario import Scenario, model_in_words, stored_model
from .alone import scenario_of
from .network import Lane, Network
from .station import AnyNetwork, as_road


@dataclass(frozen=True)
class JunctionLane:
    """One lane of a whole junction: the `scenario` of its `Simulation` and its `Model`, and what a `Formula` is given.

    `simulate` takes it. The solver does not, as other lanes hold it up or several movements share it.

    - `name`: such as "NB LR".
    - `model`: the subclass of `Model` or `Driver` that drives it, or None.
    - `minor`: its own flow and batches, with the keys of a scenario's `[minor]`.
    - `movements`: by name, a `Scenario` for each of its movements that gives way. It has that movement in a lane of
      its own, against the major-road vehicles that it gives way to. Under a profile, the flows are at their busiest.
    - `major`, `driver`: those of the first of the `movements`.

    A reopened result keeps only the `name`, and that of the `model`.
    """

    name: str
    model: type | None = field(default=None, repr=False)
    _network: Network | None = field(default=None, repr=False, compare=False)

    # What was adjusted on reading is noted once, for the whole junction.
    notes = ()

    @property
    def network(self) -> Network:
        """The part of the junction that bears on the lane, with this as its measured lane."""
        if self._network is None:
            raise InputError("this is only the name of a junction's lane; run giveway.junction on the junction's file")
        return self._network

    @property
    def minor(self) -> MinorSection:
        lane = self.network.lane
        return MinorSection(flow=lane.flow, batch_size=lane.batch_size, profile=lane.stream.profile)

    @property
    def arrivals(self) -> MinorSection:
        """`minor`, under the name that a `Queue` gives its own arrivals."""
        return self.minor

    @property
    def movements(self) -> dict[str, Scenario]:
        steady = self.network.steady
        return {each.name: scenario_of(steady, each) for each in steady.lane.movements if each.driver}

    @property
    def major(self) -> MajorSection:
        return next(iter(self.movements.values())).major

    @property
    def driver(self) -> DriverSection:
        return next(iter(self.movements.values())).driver

    @property
    def profiles(self) -> list[Profile]:
        """The profiles of the flows that bear on the lane; one flat step for steady flows over an analysis period."""
        period = self.network.period
        return self.network.profiles or ([Profile(step=period, factors=(1.0,))] if period else [])

    def replace(self, by_key: Mapping[str, Any] | None = None, /, **changes: Any) -> "JunctionLane":
        """The lane with another `name` or `model`."""
        changes = {**(by_key or {}), **changes}
        if changes.keys() - {"name", "model"}:
            raise InputError("this is one lane of a junction; change the junction's own tables")
        model = changes.get("model", self.model)
        return JunctionLane(changes.get("name", self.name), model, self.network.with_model(model))

    def to_dict(self) -> dict[str, Any]:
        """The names of the lane and of its model. The junction is stored once, beside all its lanes."""
        return {"name": self.name} | ({"model": model_in_words(self.model)} if self.model else {})

    def __reduce__(self) -> tuple[Any, ...]:
        return JunctionLane, (self.name, picklable(self.model), self._network)

    @staticmethod
    def _from_stored(stored: dict[str, Any]) -> "JunctionLane":
        check_keys(stored, ("name", "model"))
        return JunctionLane(read_name(stored.get("name")), stored_model(stored.get("model")))


@overload
def users_view(network: Network, lane: Lane | None = None) -> Scenario | JunctionLane: ...
@overload
def users_view(network: AnyNetwork) -> Scenario | JunctionLane | Queue: ...
def users_view(network: AnyNetwork, lane: Lane | None = None) -> Scenario | JunctionLane | Queue:
    """The scenario or queue that a network was made from; or else one of its lanes, by default the measured one."""
    if network.scenario:
        return network.scenario
    network = as_road(network)
    around = network if lane is None or lane is network.lane else network.around(lane.name)
    return JunctionLane(around.lane.name, network.model, around)
