"""The figures of a result by name, such as "wait.p95", for the solver and the simulator alike."""

from ...common.errors import InputError, shown, suggestion
from ...common.quantities import QUANTILES, QUANTITIES

MOMENT_FIGURES = (
    *("load", "capacity", "p_batch_finds_empty"),
    *(f"{quantity}.{moment}" for quantity in QUANTITIES for moment in ("mean", "variance")),
)
FIGURES = (*MOMENT_FIGURES, *(f"{quantity}.{name}" for quantity in QUANTITIES for name in QUANTILES))


def check_figure(figure: str, key: str = "figure") -> str:
    if figure not in FIGURES:
        raise InputError(f"{shown(figure)} is not a figure. {suggestion(str(figure), FIGURES)}", key)
    return figure


def figure_label(figure: str) -> str:
    quantity, _, kind = figure.partition(".")
    if not kind:
        return {"capacity": "capacity (veh/h)", "p_batch_finds_empty": "P(a batch finds nobody)"}.get(figure, figure)
    words = {"mean": "mean", "variance": "variance of the", "p50": "median"}.get(
        kind, f"{kind[1:]}th percentile of the"
    )
    return f"{words} {quantity.replace('left_', 'queue left ')} ({QUANTITIES[quantity]}{'²' * (kind == 'variance')})"
