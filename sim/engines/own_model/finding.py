"""Finding a user's model in what they gave: a class, or a Python file."""

import os
from pathlib import Path

from ....common.errors import InputError, shown
from ....common.run_options import ModelSource
from ....common.user_code import FILE_MODULE, run_python
from ..simpy_model import Driver, Model


def _is_model(value: object) -> bool:
    return isinstance(value, type) and issubclass(value, Model | Driver)


def read_model(source: ModelSource) -> type:
    """The class that `source` is, or that the Python file at `source` defines."""
    if isinstance(source, str | os.PathLike):
        return _model_in(Path(source))
    if not _is_model(source):
        problem = f"{shown(source)} is not a model; give a subclass of giveway.Model or giveway.Driver"
        raise InputError(f"{problem} (the class itself), or the path of a Python file that defines one", "model")
    return source


def _model_in(path: Path) -> type:
    names = run_python(path)
    if _is_model(names.get("model")):
        return names["model"]
    defined = {value for value in names.values() if _is_model(value) and value.__module__ == FILE_MODULE}
    if not defined:
        raise InputError("it defines no model; write a subclass of giveway.Driver or giveway.Model", file=str(path))

    parts_of_others = set()
    for user_class in defined:
        parts_of_others.update(user_class.__mro__[1:])
        parts_of_others.add(getattr(user_class, "driver", None))
    candidates = sorted(defined - parts_of_others, key=lambda user_class: user_class.__name__)
    if len(candidates) > 1:
        listed = " and ".join(user_class.__name__ for user_class in candidates)
        remedy = "choose one with a line `model = Name`, or give a Model its driver with `driver = Name` in the class"
        raise InputError(f"it defines {listed}, and only one can be simulated; {remedy}", file=str(path))
    return candidates[0]
