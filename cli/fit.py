"""The `fit` command, which has many options of its own, and what it prints."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..common.errors import InputError
from ..common.formatting import number_text
from ..common.writing import check_folder, check_target
from . import options as opt
from .invocation import Invocation, command
from .options import option
from .printing import report_path, say, table

if TYPE_CHECKING:
    from ..studies.detector.result import Fit, FitCheck


@command()
def fit(
    call: Invocation,
    file: Annotated[
        Path,
        typer.Argument(metavar="FILE", help="Headways or passing times: text, xlsx, Parquet or SUMO's XML; or gzip."),
    ],
    sheet: opt.Sheet = None,
    column: Annotated[str | None, option("C", "The column's name, or its number from 1.")] = None,
    where: opt.Where = None,
    start: Annotated[
        str | None, option("T", 'The first moment: 16:00, "2024-04-15 16:00", or seconds.', "--from")
    ] = None,
    end: Annotated[str | None, option("T", "The moment before which to stop.", "--to")] = None,
    phases: Annotated[int | None, option("N", "1 to 4; chosen by BIC by default.")] = None,
    out: Annotated[Path | None, option("FILE.toml", "Write the fitted scenario here.")] = None,
    report: Annotated[Path | None, option("DIR", "Write a report that checks the fit here.")] = None,
    minor_flow: Annotated[float | None, option("VEH/H", "The minor road's demand; 100 is assumed.")] = None,
    batch_size: Annotated[int | None, option("N", "Its vehicles in a batch; 1 is assumed.")] = None,
    critical_gap: Annotated[float | None, option("S", "6.5 is assumed.")] = None,
    follow_up: Annotated[float | None, option("S", "0.54 of the critical gap is assumed.")] = None,
    like: Annotated[Path | None, option("FILE.toml", "Take the minor road and the driver from this scenario.")] = None,
    kind: Annotated[str | None, option("headways|times", "What the column holds, if that is unclear.")] = None,
    unit: Annotated[str | None, option("U", "s, ms, us, ns, min, h, day, hhmmss or mm.ss, if it is unclear.")] = None,
    frame_rate: Annotated[float | None, option("FPS", "Frames a second, if the column counts video frames.")] = None,
    date_order: opt.DateOrder = None,
    decimal: Annotated[str | None, option(".|,", "The decimal mark, if the numbers do not show it.")] = None,
    max_gap: Annotated[float | None, option("S", "Take any longer headway for an outage, and no other.")] = None,
    seed: opt.Seed = 1,
) -> None:
    """Fit a major road to a detector file."""
    from .. import fit
    from ..model.file import as_scenario

    template = as_scenario(like) if like else None
    minor = dict(template.minor if template else {}) | opt.given(flow=minor_flow, batch_size=batch_size)
    driver = dict(template.driver if template else {}) | opt.given(critical_gap=critical_gap, follow_up=follow_up)
    if minor_flow is not None:
        minor.pop("batch_rate", None)  # the other way to give the demand

    _check_outputs(out, report, call.inputs)
    result = fit(file, **call.options_for(fit), minor=minor, driver=driver, progress=call.display)
    check = None
    if report:
        call.display.show("Checking the fit")
        check = result.check(progress=call.display)
        call.display.show("Drawing the report")
        check.write(report)
    if out:
        result.write_scenario(out)

    def print_text(result: "Fit") -> None:
        _print_fit(result)
        if check:
            _print_check(check)
        if result.assumed and (out or report):
            say(f"Assumed, not from the data: {', '.join(result.assumed)}.")
        if out:
            say(f"Scenario: {out}")
        if report:
            report_path(report)

    call.finish(result, print_text)


def _check_outputs(out: Path | None, report: Path | None, inputs: list[Path]) -> None:
    """Refuse now what would stop the scenario or the report from being written later."""
    from ..pages.reported import file_names
    from ..studies.detector.result import FitCheck

    if out:
        check_target(out, inputs, "out")
    if report:
        check_folder(report, file_names(FitCheck), inputs, "report")
    if out and report:
        folder = report.resolve()
        files = [folder / name for name in file_names(FitCheck)]
        if out.resolve() in [folder, *folder.parents, *files]:
            raise InputError(f"the report needs {out} for itself; give another path", "out")


def _print_fit(result: "Fit") -> None:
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
        line = f"phase {phase}: {number_text(flow, 4)} veh/h"
        if leaving_rate := sum(switch_rates):
            line += f" for {number_text(1 / leaving_rate, 3)} s on average"
        say(line)
    say(f"Cowan M3: minimum headway {result.cowan['min_headway']:g} s, free share {result.cowan['free_share']:g}")

    for note in notes:
        # A warning has its label already.
        say(note if note in result.warnings else f"Note: {note}")


def _print_check(check: "FitCheck") -> None:
    from ..studies.detector.page import with_range
    from ..studies.detector.record import TITLES

    rows = []
    for prediction in check.predictions:
        rows.append([TITLES[prediction.model], with_range(prediction.capacity), with_range(prediction.delay)])
    table(["", "capacity (veh/h)", "mean delay (s)"], rows)
    say(check.verdict, "bold")
