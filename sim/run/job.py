"""A job: what is to be simulated, on which engine, and for how long."""

from dataclasses import dataclass

from ...model import Continuous
from ...model.network import AnyNetwork
from ..engines import Engine, Roadside
from ..inputs.seeds import Seeds
from ..measure.accumulator import Accumulator
from ..servers import server_of
from .run_types import RunType

# A replication is cut into so many blocks of successive rows, unless its job is for screening.
BLOCKS = 16


@dataclass(frozen=True)
class Job:
    """Everything that decides a replication's result, apart from its index."""

    network: AnyNetwork
    type: RunType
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

    def start(self, seeds: Seeds) -> Engine | Roadside:
        """The job's engine at time 0, on these random streams."""
        return self.type.start(self.engine, self.network, seeds, self.horizon)

    @property
    def runs_user_code(self) -> bool:
        """Whether a job's result depends on a user's own code. Then it is not saved, as that may change unseen."""
        times = server_of(self.network).distributions
        has_own_distribution = any(isinstance(time, Continuous) and not time.is_named for time in times)
        has_own_estimator = any(accumulator.runs_user_code for accumulator in self.accumulators)
        return has_own_distribution or has_own_estimator or self.network.traits.runs_users_code
