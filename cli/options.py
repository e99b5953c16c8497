"""The options that several commands share."""

from collections.abc import Callable
from contextlib import suppress
from functools import wraps
from inspect import Parameter, Signature, signature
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


def vehicles(help: str) -> Any:
    """The option for the length of a run."""
    return typer.Option(metavar="N", parser=_count, help=help)


def precision(help: str) -> Any:
    """The option for the relative half-width that a run aims at."""
    return Annotated[float | None, typer.Option(metavar="REL", help=help)]


def given(*paths: Path | None) -> list[Path]:
    """The files of those options that were given."""
    return [path for path in paths if path is not None]


File = Annotated[Path, typer.Argument(metavar="FILE", help="A scenario file.", show_default=False)]
FileOrJunction = Annotated[Path, typer.Argument(metavar="FILE", help="A scenario's file, or a junction's.")]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object instead of a table.")]
Out = Annotated[Path, typer.Option(metavar="DIR", help="The folder for the report.")]
Rule = Annotated[
    Path | None,
    typer.Option(metavar="FILE.py", help="Run this Python file, and let its `rule` decide when drivers go."),
]
Model = Annotated[
    Path | None,
    typer.Option(metavar="FILE.py", help="Run this Python file, and let its Driver or Model class drive the junction."),
]
Engine = Annotated[
    str | None, typer.Option(metavar="simpy|compiled", help="Compiled by default; one seed gives both the same path.")
]
Vehicles = Annotated[int | None, vehicles("Vehicles to simulate for the delays of a scenario.")]
Precision = precision("Go on until the mean wait is known this well: 0.001 is ±0.1%.")
MaxSeconds = Annotated[float | None, typer.Option(metavar="S", help="Stop simulating after this long.")]
Seed = Annotated[int, typer.Option(metavar="S", help="The same seed gives the same result.")]
Jobs = Annotated[int | None, typer.Option(metavar="J", help="Cores to use; all by default.")]
Positions = Annotated[
    list[int] | None, typer.Option("--position", metavar="M", help="Also give the delays at this position in a batch.")
]
Scheduler = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run replications on this Dask scheduler.")]
Sheet = Annotated[
    str | None, typer.Option(metavar="NAME", help="A workbook's sheet, by its name or its number from 1.")
]
Where = Annotated[list[str] | None, typer.Option(metavar="K=V", help="Keep the rows with this value; repeat for more.")]
DateOrder = Annotated[
    str | None, typer.Option(metavar="dmy|mdy", help="Day or month first, if the dates do not show it.")
]

# The options of a run, each with its default. They are those of `RunOptions`, with a scheduler for the executor.
_RUN_OPTIONS: dict[str, tuple[Any, Any]] = {
    "model": (Model, None),
    "engine": (Engine, None),
    "vehicles": (Vehicles, None),
    "precision": (Precision, None),
    "max_seconds": (MaxSeconds, None),
    "seed": (Seed, 1),
    "jobs": (Jobs, None),
    "scheduler": (Scheduler, None),
}
# The values that a command was given for those.
RunFlags = dict[str, Any]


def with_run_options(**own: Any) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """A decorator that gives a command the options of a run, whose values its argument `run` then holds.

    `own` replaces the annotation of an option, to give it other help. None leaves the option out.
    """
    parameters = [
        Parameter(name, Parameter.KEYWORD_ONLY, default=default, annotation=own.get(name, annotation))
        for name, (annotation, default) in _RUN_OPTIONS.items()
        if own.get(name, annotation) is not None
    ]

    def decorate(command: Callable[..., None]) -> Callable[..., None]:
        @wraps(command)
        def with_flags(**given: Any) -> None:
            run = {each.name: given.pop(each.name) for each in parameters}
            command(run=run, **given)

        # Typer reads a command's options from its signature.
        others = [each for each in signature(command).parameters.values() if each.name != "run"]
        with_flags.__signature__ = Signature([*others, *parameters])  # pyright: ignore[reportAttributeAccessIssue]
        with_flags.__annotations__ = {each.name: each.annotation for each in [*others, *parameters]}
        return with_flags

    return decorate
