"""A job: what is to be played, on which engine, and for how long."""

from dataclasses import dataclass
from typing import Literal

from ....model import Continuous, Scenario
from ....model.behaviours import runs_users_code
from ....model.junction.lane_scenario import played_drivers
from ...engines import compiled, simpy_model
from ...inputs.seeds import Seeds
from ...measure.accumulator import Accumulator

# A replication is cut into so many blocks of successive rows, unless its job is frugal.
BLOCKS = 16

ENGINES = {"compiled": compiled, "simpy": simpy_model}

# The junction as the scenario has it, the same with an endless queue, or the major road alone. With
# flows that change over time it is "period", where each row is one whole period.
Mode = Literal["queue", "endless", "roadside", "period"]


@dataclass(frozen=True)
class Job:
    """Everything that decides a replication's result, apart from its index."""

    scenario: Scenario
    mode: Mode
    engine: str
    seed: int
    # Tells this job's random streams from those of other jobs with the same seed.
    path: tuple[int, ...]
    accumulators: tuple[Accumulator, ...]
    # `rows` are shared among `replications`; any further replication is as long as the last of those.
    rows: int
    replications: int
    chunk_rows: int
    # The simulated second at which a replication is cut short.
    horizon: float
    blocks: int = BLOCKS

    def length(self, index: int) -> int:
        """The rows of one replication."""
        each, left_over = divmod(self.rows, self.replications)
        return each + 1 if index < left_over else each

    def first_row(self, index: int) -> int:
        """The rows of all the replications before one."""
        each, left_over = divmod(self.rows, self.replications)
        return each * index + min(index, left_over)

    def block_edges(self, index: int) -> list[int]:
        """The row of a replication at which each of its blocks begins, and its length."""
        return [self.length(index) * block // self.blocks for block in range(self.blocks + 1)]

    def seeds(self, index: int) -> Seeds:
        """The random streams of one replication."""
        return Seeds(self.seed, (*self.path, index))

    @property
    def runs_user_code(self) -> bool:
        """Whether its result depends on a user's own code. Then it is not saved, as that code may change unseen."""
        gaps = [drivers.critical_gap for driver in played_drivers(self.scenario) for drivers in driver.fleet]
        has_own_distribution = any(
            isinstance(gap, Continuous) and not isinstance(dict(gap.entry)["distribution"], str) for gap in gaps
        )
        return (
            has_own_distribution
            or runs_users_code(self.scenario)
            or any(accumulator.runs_user_code for accumulator in self.accumulators)
        )
