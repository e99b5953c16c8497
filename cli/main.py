"""The entry point: from an outcome to a message and an exit status."""

import io
import os
import signal
import sys
import threading
import traceback

BAD_INPUT, INTERNAL_ERROR, INTERRUPTED = 2, 3, 130

# The keyword arguments that are options of the same name here.
_OPTIONS = {
    *("column", "where", "start", "end", "phases", "kind", "unit", "date_order", "decimal", "max_gap", "report"),
    *("sheet", "frame_rate"),
    *("engine", "vehicles", "precision", "max_seconds", "seed", "jobs", "margin"),
    *("scheduler", "out", "records", "formulas", "position", "vary", "figure", "bound", "of"),
}


def _interrupt(*_: object) -> None:
    # A compiler or a long matrix routine can hold up or swallow the exception. Files are written
    # atomically, so it is safe to leave regardless.
    timer = threading.Timer(1.2, os._exit, [INTERRUPTED])
    timer.daemon = True
    timer.start()
    raise KeyboardInterrupt


def _explain(error: Exception) -> int:
    from ..model import InputError
    from ..model.output import one_line

    if isinstance(error, InputError):
        # A scenario file can have an unknown key that is spelt like an option.
        if error.key in _OPTIONS and not error.problem.startswith("unknown key"):
            error.key = "--" + {"start": "from", "end": "to"}.get(error.key, error.key).replace("_", "-")
        print(f"giveway: {one_line(str(error))}", file=sys.stderr)
    elif isinstance(error, OSError):
        print(
            f"giveway: could not finish: {error.strerror or error}. Earlier files are unchanged.",
            file=sys.stderr,
        )
    else:  # not status 1, which would tell a script that a formula disagrees
        traceback.print_exception(error)
        return INTERNAL_ERROR
    return BAD_INPUT


def main() -> None:
    signal.signal(signal.SIGINT, _interrupt)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    try:
        from .commands import app

        app(prog_name="giveway")
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
    except Exception as error:
        sys.exit(_explain(error))
