"""Sharing a page's plots among the workers of the run, which would otherwise stand idle while it is drawn."""

from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from ...common.run_options import RunOptions
from ...pages.drawing import house_style
from ...sim.run.parallel.runner import STUDIES_A_CORE, Runner
from ...sim.run.parallel.workers import Workers

_Key = TypeVar("_Key")
# A function that draws one plot, and gives its image.
Drawing = Callable[[], Any]

# A worker must import matplotlib first, which takes as long as a few plots do.
_FEWEST_TO_SHARE = 60


def draw_all(drawings: Mapping[_Key, Drawing]) -> dict[_Key, Any]:
    """Draw each plot. No worker is started for it."""
    jobs = Workers.jobs_at_hand()
    if jobs == 1 or len(drawings) < _FEWEST_TO_SHARE:
        return {key: draw() for key, draw in drawings.items()}
    keys = list(drawings)
    shares = STUDIES_A_CORE * jobs

    def draw_share(share: int, _: Runner) -> dict[_Key, Any]:
        with house_style():
            return {key: drawings[key]() for key in keys[share::shares]}

    with Runner(RunOptions(jobs=jobs)) as runner:
        drawn = runner.each(draw_share, ["plots"] * shares)
    return {key: image for share in drawn for key, image in share.items()}
