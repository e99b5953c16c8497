"""Writing output so that no file is lost. Every report, scenario and table of records goes through here.

A file is first written in full as a draft. What happens next depends on what stands at its place:

    an input, or a folder                    the write is refused
    the same bytes                           they stay
    giveway's own untouched output           it is replaced
    anything else, a link included           it is set aside under a new name, which is logged as a warning
"""

import contextlib
import itertools
import logging
import os
import secrets
import shutil
import signal
import stat
import threading
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import BinaryIO

from . import proofs
from .errors import InputError
from .folder_lock import folder_lock
from .formatting import BYTE_ORDER_MARK, one_line
from .proofs import Purpose

PAGE = "index.html"

_STDOUT = 1
_STDERR = 2
_BYTES_AT_ONCE = 2**20

# Characters of a name that go into its draft's. Each may take 4 bytes, and a name has 255 at most.
_LONGEST_NAME_IN_A_DRAFT = 55

_log = logging.getLogger("giveway")


def check_target(path: Path, inputs: Iterable[Path] = (), key: str = "") -> None:
    """Refuse a path that must not or cannot be written. Nothing is created, so this can precede a long run."""
    # Unlike the path itself, this is known for "new/../file" before the folder "new" exists.
    place = Path(os.path.realpath(path))
    for source in inputs:
        if _same_file(path, source) or _same_file(place, source):
            raise InputError(f"writing {path} would replace the input {source}; give another path", key)
    if os.path.isdir(place):
        raise InputError(f"{path} is a folder, where a file must go; move it or give another path", key)
    if _is_stream(path):
        return
    try:
        with contextlib.suppress(FileNotFoundError, NotADirectoryError):
            path.lstat()
    except OSError as error:  # such as a name that is too long, or a loop of links
        raise InputError(f"{path} cannot be written ({error.strerror}); give another path", key) from None
    folder = next(parent for parent in path.absolute().parents if os.path.lexists(parent))
    if not folder.is_dir() or not os.access(folder, os.W_OK):
        raise InputError(f"{path} cannot be written, as {folder} is not a writable folder", key)


def check_folder(folder: Path, names: Iterable[str], inputs: Collection[Path] = (), key: str = "") -> None:
    """Refuse a report's folder if it, or a file of one of these names in it, must not or cannot be written."""
    if os.path.lexists(folder) and not folder.is_dir():
        raise InputError(f"{folder} is not a folder; give another path", key)
    for name in names:
        check_target(folder / name, inputs, key)


def write_folder(folder: Path, contents: Mapping[str, str | bytes], inputs: Collection[Path] = ()) -> None:
    """Write a page and the files beside it, all or none, and while no other process writes a report there."""
    check_folder(folder, contents, inputs)
    folder.mkdir(parents=True, exist_ok=True)
    with folder_lock(folder):
        _write_report(folder, {name: _encoded(content) for name, content in contents.items()})


def _write_report(folder: Path, files: dict[str, bytes]) -> None:
    page = files.pop(PAGE)
    # Files of an earlier report stay on the list, for the day when that report is written here again.
    earlier = proofs.intact_siblings(folder / PAGE)
    siblings = earlier | {name: proofs.checksum(content) for name, content in files.items()}
    files[PAGE] = proofs.sealed_page(page, siblings)
    untouched = list(earlier)
    if proofs.file_checksum(folder / PAGE) == proofs.checksum(page):
        untouched.append(PAGE)  # the same page, from before pages were sealed

    paths = [folder / name for name in files]
    with drafts_for(paths) as drafts:
        for draft, content in zip(drafts, files.values(), strict=True):
            with _opened(draft) as file:
                file.write(content)
        _publish(dict(zip(paths, drafts, strict=True)), "report", untouched)


def write_scenario_file(path: Path, text: str, inputs: Collection[Path] = ()) -> None:
    """Write the text of a scenario file, with its seal."""
    with writing(path, "scenario", inputs) as file:
        file.write(proofs.sealed(_encoded(text), "scenario"))


@contextlib.contextmanager
def writing(path: Path, purpose: Purpose, inputs: Collection[Path] = ()) -> Iterator[BinaryIO]:
    """One file to write piece by piece. It takes its place only when the block has succeeded."""
    check_target(path, inputs)
    if _is_stream(path):
        # A reader that has seen enough, such as `head`, is no failure.
        with contextlib.suppress(BrokenPipeError), _opened_stream(path) as stream:
            yield stream
        return
    path.parent.mkdir(parents=True, exist_ok=True)
    with drafts_for([path, path]) as (draft, marked):
        with _opened(draft) as file:
            yield file
        if purpose == "records" and not _is_ascii(draft):  # only now is it known that Excel needs the mark
            with draft.open("rb") as source, _opened(marked) as file:
                file.write(BYTE_ORDER_MARK.encode())
                shutil.copyfileobj(source, file)
            draft = marked
        _publish({path: draft}, purpose)


def _is_ascii(path: Path) -> bool:
    with path.open("rb") as file:
        return all(piece.isascii() for piece in iter(lambda: file.read(_BYTES_AT_ONCE), b""))


@contextlib.contextmanager
def drafts_for(paths: Sequence[Path]) -> Iterator[list[Path]]:
    """A hidden name beside each path. Whatever still has such a name when the block ends is removed."""
    drafts = [path.with_name(f".{path.name[:_LONGEST_NAME_IN_A_DRAFT]}.{secrets.token_hex(4)}.part") for path in paths]
    try:
        yield drafts
    finally:
        for draft in drafts:
            with contextlib.suppress(OSError):
                draft.unlink()


def _encoded(content: str | bytes) -> bytes:
    # A name that was taken from a file's name may hold bytes that are not text.
    return content.encode(errors="replace") if isinstance(content, str) else content


def _same_file(first: Path | int, second: Path) -> bool:
    """Whether both lead to one plain file, by a link of any sort. A number is an open file's descriptor."""
    try:
        return os.path.samestat(os.stat(first), os.stat(second)) and second.is_file()
    except OSError:
        return False


def _is_stream(path: Path) -> bool:
    """Whether this is a device or a pipe, or the name of an open descriptor. Those are written into as they are."""
    if os.path.exists(path) and not path.is_file():
        return True
    # Such as /dev/stdout, which leads to a plain file if the output is redirected.
    folder = Path(os.path.abspath(path)).parent
    names_a_descriptor = folder in (Path("/dev"), Path("/dev/fd")) or folder.is_relative_to("/proc")
    return names_a_descriptor and path.is_file()


def _opened_stream(path: Path) -> BinaryIO:
    for descriptor in (_STDOUT, _STDERR):
        # Opened afresh, a redirected standard stream would have two positions, and its texts would overlap.
        if _same_file(descriptor, path):
            return open(descriptor, "wb", closefd=False)
    return path.open("ab")


@contextlib.contextmanager
def _opened(draft: Path) -> Iterator[BinaryIO]:
    with draft.open("wb") as file:
        yield file
        file.flush()
        os.fsync(file.fileno())


def _publish(drafts: Mapping[Path, Path], purpose: Purpose, untouched: Collection[str] = ()) -> None:
    """Move each draft to its path. `untouched` names the files that need no further proof to be replaced."""
    new = {path: proofs.file_checksum(draft) or "" for path, draft in drafts.items()}
    old = {path: proofs.file_checksum(path) for path in drafts}
    changing = [path for path in drafts if new[path] != old[path]]

    def is_own(path: Path) -> bool:
        digits = old[path]
        if digits is None or _is_protected(path):
            return False
        if path.name in untouched:
            return True
        return proofs.is_in_ledger(path, digits, purpose) or proofs.has_intact_seal(path, purpose)

    own = [path for path in changing if is_own(path)]
    for path in own:
        with contextlib.suppress(OSError):  # some file systems have no permissions
            shutil.copymode(path, drafts[path])
    with _uninterrupted():
        _replace_all({path: drafts[path] for path in changing}, own)
        proofs.add_to_ledger(new, purpose)


def _replace_all(drafts: Mapping[Path, Path], own: Sequence[Path]) -> None:
    """Move each draft to its path, and set aside what is not `own`. If one move fails, the others are undone."""
    kept = {}
    with drafts_for(list(drafts)) as backups, contextlib.ExitStack() as undoing:
        for (path, draft), backup in zip(drafts.items(), backups, strict=True):
            with _naming_a_locked_file(path):
                if path in own and len(drafts) > 1:
                    shutil.copy2(path, backup)
                elif path not in own and os.path.lexists(path):
                    kept[path] = _moved_aside(path)
                    undoing.callback(os.replace, kept[path], path)
                os.replace(draft, path)
            if path in own:
                undoing.callback(os.replace, backup, path)
            else:
                undoing.callback(path.unlink)
        undoing.pop_all()
    for path, aside in kept.items():
        _log.warning(one_line(f"{path} may hold your own work, so it is kept as {aside}"))


@contextlib.contextmanager
def _naming_a_locked_file(path: Path) -> Iterator[None]:
    """Windows refuses to move a file that a program such as Excel has open, and its error names the draft."""
    try:
        yield
    except PermissionError as error:
        problem = f"{path.name} cannot be replaced; if it is open in another program, such as Excel, close it"
        raise PermissionError(error.errno, problem, str(path)) from error


def _is_protected(path: Path) -> bool:
    """A link or a read-only file is somebody's own doing, whatever it holds."""
    return path.is_symlink() or not path.stat().st_mode & stat.S_IWUSR


def set_aside(path: Path, *, reason: str) -> None:
    """Give a file a new name, and log that with the reason."""
    _log.warning(one_line(f"{path} {reason}, so it is kept as {_moved_aside(path)}"))


def _moved_aside(path: Path) -> Path:
    """Give a file the first free name such as `index.kept-1.html`, and return it."""
    names = (path.with_name(f"{path.stem}.kept-{number}{path.suffix}") for number in itertools.count(1))
    aside = next(filter(_claim, names))
    try:
        os.replace(path, aside)
    except OSError:
        aside.unlink()
        raise
    return aside


def _claim(path: Path) -> bool:
    """Make an empty file, so that no other run takes its name. False if the name is taken."""
    try:
        path.touch(exist_ok=False)
    except FileExistsError:
        return False
    return True


@contextlib.contextmanager
def _uninterrupted() -> Iterator[None]:
    """Hold Ctrl-C back until the block is over."""
    handler = signal.getsignal(signal.SIGINT)
    if threading.current_thread() is not threading.main_thread() or handler is None:
        yield  # Ctrl-C raises nothing here
        return
    held = []
    signal.signal(signal.SIGINT, lambda number, _: held.append(number))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)
        if held:
            signal.raise_signal(signal.SIGINT)
