"""Users' text in a LaTeX table."""

import shutil
import subprocess

import pytest

from giveway.pages.latex import latex_text
from giveway.pages.text import latex_table


@pytest.mark.parametrize(
    ("text", "latex"),
    [
        ("a<b>c|d", "a$<$b$>$c$|$d"),
        ("±5% − 3", r"$\pm$5\% $-$ 3"),
        ("ρ≤Λ, µ≠ω", r"$\rho$$\leq$$\Lambda$, $\mu$$\neq$$\omega$"),
        ("Akçelik, s²", r"Ak\c{c}elik, s\textsuperscript{2}"),
        (r"\input{x}", r"\textbackslash{}input\{x\}"),
        ("--only\n交", "-{}-only [U+4EA4]"),
    ],
)
def test_text_stays_text(text, latex):
    assert latex_text(text) == latex


def test_a_row_cannot_be_taken_for_an_argument_and_only_a_number_gets_a_minus_sign():
    rows = latex_table(["name", "x"], [["[a] -1", "-1e-05"], ["*", "2"]]).splitlines()
    assert rows[4:6] == [r"{}[a] -1 & $-$1e-05 \\", r"{}* & 2 \\"]


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_any_character_compiles_with_no_package(tmp_path):
    codes = [*range(0x500), *range(0x1E00, 0x2300), *range(0xFB00, 0xFB10), *range(0xFF00, 0xFF60), 0x1F600]
    rows = [[chr(code), f"x{chr(code)}y"] for code in codes]
    tables = [latex_table(["a", "b"], [["heading"], *rows[start : start + 40]]) for start in range(0, len(rows), 40)]
    body = "\n".join(tables)
    (tmp_path / "all.tex").write_text(rf"\documentclass{{article}}\begin{{document}}{body}\end{{document}}", "ascii")
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "all.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace", check=False)
    assert done.returncode == 0, done.stdout[-2000:]
