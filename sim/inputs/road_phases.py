"""The phases of all a network's traffic together, read after the fact from the same random numbers."""

import numpy as np

from ...common.arrays import Array
from ...model.network import Network
from .markov import PhaseReader
from .profiles import flow_factors
from .seeds import Seeds


class RoadPhases:
    """Reads what the phases did in successive spans of time, `ahead` seconds past the times that are asked about."""

    def __init__(self, network: Network, seeds: Seeds, ahead: float = 0.0) -> None:
        self._readers = [PhaseReader(stream.process, seeds.branch(stream.branch)) for stream in network.traffic]
        self._factors = [flow_factors(network, stream) for stream in network.traffic]
        self._ahead = ahead

    def read(self, starts: Array, ends: Array) -> dict[str, Array]:
        """The columns of `PhaseReader.read` for the streams' flows together, with their visits side by side."""
        if self._ahead:
            starts = starts + self._ahead
            ends = ends + self._ahead
        whole, *others = (
            reader.read(factors.steady_times(starts), factors.steady_times(ends))
            if factors
            else reader.read(starts, ends)
            for reader, factors in zip(self._readers, self._factors, strict=True)
        )
        for other in others:
            for name in ("start_phase", "end_phase"):
                whole[name] = (whole[name] - 1) * len(other["visits"]) + other[name]
            for name in ("exposure", "flow_innovation"):
                whole[name] += other[name]
            whole["visits"] = np.append(whole["visits"], other["visits"])
        return whole
