"""What the recomputed paper stores in result.json. Its page is drawn from this alone."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Number:
    """One number: as the paper has it, exact, and simulated with its 95% interval."""

    label: str
    printed: str | None
    exact: float
    estimate: float | None
    low: float | None
    high: float | None
    # The decimals to show.
    digits: int
    # "same" to the printed digits; "last digit" if rounding twice explains the difference; or "differs".
    match: str | None


@dataclass(frozen=True)
class Erratum:
    """One error in the paper, and the numbers that show it."""

    title: str
    explanation: str
    # Whether this run's own numbers bear it out.
    shown: bool
    evidence: list[Number]


@dataclass(frozen=True)
class Line:
    """One curve of one of the paper's plots."""

    # The plot, such as "example-1". Stored results fix the name of this field.
    figure: str
    behaviour: str
    variant: str
    x: list[float]
    y: list[float]
    # The simulated points, each as x, estimate, low and high.
    points: list[list[float]]
    stability_limit: float | None = None


@dataclass(frozen=True)
class Equation:
    """One labelled equation, evaluated as printed and set beside the solver."""

    # As in the paper's TeX source.
    label: str
    # Whether `difference` is within `tolerance`.
    holds: bool
    # The largest of all comparisons, relative to the solver's largest entry. NaN if it could not be evaluated.
    difference: float
    tolerance: float
    # The scenario and arguments of that comparison, and both sides' values in the entry that differs most.
    evidence: str
    comparisons: int
    scenarios: list[str]
    # The ids of the formulas that `validate` simulates for the same quantity.
    checks: list[str]
    # Lines of TeX, and what a reader must know of how they were evaluated.
    statement: list[str]
    note: str


@dataclass(frozen=True, repr=False)
class RecomputationRecord:
    """The stored fields of a `Recomputation`, which describes them."""

    format_version: int
    table: list[Number]
    text: list[Number]
    errors: list[Erratum]
    approximation: list[dict[str, float]]
    lines: list[Line]
    seed: int
    vehicles: int
    versions: dict[str, str]
    seconds: float
    equations: list[Equation] = field(default_factory=list)
