"""What an exploration stores in result.json. Its page is drawn from this alone."""

from dataclasses import dataclass, field
from typing import Any

from ...common.formatting import percent
from ...common.notes import Note
from ...model import Scenario
from ...sim.inference.intervals import Estimate
from ...sim.results.steps import Step
from .timeline import Timeline

METRICS = ("capacity", "delay", "queue_95")


@dataclass(frozen=True)
class Effect:
    """One variant of the scenario: its metrics with a behaviour, and their changes from those without it.

    Each metric has an `estimate` and a 95% interval from `low` to `high`, which are None where the run gives none.
    All three are equal for an exact metric.

    - `id`: "paper" for the paper's model, "all" for the scenario as it stands, or else the behaviour's name.
    - `title`, `setting`: the behaviour and its values, in words.
    - `typical`: whether those values are typical ones, because the scenario sets none.
    - `capacity`: in vehicles per hour.
    - `delay`: the mean sojourn in seconds, from joining the queue until the stop line is free again.
    - `queue_95`: the queue in vehicles that is exceeded 5% of the time, interpolated between whole vehicles.
    - `change`: for each of those three by name, its change with a paired interval.
    - `without`: for each of them, the metric that the change is from.
    - `against`: in words, what those metrics are for, if it is not simply the scenario without the behaviour.
    - `exact`: whether all the metrics and changes are from the solver.
    - `loses_vehicles`: whether the behaviour turns vehicles away or lets them renege. The delay is then that of the
      rest, so the effect is not ranked with the others.
    - `turned_away`: the share of vehicles that found no room; None if the storage has no limit.
    - `notes`: what a reader of these metrics should know.
    """

    id: str
    title: str
    setting: str
    typical: bool
    capacity: Estimate
    delay: Estimate
    queue_95: Estimate
    change: dict[str, Estimate]
    turned_away: float | None
    notes: list[Note]
    without: dict[str, Estimate] = field(default_factory=dict)
    against: str = ""
    exact: bool = False
    loses_vehicles: bool = False

    @property
    def label(self) -> str:
        """The effect's title, which also says if its values are typical ones."""
        return f"{self.title} (typical)" if self.typical else self.title

    @property
    def loss(self) -> str:
        """In a few words, why the effect's delay is not that of all the vehicles; or nothing."""
        if not self.loses_vehicles:
            return ""
        if self.id == "model" or self.turned_away is None:
            return "some renege"
        return f"{percent(self.turned_away)} turned away"

    def __repr__(self) -> str:
        return f"Effect({self.id!r}, capacity={self.capacity.in_brief}, delay={self.delay.in_brief})"


@dataclass(frozen=True)
class ExplorationHcm:
    """The Highway Capacity Manual's answer for the busiest 15 minutes, and the values that it was given.

    - `major_flow`, `demand`: the flows of the two roads at their busiest, in vehicles per hour.
    - `critical_gap`, `follow_up`: their means over the drivers, in seconds.
    - `capacity`: in vehicles per hour.
    - `control_delay`: in seconds, with 5 s for slowing down and speeding up; None with no capacity.
    - `queue_95`: the 95th percentile of the queue, in vehicles; None with no capacity.
    - `level_of_service`: "A" to "F".
    """

    major_flow: float
    demand: float
    critical_gap: float
    follow_up: float
    capacity: float
    control_delay: float | None
    queue_95: float | None
    level_of_service: str


@dataclass(frozen=True, repr=False)
class ExplorationRecord:
    """The stored fields of an `Exploration`, which describes them."""

    format_version: int
    scenario: Scenario
    base: Effect
    effects: list[Effect]
    hcm: ExplorationHcm
    timelines: list[Timeline]
    over_time: list[Step]
    notes: list[Note]
    seed: int
    vehicles: int
    versions: dict[str, str]
    seconds: float
    own: Effect | None = None
    own_effects: list[Effect] = field(default_factory=list)
    headlines: list[str] = field(default_factory=list)

    def rows(self) -> list[dict[str, Any]]:
        """The rows of effects.csv: a dict for the paper's model, and one for each effect.

        Each has `id`, `setting`, `typical` and `turned_away`. For each of the three metrics it then has columns
        such as `delay`, `delay_low`, `delay_high`, `delay_change`, `delay_change_low` and `delay_change_high`.
        """
        return [_row(effect) for effect in (self.base, *self.effects)]

    def own_rows(self) -> list[dict[str, Any]]:
        """The rows of own-effects.csv, with the columns of `rows()`: the scenario as it stands, then `own_effects`."""
        return [_row(effect) for effect in (self.own, *self.own_effects) if effect]

    @property
    def remarks(self) -> list[Note]:
        """The notes of all the effects, each once and under the name of its effect."""
        remarks = list(self.own.notes) if self.own else []
        groups = [("", self.own_effects), (", in the paper's model", [self.base, *self.effects])]
        if not self.goes_beyond:
            groups = [("", self.effects)]
        told = set()
        for where, effects in groups:
            for effect in effects:
                notes = list(effect.notes)
                if effect.against:
                    notes.append(Note(f"Its changes are from {effect.against}.", "other_base", against=effect.against))
                title = effect.title if effect.id == "paper" else effect.title + where
                untold = [note for note in notes if note not in remarks and (effect.id, note) not in told]
                remarks += [note.reworded(f"{title}: {note}", effect=effect.id) for note in untold]
                told |= {(effect.id, note) for note in notes}
        return remarks

    @property
    def goes_beyond(self) -> bool:
        """Whether the scenario sets any behaviour. If not, `own_effects` and `effects` are the same."""
        return any(effect.id == "all" for effect in self.effects)


def _row(effect: Effect) -> dict[str, Any]:
    row = {"id": effect.id, "setting": effect.setting, "typical": effect.typical, "turned_away": effect.turned_away}
    for metric in METRICS:
        for name, each in ((metric, getattr(effect, metric)), (f"{metric}_change", effect.change[metric])):
            row |= {name: each.estimate, f"{name}_low": each.low, f"{name}_high": each.high}
    return row
