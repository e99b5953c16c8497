"""A replication goes to a checkpoint, and from a worker, as bytes."""

import numpy as np
import pytest

from giveway.sim.run.replication import Replication


@pytest.mark.parametrize(
    "sums",
    [[[0, 65535, 65536, -1, 0.5, 1e300, np.nan, np.inf], [1, 2, 3, 4, 5, 6, 7, 8]], [[1, 2], [3, 4]], [[0.1], [0.2]]],
    ids=["mixed", "counts alone", "no counts"],
)
def test_packing_loses_nothing(sums):
    replication = Replication(np.array(sums, float), rows=7, seconds=1.5, events=9, longest_pause=0.25)
    again = Replication.unpacked(replication.packed(), blocks=2)
    np.testing.assert_array_equal(again.sums, replication.sums)
    assert again[1:] == replication[1:]
