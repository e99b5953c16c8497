"""The paper's general M^X/SM2/1 queue, which has no road in it.

Batches of customers arrive as a Poisson process, and one server takes them in turn. Each customer has a *type*. A
customer of type i is followed by one of type j with the chance P[i, j], and is then served for the time T[i, j]. A
customer who finds nobody has a P* and a T* of their own. Times and rates are in one unit, which is the user's.
"""

import math
from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Self

from pydantic import PlainValidator, model_validator

from ..common.errors import InputError, number, shown
from ..common.notes import Note
from .continuous import has_distribution_in_words
from .distributions import Discrete
from .fields import adjustment_notes, as_entry, read_name
from .keys import dotted, with_entry
from .minor import read_batch_size
from .scenario import Scenario
from .section import Section, under
from .semi_markov import SemiMarkov, ServiceSection, closed_classes


class ArrivalsSection(Section):
    """Batches that arrive as a Poisson process, `rate` of them in a unit of time."""

    _examples: ClassVar[Mapping[str, str]] = {"rate": "rate = the number of batches in a unit of time"}

    rate: Annotated[float, PlainValidator(partial(number, low=1e-18, high=1e15))]
    batch_size: Annotated[Discrete, PlainValidator(read_batch_size), as_entry] = Discrete((1,), (1.0,))

    # These two are as on a minor road: the most customers that there is room for, and the time that a flow is per.
    storage: ClassVar[None] = None
    flow_period: ClassVar[float] = 1.0

    @property
    def demand(self) -> float:
        """Customers in a unit of time."""
        return self.rate * self.batch_size.mean


class Queue(Section):
    """A general M^X/SM2/1 queue: Poisson batches, semi-Markov service, and an exceptional first service.

    Each table is a dict with the keys of the queue file's table of that name. All times and rates are in one unit,
    which is yours to choose. It cannot be changed; `replace` gives a changed copy.

    - `name`: what reports call it.
    - `arrivals`: the `rate` of batches and their `batch_size`, as in `{"rate": 0.1}`.
    - `service`: the `transitions` from one customer's type to the next one's, and the service `times`, as in
      `{"transitions": [[0.9, 0.1], [0.3, 0.7]], "times": [2, 8]}`. The times are one distribution for all, a list by
      type, or a matrix by type and next type.
    - `first_service`: those keys for a customer who finds nobody. Each is that of `service` by default.

    A time or a batch size may be a frozen scipy distribution. Bad values raise an `InputError` that names the key.
    """

    _examples: ClassVar[Mapping[str, str]] = {
        "arrivals": "an [arrivals] table with 'rate'",
        "service": "a [service] table with 'times'",
        "first_service": "a [first_service] table with 'times' or 'transitions'",
    }

    name: Annotated[str, PlainValidator(read_name)] = "queue"
    arrivals: ArrivalsSection
    service: ServiceSection
    first_service: ServiceSection | None = None

    # These two are as in a `Scenario`: a queue has no flows that change over time, and no model of a user's.
    profiles: ClassVar[tuple[()]] = ()
    model: ClassVar[None] = None

    if TYPE_CHECKING:  # a table may be given as a dict, which its field's annotation does not say

        def __init__(self, *, name: str = ..., arrivals: Any, service: Any, first_service: Any = None) -> None: ...

    @property
    def regular(self) -> SemiMarkov:
        """The `transitions` and `times` of a customer who had to wait, each as a whole matrix."""
        return SemiMarkov.of(self.service.transitions or ((1.0,),), self.service.times)

    @property
    def first(self) -> SemiMarkov:
        """The `transitions` and `times` of a customer who found nobody, each as a whole matrix."""
        own = self.first_service or ServiceSection()
        transitions = own.transitions or self.service.transitions or ((1.0,),)
        return SemiMarkov.of(transitions, own.times or self.service.times)

    @property
    def types(self) -> int:
        """The number of customer types."""
        return len(self.service.transitions or [0])

    @property
    def time_unit(self) -> float:
        """A power of 2 near the usual service time. It sets the scale that a second sets on a road."""
        means = [time.mean for time in self.regular.distributions]
        return 2.0 ** round(math.log2(sum(means) / len(means)))

    @property
    def notes(self) -> tuple[Note, ...]:
        """What was adjusted on reading, such as probabilities that were scaled to sum to 1."""
        adjusted = {"arrivals.batch_size": self.arrivals.batch_size.note}
        for table, section in (("service", self.service), ("first_service", self.first_service or ServiceSection())):
            adjusted |= {f"{table}.{key}": text for key, text in section.adjustments().items()}
        return adjustment_notes(adjusted)

    def replace(self, changes: Mapping[str, Any] | None = None, /, **parts: Any) -> "Queue":
        """A checked copy with other values, as in `queue.replace({"arrivals.rate": 0.2})`.

        - `changes`: a dict from dotted keys to values, as for `sweep`. Lists count from 1, as in
          "service.times.1.mean". None removes a key.
        - `parts`: another `name`, `arrivals`, `service` or `first_service`. A table is replaced whole.
        """
        if not isinstance(changes, Mapping | None):
            raise InputError(f'{shown(changes)} is not a dict; give one such as {{"arrivals.rate": 0.2}}')
        entries = dict(self)
        for key, value in (parts | dict(changes or {})).items():
            entries = with_entry(entries, dotted(key), value)
        return Queue(**entries)

    @staticmethod
    def _from_stored(stored: dict[str, Any]) -> "Queue":
        return _QueueInWords(**stored) if has_distribution_in_words(stored) else Queue(**stored)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.service.times is None:
            raise InputError("missing; add a number, a distribution, or a list of those by type", "service.times")
        own = self.first_service or ServiceSection()
        if own.transitions and len(own.transitions) != self.types:
            problem = f"it has {len(own.transitions)} rows, and service.transitions has {self.types}"
            raise InputError(f"{problem}; give both a row for each type", "first_service.transitions")
        with under("service"):
            self.regular.check_irreducible()
        with under("first_service" if own.times else "service"):
            first = self.first
        self._check_start_is_forgotten(first)
        return self

    def _check_start_is_forgotten(self, first: SemiMarkov) -> None:
        """Refuse types that go round a cycle in step with the batches, so that some never start a batch."""
        sizes = self.arrivals.batch_size.values
        regular = self.regular
        if len(closed_classes(regular.batch_moves(regular, sizes) | regular.batch_moves(first, sizes))) > 1:
            raise InputError(
                "the types go round a cycle in step with the batch sizes, so the answer depends on the type of the "
                "very first customer; change a batch size or a transition",
                "service.transitions",
            )


class _QueueInWords(Queue):
    """A queue that had a scipy distribution of service times. JSON holds only a description of that."""

    service: dict[str, Any]  # pyright: ignore[reportIncompatibleVariableOverride]
    first_service: dict[str, Any] | None = None  # pyright: ignore[reportIncompatibleVariableOverride]

    @model_validator(mode="after")
    def _check(self) -> Self:
        return self

    def __getattribute__(self, name: str) -> Any:
        if name == "service":
            raise InputError("its distribution was stored in words only; give it again with replace(service=...)", name)
        return super().__getattribute__(name)


# A queueing system: what the solver and the simulator both take.
System = Scenario | Queue
