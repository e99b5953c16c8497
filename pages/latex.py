"""Any text in ASCII that LaTeX prints as it is, with no package and on any engine."""

import re
import unicodedata

from ..common.formatting import one_line

_GREEK = (
    "alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi o pi rho varsigma sigma tau upsilon "
    "varphi chi psi omega"
)
# Capitals that look like Latin ones have no command.
_GREEK_CAPITALS = "A B Gamma Delta E Z H Theta I K Lambda M N Xi O Pi P - Sigma T Upsilon Phi X Psi Omega"


def _alphabet(first: str, names: str) -> dict[str, str]:
    """Successive letters from `first` on, each with its command, or with the Latin letter that looks the same."""
    letters = enumerate(names.split(), ord(first))
    return {chr(code): name if len(name) == 1 else rf"$\{name}$" for code, name in letters}


_MATHEMATICS = {
    **{sign: sign for sign in "<>|"},
    **{"−": "-", "±": r"\pm", "∓": r"\mp", "×": r"\times", "÷": r"\div", "·": r"\cdot", "√": r"\surd", "′": "'"},
    **{"≤": r"\leq", "≥": r"\geq", "≠": r"\neq", "≈": r"\approx", "∼": r"\sim", "∝": r"\propto", "∈": r"\in"},
    **{"∞": r"\infty", "∑": r"\Sigma", "∆": r"\Delta", "∂": r"\partial", "∫": r"\int", "°": r"^\circ"},
    **{"→": r"\rightarrow", "←": r"\leftarrow", "↑": r"\uparrow", "↓": r"\downarrow", "↔": r"\leftrightarrow"},
}
_LETTERS = {"ß": "ss", "æ": "ae", "Æ": "AE", "œ": "oe", "Œ": "OE", "ø": "o", "Ø": "O", "ł": "l", "Ł": "L", "ı": "i"}
_ESCAPES = {
    **{sign: "\\" + sign for sign in "&%$#_{}"},
    **{"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"},
    **{'"': r"\texttt{\char34}", "`": r"\`{}", "§": r"\S{}", "£": r"\pounds{}", "€": r"\texteuro{}"},
    **{"–": "--", "—": "---", "‐": "-", "‘": "{`}", "’": "'", "“": "{``}", "”": "''", "⁄": "/"},
    **{sign: f"${command}$" for sign, command in _MATHEMATICS.items()},
    **{letter: rf"\{command}{{}}" for letter, command in _LETTERS.items()},
    **_alphabet("α", _GREEK),
    **_alphabet("Α", _GREEK_CAPITALS),
}
# The command of each combining accent that LaTeX's default fonts have.
_ACCENTS = dict(
    zip("\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0323\u0327", "`'^~=u.\"rHvdc", strict=True)
)
_SCRIPTS = {"<super>": r"\textsuperscript{%s}", "<sub>": r"$_{\mbox{\scriptsize %s}}$"}


def latex_text(text: str) -> str:
    """Text as LaTeX must get it. A character that the default fonts lack is shown by its code, as [U+4EA4]."""
    # Two hyphens would join into a dash.
    parts = re.split(r"(?<=-)(?=-)", one_line(text))
    return "{}".join(map(_joined, parts))


def _joined(text: str) -> str:
    """Each character of the text in turn, with an accent set on the one before it."""
    pieces: list[str] = []
    for character in unicodedata.normalize("NFD", text).replace("=\u0338", "≠"):
        if character in _ACCENTS and pieces:
            pieces[-1] = rf"\{_ACCENTS[character]}{{{pieces[-1]}}}"
        else:
            pieces.append(_character(character))
    return "".join(pieces)


def _character(character: str) -> str:
    if character in _ESCAPES or character.isascii():
        return _ESCAPES.get(character, character)
    # Unicode knows a plain form of many, such as 2 for ² and μ for the micro sign.
    plain = unicodedata.normalize("NFKC", character)
    if plain == character:
        return f"[U+{ord(character):04X}]"
    form, *_ = unicodedata.decomposition(character).split()
    return _SCRIPTS.get(form, "%s") % _joined(plain)
