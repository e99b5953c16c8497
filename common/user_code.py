"""Running a user's Python file."""

import runpy
from pathlib import Path
from typing import Any

from .errors import InputError


def run_python(path: Path) -> dict[str, Any]:
    """Run a user's Python file, and give the names that it defines."""
    try:
        return runpy.run_path(str(path))
    except Exception as error:
        raise InputError(f"running it failed: {type(error).__name__}: {error}", file=str(path)) from error
