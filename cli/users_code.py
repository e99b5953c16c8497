"""What surrounds a user's Python file while a command runs it."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def running_code_of(file: Path | None) -> Iterator[None]:
    """Keep a user's Python file from choosing the exit status."""
    from ..common.errors import InputError

    try:
        yield
    except (Exception, KeyboardInterrupt):
        raise
    except BaseException as error:
        if file is None:
            raise
        deed = f"raised {error!r}"
        if isinstance(error, SystemExit):
            deed = f"called sys.exit({error.code!r})"
        raise InputError(f"its code {deed}, which stopped the run", file=str(file)) from None
