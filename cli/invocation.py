"""What surrounds every command: its progress, its workers, the checks on its outputs, and how its result is shown."""

import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import wraps
from inspect import Parameter, Signature, signature
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..common.errors import InputError
from ..common.writing import check_folder
from . import options as opt
from . import printing

if TYPE_CHECKING:
    from ..pages.reported import Reported

_Command = Callable[..., None]

# The options whose path is written. Any other path is an input.
_OUTPUTS = ("out", "report", "records")
# The options that name a Python file of the user's.
_USERS_CODE = ("formulas", "rule", "model")
# The library's keys whose option is not an argument of the same name.
_RENAMED = {"start": "from", "end": "to", "executor": "scheduler", "position": "position"}


class Invocation:
    """One call of a command. Its progress is shown, and its workers are kept, until `finish`."""

    def __init__(self, arguments: dict[str, Any], flags: dict[str, Any], surroundings: ExitStack) -> None:
        from .progress import Display

        self.display = surroundings.enter_context(Display("Starting"))
        # The values of the options of a run.
        self.flags = flags
        # The files that no output may replace.
        self.inputs = [value for name, value in arguments.items() if isinstance(value, Path) and name not in _OUTPUTS]
        # The folder that `finish` writes the report to, if any.
        self.folder: Path | None = None
        self._arguments = arguments
        self._surroundings = surroundings

    def plan_report(self, result_class: "type[Reported]", folder: Path) -> None:
        """Have `finish` write the report into `folder`, and refuse now what would stop it."""
        from ..pages.reported import file_names

        check_folder(folder, file_names(result_class), self.inputs, "out")
        self.folder = folder

    def options_for(self, function: Callable[..., Any]) -> dict[str, Any]:
        """The command's own options that were given, and that a function of the library takes under the same name."""
        names = (signature(function).parameters.keys() & self._arguments.keys()) - self.flags.keys()
        return opt.given(**{name: self._arguments[name] for name in names})

    def run_options(self, *, resumable: bool = True) -> dict[str, Any]:
        """The keywords of the run that the flags ask for. This loads the simulator, which takes a second."""
        from .running import executor_at, saving_replications

        options: dict[str, Any] = self.flags | {"progress": self.display}
        if resumable:
            options["checkpoint"] = self._surroundings.enter_context(saving_replications())
        options["executor"] = self._surroundings.enter_context(executor_at(options.pop("scheduler")))
        return options

    def finish(self, result: Any, print_text: Callable[[Any], None] | None = None) -> None:
        """Write the report if one is planned, end the progress, and print the result as text or as JSON."""
        if self.folder:
            self.display.show("Drawing the report")
            result.write(self.folder)
        self._surroundings.close()
        if self._arguments["json"]:
            printing.as_json(result)
            return
        if print_text:
            print_text(result)
        if self.folder:
            printing.report_path(self.folder)


def command(run_options: Sequence[Parameter] = ()) -> Callable[[_Command], _Command]:
    """A decorator that gives a command `--json` and these options of a run, and an `Invocation` as first argument."""

    def decorate(function: _Command) -> _Command:
        _, *own = signature(function).parameters.values()

        @wraps(function)
        def invoke(**arguments: Any) -> None:
            flags = {each.name: arguments[each.name] for each in run_options}
            users_code = next(filter(None, map(arguments.get, _USERS_CODE)), None)
            with _naming_options(arguments), running_code_of(users_code), ExitStack() as surroundings:
                call = Invocation(arguments, flags, surroundings)
                function(call, **{each.name: arguments[each.name] for each in own})

        # Typer reads a command's options from its signature.
        parameters = [*own, opt.JSON, *run_options]
        invoke.__signature__ = Signature(parameters)  # pyright: ignore[reportAttributeAccessIssue]
        invoke.__annotations__ = {each.name: each.annotation for each in parameters}
        return invoke

    return decorate


@contextmanager
def _naming_options(arguments: dict[str, Any]) -> Iterator[None]:
    """Spell the key of an `InputError` as the command's option, if it has one of that name."""
    try:
        yield
    except InputError as error:
        # A scenario file can have an unknown key that is spelt like an option.
        if error.key in arguments | _RENAMED and not error.is_unknown_key:
            error.key = "--" + _RENAMED.get(error.key, error.key).replace("_", "-")
        if error.key == "--vehicles" and any(word.startswith("--customers") for word in sys.argv):
            error.key = "--customers"
        raise


@contextmanager
def running_code_of(file: Path | None) -> Iterator[None]:
    """Keep a user's Python file from choosing the exit status."""
    try:
        yield
    except (Exception, KeyboardInterrupt):
        raise
    except BaseException as error:
        if file is None:
            raise
        deed = f"called sys.exit({error.code!r})" if isinstance(error, SystemExit) else f"raised {error!r}"
        raise InputError(f"its code {deed}, which stopped the run", file=str(file)) from None
