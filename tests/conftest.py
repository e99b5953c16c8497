import gc
import os

import pytest
from hypothesis import HealthCheck, settings

# The tests already fill the cores, and their matrices are small.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

# SimPy and Matplotlib make objects by the million, and each full collection walks all the libraries that are loaded.
gc.set_threshold(50_000, 20, 20)

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True, scope="session")
def _private_cache(tmp_path_factory):
    """Keep the commands' saved replications, and the ledger of written files, out of the user's own folders."""
    os.environ["GIVEWAY_STATE"] = str(tmp_path_factory.mktemp("state"))
    os.environ["GIVEWAY_CACHE"] = str(tmp_path_factory.mktemp("cache"))
