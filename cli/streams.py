"""Standard output and error that never raise.

On a closed pipe Typer and rich both exit with status 1, which here means that a formula disagrees. So a failed
write never reaches them: the rest of the text is dropped, and the command ends with its own status.
"""

import errno
import io
import os
import sys


class ForgivingStream(io.TextIOWrapper):
    """A standard stream that drops its text from the first failed write on."""

    # Why text was lost, such as a full disk. A reader that has left is no failure.
    failure: OSError | None = None

    def write(self, text: str) -> int:
        try:
            return super().write(text)
        except OSError as error:
            self._drop_the_rest(error)
            return len(text)

    def flush(self) -> None:
        try:
            super().flush()
        except OSError as error:
            self._drop_the_rest(error)

    def _drop_the_rest(self, error: OSError) -> None:
        # Windows reports a closed pipe as an invalid argument.
        reader_has_left = isinstance(error, ConnectionError) or (os.name == "nt" and error.errno == errno.EINVAL)
        if not reader_has_left:
            self.failure = error
        # What is still in the buffer goes nowhere, also when the interpreter flushes it on its way out.
        with open(os.devnull, "wb") as nowhere:
            os.dup2(nowhere.fileno(), self.fileno())


def forgive_standard_streams() -> None:
    """Replace standard output and error, unless somebody else already has."""
    for name in ("stdout", "stderr"):
        stream = getattr(sys, name)
        if stream is None:  # it was closed before the start
            setattr(sys, name, open(os.devnull, "w", encoding="utf-8"))  # noqa: SIM115
        elif stream is getattr(sys, f"__{name}__"):
            forgiving = ForgivingStream(
                stream.buffer,
                encoding=stream.encoding,
                errors="replace",
                line_buffering=stream.line_buffering,
                write_through=stream.write_through,
            )
            setattr(sys, name, forgiving)


def output_failure() -> OSError | None:
    """Flush standard output, and tell why some of it was lost, if any was."""
    if not isinstance(sys.stdout, ForgivingStream):
        return None
    if not sys.stdout.closed:
        sys.stdout.flush()
    return sys.stdout.failure
