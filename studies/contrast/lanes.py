"""Each case as lanes to solve or simulate, and which of them are set against which."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from ...compare.subjects import LaneSubject, Subject
from ...model import System
from ...model.junction.site import Site, site_of
from ...model.network import AnyNetwork, Network, network_of
from .streams import on_common_streams


class Side(NamedTuple):
    """One lane of one case, and so one side of a comparison."""

    # The lane as the solver takes it, if it does; and the same with each flow steady at its busiest.
    subject: LaneSubject
    at_peak: LaneSubject
    network: AnyNetwork

    @classmethod
    def of(cls, system: System) -> "Side":
        """The side that is a whole scenario or queue."""
        network = network_of(system)
        return cls(system, network.steady.scenario or system, network)

    def is_same_as(self, other: "Side") -> bool:
        """Whether two sides need only one set of runs. The lanes of two junctions never count as the same."""
        return self is other or (self.network.scenario is not None and self.network.scenario == other.network.scenario)


# A case's sides, by the name of their lane. The only lane of a scenario or a queue has no name.
Sides = dict[str | None, Side]


def sides_of(cases: Mapping[str, Subject]) -> dict[str, Sides]:
    """The sides of each case, by its name."""
    sites = {name: site_of(case) for name, case in cases.items() if not isinstance(case, System)}
    networks = dict(zip(sites, on_common_streams(list(sites.values())), strict=True))
    return {
        name: {None: Side.of(case)} if isinstance(case, System) else _sides_of_junction(sites[name], networks[name])
        for name, case in cases.items()
    }


def _sides_of_junction(site: Site, network: Network) -> Sides:
    peak = site.steady
    assert isinstance(peak, Site)
    sides: Sides = {}
    for lane in site.lanes_in_order:
        around = network.around(lane.name)
        sides[lane.name] = Side(
            subject=site.as_scenario(lane),
            at_peak=peak.as_scenario(peak.lane_named(lane.name)),
            # A lane that no profile bears on has a steady state.
            network=around if around.profiles else around.steady,
        )
    return sides


def matched(base: Sides, case: Sides) -> Iterator[tuple[str | None, Side | None, Side | None]]:
    """Each lane's name, with its side in the base and in the case; None where a junction lacks the lane.

    Lanes are matched by name. A scenario or a queue is set against every lane of a junction.
    """
    names = [name for name in base | case if name] or [None]
    for name in names:
        yield name, base.get(name, base.get(None)), case.get(name, case.get(None))
