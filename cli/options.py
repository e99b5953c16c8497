"""The options that several commands share."""

from contextlib import suppress
from inspect import Parameter
from pathlib import Path
from typing import Annotated, Any

import typer


def _count(text: str) -> int:
    """A whole number, also as people write large ones: 2e6, 2_000_000 or 2,000,000."""
    head, *groups = text.split(",")
    # Anything but groups of three, as in 1,5, may be a decimal comma.
    if all(len(group) == 3 for group in groups):
        with suppress(ValueError):
            value = float(head + "".join(groups))
            if value.is_integer():
                return int(value)
    raise typer.BadParameter(f"{text!r} is not a whole number, such as 200000 or 2e5")


def option(metavar: str, help: str, *names: str) -> Any:
    """An option that takes a value. It is named after its argument, unless it is given `names`."""
    return typer.Option(*names, metavar=metavar, help=help)


def vehicles(help: str) -> Any:
    """The annotation of `--vehicles`, the length of a run."""
    return Annotated[int | None, typer.Option("--vehicles", "--customers", metavar="N", parser=_count, help=help)]


def _precision(text: str) -> float | dict[str, float]:
    """A relative half-width, alone or after the name of its metric, as the library takes it."""
    metric, is_named, half_width = text.rpartition("=")
    try:
        return {metric.strip(): float(half_width)} if is_named else float(half_width)
    except ValueError:
        raise typer.BadParameter(f"{text!r} is not a precision, such as 0.01 or sojourn.mean=0.01") from None


def precision(help: str, metavar: str = "[METRIC=]REL") -> Any:
    """The annotation of `--precision`, the relative half-width that a run aims at."""
    return Annotated[Any, typer.Option(metavar=metavar, parser=_precision, help=help)]


def given(**values: Any) -> dict[str, Any]:
    """The values of those options that were given, by name."""
    return {name: value for name, value in values.items() if value is not None}


File = Annotated[Path, typer.Argument(metavar="FILE", help="The file of a scenario or a queue.", show_default=False)]
ScenarioFile = Annotated[Path, typer.Argument(metavar="FILE", help="A scenario file.", show_default=False)]
FileOrJunction = Annotated[Path, typer.Argument(metavar="FILE", help="The file of a scenario, a junction or a queue.")]
Out = Annotated[Path, option("DIR", "The folder for the report.")]
Rule = Annotated[Path | None, option("FILE.py", "Run this Python file, and let its `rule` decide when drivers go.")]
Seed = Annotated[int, option("S", "The same seed gives the same result.")]
Positions = Annotated[list[int] | None, option("M", "Also give the delays at this position in a batch.", "--position")]
Sheet = Annotated[str | None, option("NAME", "A workbook's sheet, by its name or its number from 1.")]
Where = Annotated[list[str] | None, option("K=V", "Keep the rows with this value; repeat for more.")]
DateOrder = Annotated[str | None, option("dmy|mdy", "Day or month first, if the dates do not show it.")]

_Json = Annotated[bool, typer.Option("--json", help="Print one JSON object instead of a table.")]
JSON = Parameter("json", Parameter.KEYWORD_ONLY, default=False, annotation=_Json)

# The options of `RunOptions`, with a scheduler for the executor.
_RUN_OPTIONS = {
    "model": Annotated[
        Path | None, option("FILE.py", "Run this Python file, and let its Driver or Model class drive the junction.")
    ],
    "engine": Annotated[
        str | None, option("simpy|compiled", "Compiled by default; one seed gives both the same path.")
    ],
    "vehicles": vehicles("Vehicles, or a queue's customers, to simulate for the delays."),
    "precision": precision("Go on until the mean wait, or a named metric, is known this well: 0.001 is ±0.1%."),
    "max_seconds": Annotated[float | None, option("S", "Stop simulating after this long.")],
    "seed": Seed,
    "jobs": Annotated[int | None, option("J", "Cores to use; all by default.")],
    "scheduler": Annotated[str | None, option("ADDRESS", "Run replications on this Dask scheduler.")],
}


def of_a_run(*, without: tuple[str, ...] = (), **own: Any) -> list[Parameter]:
    """The options of a run, as a command's parameters. `own` replaces an option's annotation, to give other help."""
    return [
        Parameter(name, Parameter.KEYWORD_ONLY, default=1 if name == "seed" else None, annotation=annotation)
        for name, annotation in (_RUN_OPTIONS | own).items()
        if name not in without
    ]
