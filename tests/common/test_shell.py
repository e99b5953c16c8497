"""What the product gives to paste must reach a program unchanged, from a POSIX shell and from Windows' cmd."""

import itertools
import re
import shlex
import shutil
import subprocess
from types import SimpleNamespace

import pytest

from giveway.common import shell
from giveway.common.shell import command_line, is_portable, shell_word

ORDINARY = [
    *["Event Parameter=2", "Speed>0", "Speed<-5", "Lane!=", "Lane!=N/A", "2024-04-15 16:00", "", ",", "~", "#1", "@a"],
    *["Cars & Vans", "a|b", "a^b", "St John's", "Gap (s)", "Gap [s]", "{a,b}", "a;b", "*", "Straße Süd", "方向=北"],
    *["Occupancy %=5", "%PATH%", "5% or 10%", "$HOME", "Toll=$5", "Toll ($)", 'The "old" road'],
    *[r"C:\My counts\new\hunt.toml", "C:\\counts\\"],
]
AWKWARD = [
    *["`date`", "$(date)", "${HOME}", "Stop!now", "`%PATH%"],
    *[r"\\server\counts", r"C:\$Recycle", '"A" & "B"', '12"', r"a\"b"],
]
# Every short text of the signs that either shell treats specially.
MIXED = ["".join(signs) for size in (1, 2, 3) for signs in itertools.product("a \\\"'$%!^&(=`", repeat=size)]


def through_cmd(line):
    """The line that cmd hands to a program, where the variables PATH and a exist."""
    line = re.sub("%(PATH|a)%", "expanded", line)
    handed = ""
    is_quoted = False
    characters = iter(line)
    for character in characters:
        assert is_quoted or character not in "&|<>", f"cmd acts on the {character} in {line}"
        is_quoted ^= character == '"'
        handed += next(characters) if character == "^" and not is_quoted else character
    return handed


def split_on_windows(line):
    """The arguments by Microsoft's "Parsing C command-line arguments"."""
    words = [""]
    is_quoted = False
    rest = through_cmd(line)
    while rest:
        if found := re.match(r'(\\*)"', rest):
            pairs, is_escaped = divmod(len(found[1]), 2)
            rest = rest[found.end() :]
            is_doubled = is_quoted and not is_escaped and rest.startswith('"')
            words[-1] += "\\" * pairs + '"' * (is_escaped or is_doubled)
            is_quoted ^= not (is_escaped or is_doubled)
            rest = rest[is_doubled:]
            continue
        if rest[0] == " " and not is_quoted:
            words.append("")
        else:
            words[-1] += rest[0]
        rest = rest[1:]
    return words


def test_the_model_of_windows_has_microsofts_examples():
    assert split_on_windows(r'"ab\"c" "\\" d') == ['ab"c', "\\", "d"]
    assert split_on_windows(r'a\\\b d"e f"g h') == [r"a\\\b", "de fg", "h"]
    assert split_on_windows(r'a\\\\"b c" d e') == [r"a\\b c", "d", "e"]
    assert split_on_windows('a"b"" c d') == ['ab" c d']


def test_one_spelling_serves_both_shells():
    for text in [*ORDINARY, *filter(is_portable, MIXED)]:
        line = command_line(["--where", text, "next"])
        assert shlex.split(line) == split_on_windows(line) == ["--where", text, "next"]


def test_any_text_can_be_pasted_into_the_shell_of_its_own_system(monkeypatch):
    for system, split in (("posix", shlex.split), ("nt", split_on_windows)):
        monkeypatch.setattr(shell, "os", SimpleNamespace(name=system))
        for text in [*AWKWARD, *MIXED]:
            assert split(command_line([text, "a & b"])) == [text, "a & b"]


@pytest.mark.parametrize("program", ["sh", "bash"])
def test_a_real_shell_passes_each_text_on(program, tmp_path, monkeypatch):
    if not shutil.which(program):
        pytest.skip(f"{program} is not installed")
    monkeypatch.setattr(shell, "os", SimpleNamespace(name="posix"))
    texts = [*ORDINARY, *AWKWARD, *MIXED]
    script = command_line(["printf", r"%s\n", *texts])
    done = subprocess.run([program], input=script, capture_output=True, encoding="utf-8", check=True, cwd=tmp_path)
    assert done.stdout.splitlines() == texts


def test_ordinary_text_is_spelt_as_a_person_would():
    assert shell_word("INTID=3") == "INTID=3"
    assert shell_word("Event Parameter=2") == '"Event Parameter=2"'
    assert shell_word(r"C:\My counts\a.toml") == r'"C:\My counts\a.toml"'
