"""Pickling a user's class or function that cannot be imported by name, such as one from a `--model` file."""

import pickle
from contextvars import ContextVar
from typing import Any, NamedTuple

# The code may refer to the scenario that holds it. Only one pickler that sees both can close that circle.
_is_inside_cloudpickle = ContextVar("is_inside_cloudpickle", default=False)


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
