"""Writing the report of a command."""

from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ..pages.reported import Reported
    from .progress import Display


def write_report(result: "Reported", folder: Path, display: "Display") -> str:
    """Write the result's files, and give the path of its page."""
    display.show("Drawing the report")
    result.write(folder)
    return str(folder / "index.html")
