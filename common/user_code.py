"""A user's Python code: running it, naming their line when it fails, and pickling what cannot be imported."""

import inspect
import pickle
import runpy
import sys
import traceback
from collections.abc import Callable, Generator, Iterable
from contextvars import ContextVar
from pathlib import Path
from types import CodeType, FrameType, ModuleType
from typing import Any, NamedTuple

from .errors import InputError

# The `__module__` of whatever a file that `run_python` ran has defined.
FILE_MODULE = "<run_path>"

# The file that cloudpickle gives a function.
_SENT_BY_VALUE = "<dynamic-code>"
_NOT_THE_USERS = {"giveway", "simpy", *sys.stdlib_module_names}
# The code may refer to the scenario that holds it. Only one pickler that sees both can close that circle.
_is_inside_cloudpickle = ContextVar("is_inside_cloudpickle", default=False)


class SourceLine(NamedTuple):
    """A line of a user's code. `number` is 0 where only the file is known."""

    file: str
    number: int

    def error(self, problem: str) -> InputError:
        return InputError(problem, f"line {self.number}" if self.number else "", self.file)


def run_python(path: Path) -> dict[str, Any]:
    """Run a user's Python file, and give the names that it defines."""
    try:
        return runpy.run_path(str(path), run_name=FILE_MODULE)
    except Exception as error:
        line = line_of_error(error) or SourceLine(str(path), 0)
        reason = str(error)
        if isinstance(error, SyntaxError):
            line = SourceLine(error.filename or str(path), error.lineno or 0)
            reason = error.msg
        where = f" (line {line.number})" if line.number else ""
        raise InputError(f"running it failed: {type(error).__name__}: {reason}{where}", file=line.file) from error


def failure_at(line: SourceLine, error: BaseException) -> InputError:
    """The InputError for an exception that a user's code raised at this line."""
    if isinstance(error, SystemExit):
        return line.error(f"it called sys.exit({error.code!r}), which stopped the run")
    return line.error(f"{type(error).__name__}: {error}")


def described(error: BaseException) -> str:
    """An error of a user's function, with their line if it is known."""
    line = line_of_error(error)
    return f"{error!r} at line {line.number} of {line.file}" if line else repr(error)


def users_modules(things: Iterable[Any]) -> list[ModuleType]:
    """The imported modules that define these classes and functions of a user's."""
    names = {getattr(thing, "__module__", None) for thing in things}
    return [sys.modules[name] for name in names if name in sys.modules and _is_users(name) and name != "__main__"]


def fault_in(function: Callable[..., Any], problem: str) -> InputError:
    """An error at the head of a user's function. `problem` goes on from its name."""
    return line_of_function(function).error(f"`{function.__name__}` {problem}")


def line_of_function(function: Callable[..., Any]) -> SourceLine:
    inner = inspect.unwrap(function)
    code = getattr(inner, "__code__", None)
    if not code:
        return SourceLine(repr(function), 0)
    return SourceLine(_file_of(code, getattr(inner, "__globals__", {})), code.co_firstlineno)


def _file_of(code: CodeType, names: dict[str, Any]) -> str:
    """On its way to a worker a function may lose its file's name, which its module's `names` keep."""
    if code.co_filename == _SENT_BY_VALUE:
        return names.get("__file__") or code.co_filename
    return code.co_filename


def line_of_class(user_class: type) -> SourceLine:
    """The file of a user's class, which only its methods remember; or else its name."""
    for parent in user_class.__mro__:
        for member in vars(parent).values():
            if inspect.isfunction(member) and _is_users(member.__module__):
                return SourceLine(line_of_function(member).file, 0)
    return SourceLine(user_class.__name__, 0)


def line_of_error(error: BaseException) -> SourceLine | None:
    """The user's last line before an error, or before the one that caused it."""
    line = _last_of_the_users(traceback.walk_tb(error.__traceback__))
    # SimPy hands an error from process to process as a copy, whose cause is the original.
    if type(error.__cause__) is type(error) or (not line and error.__cause__):
        assert error.__cause__
        return line_of_error(error.__cause__) or line
    return line


def line_of_generator(generator: Generator[Any, Any, Any]) -> SourceLine | None:
    """The user's line at which a generator waits, through any `yield from`."""
    frames = []
    inner: Any = generator
    while frame := getattr(inner, "gi_frame", None):
        frames.append((frame, frame.f_lineno))
        inner = inner.gi_yieldfrom
    return _last_of_the_users(frames)


def _is_users(module: str | None) -> bool:
    return (module or "").partition(".")[0] not in _NOT_THE_USERS


def _last_of_the_users(frames: Iterable[tuple[FrameType, int]]) -> SourceLine | None:
    lines = []
    for frame, number in frames:
        if _is_users(frame.f_globals.get("__name__")):
            lines.append(SourceLine(_file_of(frame.f_code, frame.f_globals), number))
    # The first is the user's own file. Past it may come the libraries that they called.
    own = [line for line in lines if line.file == lines[0].file or _is_loose_file(line.file)]
    return own[-1] if own else None


def _is_loose_file(file: str) -> bool:
    """Whether a file is a Python file that no installed package holds."""
    path = Path(file)
    return path.is_file() and not {"site-packages", "dist-packages"} & set(path.parts)


class _ByValue(NamedTuple):
    """A class or function that is pickled with its whole definition, and unpickled as itself."""

    code: Any

    def __reduce__(self) -> tuple[Any, ...]:
        import cloudpickle

        outside = _is_inside_cloudpickle.set(True)
        try:
            return pickle.loads, (cloudpickle.dumps(self.code),)
        finally:
            _is_inside_cloudpickle.reset(outside)


def picklable(code: Any) -> Any:
    """What to pickle for a class or function: itself if its name leads to it, and else its whole definition."""
    if _is_inside_cloudpickle.get():
        return code
    try:
        pickle.dumps(code)
    except (pickle.PicklingError, AttributeError, TypeError):
        return _ByValue(code)
    return code
