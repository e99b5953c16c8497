"""A behaviour's effect: the contrast of the junction with it and without it."""

from ...common.notes import Note, without_kinds
from ...common.run_options import RunOptions
from ...sim.inference.intervals import Estimate
from ...sim.run.experiment import engine_for
from ...sim.run.parallel.runner import Runner
from ...sim.run.planning import BUDGETS, MOST_REPLICATIONS, ROWS_A_REPLICATION
from ..contrast.comparing import Comparer, Comparison, Target
from ..contrast.lanes import Side
from ..contrast.metrics import SMOOTH_QUEUE, precision_metric
from .record import METRICS, Effect
from .variants import Variant

# What a contrast calls each of the metrics.
_NAMES = dict(zip(METRICS, ("capacity", "sojourn.mean", SMOOTH_QUEUE), strict=True))
# A shorter run would have fewer than the most replications.
_FEWEST_VEHICLES = ROWS_A_REPLICATION * MOST_REPLICATIONS


class VariantComparer:
    """Sets variants against the scenarios that they are made from, with the options of `explore`."""

    def __init__(self, options: RunOptions, runner: Runner) -> None:
        self._options = options
        target = Target(precision_metric(options, usual=_NAMES["delay"]), _width_of_values)
        self._comparer = Comparer(list(dict.fromkeys([*_NAMES.values(), target.metric])), target, options, runner)

    def compare(self, variant: Variant) -> Comparison:
        """A variant's metrics beside those without it. `vehicles` is for the compiled engine, and SimPy gets fewer."""
        assert self._options.vehicles
        base, case = Side.of(variant.without), Side.of(variant.scenario)
        engine = engine_for([base.network, case.network], self._options.engine)
        vehicles = self._options.vehicles * BUDGETS[engine].vehicles // BUDGETS["compiled"].vehicles
        insists = self._options.precision is not None
        return self._comparer.compare(base, case, max(vehicles, _FEWEST_VEHICLES), insists=insists, is_usual=True)


def _width_of_values(comparison: Comparison, metric: str) -> float:
    """The larger of the two sides' own relative half-widths."""
    values = [side.values[metric] for side in (comparison.base, comparison.case)]
    return max((value.relative_width for value in values if value.estimate), default=0.0)


def effect_of(variant: Variant, comparison: Comparison) -> Effect:
    """The metrics of a variant, and their changes from the scenario without it."""
    before, after = comparison.base, comparison.case
    return Effect(
        id=variant.id,
        title=variant.title,
        setting=variant.setting,
        typical=variant.typical,
        **_renamed(after.values),
        change=_renamed({name: delta.difference for name, delta in comparison.deltas.items()}),
        turned_away=after.turned_away,
        notes=list(map(_reworded, after.notes + without_kinds(comparison.notes, "runs_alike"))),
        without=_renamed(before.values),
        against=variant.against,
        exact=after.is_exact and before.is_exact,
        loses_vehicles=after.loses_vehicles != before.loses_vehicles,
    )


def _reworded(note: Note) -> Note:
    """A note with any metrics under the names that an `Effect` gives them."""
    text = str(note)
    for metric, name in _NAMES.items():
        text = text.replace(name, metric)
    return note.reworded(text)


def _renamed(estimates: dict[str, Estimate]) -> dict[str, Estimate]:
    return {metric: estimates[name] for metric, name in _NAMES.items()}
