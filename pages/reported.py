"""What the results that have a page share: how their folder is written."""

import json
import os
from pathlib import Path
from typing import Any, ClassVar

from ..common.errors import InputError
from ..common.stored import Storable
from ..common.writing import PAGE, write_folder
from .text import json_text

RESULT_FILE = "result.json"


def plot_files(name: str) -> tuple[str, ...]:
    """The names of the files that hold one plot."""
    return (f"{name}.png", f"{name}.svg", f"{name}.pdf")


class Reported(Storable):
    """A result with a page. The page is drawn from the stored fields alone, so it can be drawn again."""

    # The files beside index.html and result.json, so that a command can check their places before its run.
    _other_files: ClassVar[tuple[str, ...]]

    def _draw(self) -> dict[str, str | bytes]:
        """The content of every file but result.json, by name."""
        raise NotImplementedError

    @property
    def _inputs(self) -> list[Path]:
        """The files that this result was made from, as far as it knows them."""
        return []

    def write(self, folder: str | os.PathLike[str]) -> None:
        """Write index.html, result.json, and the tables and plots that go with them into `folder`.

        The folder is made if need be. The page needs no other file and no network.
        A file in the way is set aside under a new name, unless giveway wrote it and nobody changed it since.
        """
        stored = self.to_dict()
        try:
            files = self._draw()
            files[RESULT_FILE] = json_text(stored)
        except Exception as error:
            is_the_machines_fault = isinstance(error, OSError | MemoryError | ImportError)
            if is_the_machines_fault or not self._is_reopened:
                raise
            # Fields of the right types can still contradict each other, in more ways than can be listed.
            raise InputError(f"the stored result is damaged, and its page cannot be drawn ({error!r})") from error
        if self._is_reopened and _holds(Path(folder, RESULT_FILE), stored):
            del files[RESULT_FILE]
        write_folder(Path(folder), files, self._inputs)


def file_names(result_class: type[Reported]) -> list[str]:
    """The names of all the files that a result of this class writes."""
    return [PAGE, RESULT_FILE, *result_class._other_files]


def _holds(file: Path, stored: dict[str, Any]) -> bool:
    try:
        return file.is_file() and json.loads(file.read_bytes()) == stored
    except (OSError, ValueError, RecursionError):
        return False
