"""Which differences are significant, when several are tested at once."""

from collections.abc import Sequence
from dataclasses import replace

from ...sim.inference.intervals import ALPHA
from .record import Difference


def with_significance(differences: Sequence[Difference]) -> list[Difference]:
    """The differences, with each simulated one judged among those of its metric in all the cases and lanes.

    By Holm's method (1979), the chance that any of a metric's is wrongly called significant is at most 5%.
    """
    judged = list(differences)
    for metric in {each.metric for each in differences}:
        tests = [(each.p_value, place) for place, each in enumerate(differences) if each.metric == metric]
        family = sorted((p_value, place) for p_value, place in tests if p_value is not None)
        all_passed = True
        for rank, (p_value, place) in enumerate(family):
            all_passed = all_passed and p_value <= ALPHA / (len(family) - rank)
            judged[place] = replace(judged[place], significant=all_passed)
    return judged
