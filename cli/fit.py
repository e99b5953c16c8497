"""The `fit` command, which has many options of its own, and what it prints."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from . import options as opt

if TYPE_CHECKING:
    from ..studies.detector.result import Fit, FitCheck


def _option(metavar: str, help: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=help)


def fit(
    file: Annotated[
        Path,
        typer.Argument(metavar="FILE", help="Headways or passing times: text, xlsx, Parquet or SUMO's XML; or gzip."),
    ],
    sheet: opt.Sheet = None,
    column: Annotated[str | None, _option("C", "The column's name, or its number from 1.")] = None,
    where: opt.Where = None,
    start: Annotated[
        str | None, _option("T", 'The first moment: 16:00, "2024-04-15 16:00", or seconds.', "--from")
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
    date_order: opt.DateOrder = None,
    decimal: Annotated[str | None, _option(".|,", "The decimal mark, if the numbers do not show it.")] = None,
    max_gap: Annotated[float | None, _option("S", "Take any longer headway for an outage, and no other.")] = None,
    seed: opt.Seed = 1,
    json: opt.Json = False,
) -> None:
    """Fit a major road to a detector file."""
    from . import printing
    from .progress import Display

    minor, driver = _tables_of(like)
    minor |= _given(flow=minor_flow, batch_size=batch_size)
    driver |= _given(critical_gap=critical_gap, follow_up=follow_up)
    if minor_flow is not None:
        minor.pop("batch_rate", None)  # the other way to give the demand

    check = None
    with Display("Starting") as display:
        from ..studies.detector import fitting

        _check_outputs(out, report, opt.given(file, like))
        result = fitting.fit(
            file,
            column=column,
            where=where,
            start=start,
            end=end,
            phases=phases,
            kind=kind,
            unit=unit,
            date_order=date_order,
            decimal=decimal,
            max_gap=max_gap,
            sheet=sheet,
            frame_rate=frame_rate,
            minor=minor,
            driver=driver,
            seed=seed,
            progress=display,
        )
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
    _print_fit(result)
    if check:
        _print_check(check)
    if result.assumed and (out or report):
        printing.say(f"Assumed, not from the data: {', '.join(result.assumed)}.")
    if out:
        printing.say(f"Scenario: {out}")
    if report:
        printing.say(f"Report: {report / 'index.html'}")


def _tables_of(file: Path | None) -> tuple[dict[str, Any], dict[str, Any]]:
    """The [minor] and [driver] tables of a scenario file; empty if there is no file."""
    from ..model import load

    if file is None:
        return {}, {}
    scenario = load(file)
    return dict(scenario.minor), dict(scenario.driver)


def _given(**values: float | None) -> dict[str, float]:
    return {key: value for key, value in values.items() if value is not None}


def _check_outputs(out: Path | None, report: Path | None, inputs: list[Path]) -> None:
    """Refuse now what would stop the scenario or the report from being written later."""
    from ..common.errors import InputError
    from ..common.writing import check_target
    from ..pages.reported import check_report_folder, file_names
    from ..studies.detector.result import FitCheck

    if out:
        check_target(out, inputs, "out")
    if report:
        check_report_folder(FitCheck, report, inputs, "report")
    if out and report:
        folder = report.resolve()
        files = [folder / name for name in file_names(FitCheck)]
        if out.resolve() in [folder, *folder.parents, *files]:
            raise InputError(f"the report needs {out} for itself; give another path", "out")


def _print_fit(result: "Fit") -> None:
    from ..common.formatting import figure
    from .printing import say, table

    summary, *notes = result.notes
    say(summary)

    rows = []
    for candidate in result.candidates:
        phases = str(candidate["phases"])
        if candidate["phases"] == result.phases:
            phases += " (used)"
        rows.append([phases, f"{candidate['log_likelihood']:.3f}", f"{candidate['bic']:.1f}"])
    table(["phases", "log-likelihood", "BIC"], rows)

    for phase, (flow, switch_rates) in enumerate(zip(result.flows, result.switch_rates, strict=True), 1):
        line = f"phase {phase}: {figure(flow, 4)} veh/h"
        if leaving_rate := sum(switch_rates):
            line += f" for {figure(1 / leaving_rate, 3)} s on average"
        say(line)
    say(f"Cowan M3: minimum headway {result.cowan['min_headway']:g} s, free share {result.cowan['free_share']:g}")

    for note in notes:
        # A warning has its label already.
        say(note if note in result.warnings else f"Note: {note}")


def _print_check(check: "FitCheck") -> None:
    from ..studies.detector.page import with_range
    from ..studies.detector.record import TITLES
    from .printing import say, table

    rows = []
    for prediction in check.predictions:
        rows.append([TITLES[prediction.model], with_range(prediction.capacity), with_range(prediction.delay)])
    table(["", "capacity (veh/h)", "mean delay (s)"], rows)
    say(check.verdict, "bold")
