"""The entry point: from an outcome to a message and an exit status."""

import logging
import sys
import traceback
import warnings
from concurrent.futures import BrokenExecutor, CancelledError

from ..common.errors import InputError
from ..common.formatting import one_line
from ..common.process import set_up_process
from . import interrupts, streams
from .status import BAD_INPUT, DONE, FAULT, INTERRUPTED


def _complain(text: str) -> None:
    # The text may quote a file, and so hold control characters for a terminal to act on.
    print(f"giveway: {one_line(text)}", file=sys.stderr)


def _show_warning(message: Warning | str, *_: object, **__: object) -> None:
    """Show a warning as one plain line, without Python's file name and line of source."""
    _complain(str(message))


class _Notices(logging.Handler):
    """A log handler that shows what the library logs, such as a file that it set aside."""

    def emit(self, record: logging.LogRecord) -> None:
        _complain(record.getMessage())


def _with_advice(error: InputError) -> InputError:
    """An error with what the solver can add to it."""
    if type(error) is InputError:  # most errors are plain, and should not wait for the imports below
        return error
    from ..analytic.distributions.remedy import with_effect_of_bounds
    from ..model.gap_bounds import GapNeedsBounds

    return with_effect_of_bounds(error) if isinstance(error, GapNeedsBounds) else error


def _explain(error: BaseException) -> int:
    """Say what went wrong, and give the exit status, which is never 1."""
    if isinstance(error, MemoryError):
        _complain("could not finish: out of memory.")
        return FAULT
    # Dask's own class is known by name, as Dask may not be installed.
    if isinstance(error, BrokenExecutor | CancelledError) or type(error).__name__ == "KilledWorker":
        _complain("could not finish: a worker was killed or lost, perhaps for lack of memory.")
        return FAULT
    if isinstance(error, OSError):
        place = f" ({error.filename})" if error.filename else ""
        _complain(f"could not finish: {error.strerror or error}{place}. Earlier files are unchanged.")
        return BAD_INPUT
    # Typer's usage errors. Their class is private, and differs between its versions.
    show = getattr(error, "show", None)
    if show and hasattr(error, "exit_code"):
        show(sys.stderr)
        return BAD_INPUT
    if isinstance(error, InputError):
        _complain(str(_with_advice(error)))
        return BAD_INPUT
    traceback.print_exception(error)
    return FAULT


def _run() -> int:
    try:
        from .commands import app

        # Standing alone, Typer would exit by itself, and with status 1 for an abort or any error of its own.
        status = app(prog_name="giveway", standalone_mode=False)
    except KeyboardInterrupt:
        return INTERRUPTED
    except BaseException as error:
        # Compiled code and imports may turn the interrupt into an error of their own.
        if interrupts.was_pressed():
            return INTERRUPTED
        # Typer still exits on a broken pipe, such as one to a worker. The error behind it tells more.
        if isinstance(error, SystemExit) and isinstance(error.__context__, BrokenPipeError):
            return _explain(error.__context__)
        return _explain(error)
    failure = streams.output_failure()
    if failure:
        _complain(f"could not write to standard output: {failure.strerror}.")
        return BAD_INPUT
    return DONE if status is None else status


def main() -> None:
    """Run the command that `sys.argv` names, and exit with its status."""
    try:
        interrupts.watch_for_ctrl_c()
        set_up_process()
        streams.forgive_standard_streams()
        notices = logging.getLogger("giveway")
        notices.addHandler(_Notices())
        notices.propagate = False
        warnings.showwarning = _show_warning
        status = _run()
    except KeyboardInterrupt:
        status = INTERRUPTED
    except Exception:  # left to the interpreter, it would give status 1
        traceback.print_exc()
        status = FAULT
    sys.exit(status)
