"""Commands and options that a user can paste, into a POSIX shell and into Windows' cmd alike.

Double quotes are the only ones that both know. PowerShell reads them too, unless the text has a quote, a dollar sign
or two percent signs.
"""

import os
import re
import shlex
from collections.abc import Iterable

_NEEDS_NO_QUOTES = re.compile(r"[\w./:+-][\w./:+=-]*")
_HAS_NO_COMMON_SPELLING = re.compile(
    r"""
    `                   # sh runs it, and cmd would keep the backslash that stops that
    | !(?![= ])         # bash takes it from its history
    | \$[^\w )=]        # sh expands ${, $( and the like
    | \\[\\$]           # sh drops this backslash, and Windows keeps it
    | ".*[&|<>^]        # cmd takes an escaped quote for the end of the quotes
    """,
    re.VERBOSE,
)
_SPECIAL_TO_CMD = re.compile(r'[()%!^"<>&|]')


def is_portable(text: str) -> bool:
    """Whether one spelling gives this text to a program from a POSIX shell and from cmd."""
    # After an odd number of quotes, cmd would take the rest of the line the wrong way round.
    return not _HAS_NO_COMMON_SPELLING.search(text) and text.count('"') % 2 == 0


def shell_word(text: str) -> str:
    """Text as one argument of a command. If it is not portable, it is spelt for the shell of this system."""
    if _NEEDS_NO_QUOTES.fullmatch(text):
        return text
    if not is_portable(text):
        return _SPECIAL_TO_CMD.sub(r"^\g<0>", _in_quotes(text)) if os.name == "nt" else shlex.quote(text)
    # Neither shell sees a variable in $NAME or %NAME% once the name's first letter stands outside the quotes.
    signs = "$%" if text.count("%") > 1 else "$"
    return re.sub(rf"([{signs}])(\w)", r'\1"\2"', _in_quotes(text))


def command_line(words: Iterable[str]) -> str:
    """A program and its arguments as one line to paste."""
    return " ".join(map(shell_word, words))


def _in_quotes(text: str) -> str:
    """Text in double quotes, by the rules of Windows' programs: backslashes are doubled only before a quote."""
    escaped = re.sub(r'(\\+)(?="|\Z)', r"\1\1", text).replace('"', r"\"")
    return f'"{escaped}"'
