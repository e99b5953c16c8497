"""The `fit` command, which has many options of its own."""

from pathlib import Path
from typing import Annotated, Any

import typer

from . import options as opt


def _option(metavar: str, help: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=help)


def _check_outputs(out: Path | None, report: Path | None, inputs: list[Path]) -> None:
    from ..common.errors import InputError
    from ..common.writing import check_target
    from ..pages.reported import check_report_folder, file_names
    from ..studies.detector.checking import FitCheck

    if out:
        check_target(out, inputs, "out")
    if report:
        check_report_folder(FitCheck, report, inputs, "report")
    if out and report:
        folder = report.resolve()
        taken = [folder, *folder.parents, *(folder / name for name in file_names(FitCheck))]
        if out.resolve() in taken:
            raise InputError(f"the report needs {out} for itself; give another path", "out")


def fit(
    file: Annotated[
        Path,
        typer.Argument(metavar="FILE", help="Headways or passing times: text, xlsx, Parquet or SUMO's XML; or gzip."),
    ],
    sheet: Annotated[str | None, _option("NAME", "A workbook's sheet, by its name or its number from 1.")] = None,
    column: Annotated[str | None, _option("C", "The column's name, or its number from 1.")] = None,
    where: Annotated[list[str] | None, _option("K=V", "Keep the rows with this value; repeat for more.")] = None,
    start: Annotated[
        str | None, _option("T", "The first moment: 16:00, '2024-04-15 16:00', or seconds.", "--from")
    ] = None,
    end: Annotated[str | None, _option("T", "The moment before which to stop.", "--to")] = None,
    phases: Annotated[int | None, _option("N", "1 to 4; chosen by BIC by default.")] = None,
    out: Annotated[Path | None, _option("FILE.toml", "Write the fitted scenario here.")] = None,
    report: Annotated[Path | None, _option("DIR", "Write a report that checks the fit here.")] = None,
    minor_flow: Annotated[float | None, _option("VEH/H", "The minor road's demand; 100 is assumed.")] = None,
    batch_size: Annotated[int | None, _option("N", "Its vehicles in a batch; 1 is assumed.")] = None,
    critical_gap: Annotated[float | None, _option("S", "6.5 is assumed.")] = None,
    follow_up: Annotated[float | None, _option("S", "0.54 of the critical gap is assumed.")] = None,
    like: Annotated[Path | None, _option("FILE.toml", "Take the minor road and the driver from this scenario.")] = None,
    kind: Annotated[str | None, _option("headways|times", "What the column holds, if that is unclear.")] = None,
    unit: Annotated[str | None, _option("U", "s, ms, us, ns, min, h, day, hhmmss or mm.ss, if it is unclear.")] = None,
    frame_rate: Annotated[float | None, _option("FPS", "Frames a second, if the column counts video frames.")] = None,
    date_order: Annotated[str | None, _option("dmy|mdy", "Day or month first, if the dates do not show it.")] = None,
    decimal: Annotated[str | None, _option(".|,", "The decimal mark, if the numbers do not show it.")] = None,
    max_gap: Annotated[float | None, _option("S", "Take any longer headway for an outage, and no other.")] = None,
    seed: opt.Seed = 1,
    json: opt.Json = False,
) -> None:
    """Fit a major road to a detector file."""
    from ..model import load
    from . import printing
    from .progress import Display

    template = load(like) if like else None
    minor, driver = (dict(getattr(template, table)) if template else {} for table in ("minor", "driver"))
    given = {"flow": minor_flow, "batch_size": batch_size, "critical_gap": critical_gap, "follow_up": follow_up}
    for key, value in given.items():
        if value is not None:
            (minor if key in ("flow", "batch_size") else driver)[key] = value
    if minor_flow is not None:
        minor.pop("batch_rate", None)
    selection = {"column": column, "where": where, "start": start, "end": end, "kind": kind, "unit": unit}
    selection |= {"date_order": date_order, "decimal": decimal, "max_gap": max_gap}
    selection |= {"sheet": sheet, "frame_rate": frame_rate}
    check = None
    with Display("Starting") as display:
        from ..studies.detector import fitting

        _check_outputs(out, report, opt.given(file, like))
        result = fitting.fit(file, phases=phases, minor=minor, driver=driver, seed=seed, progress=display, **selection)
        if report:
            display.show("Checking the fit")
            check = result.check(progress=display)
            display.show("Drawing the report")
            check.write(report)
        if out:
            result.write_scenario(out)
    if json:
        printing.as_json(result)
        return
    written = []
    if out:
        written.append(f"Scenario: {out}")
    if report:
        written.append(f"Report: {report / 'index.html'}")
    printing.fit(result, check, written)
