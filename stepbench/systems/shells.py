"""Commands that can be pasted into a POSIX shell, cmd or PowerShell, and what those pass to us.

cmd knows no single quotes, and PowerShell 5 drops double quotes inside a word. So only double
quotes around the whole word mean the same to all of them.
"""

import contextlib
import glob
import io
import os
import re
import shlex
import sys
from collections.abc import Iterable

from stepbench.errors import InputError, brief

# What one of the shells acts on even between double quotes. PowerShell takes curly ones too.
SPECIAL = re.compile(r'["“”„$`%!]|\\(?=\\|$)')
_PLAIN = re.compile(r"--[a-z-]*|-[A-Za-z]\w*|[\w./][\w./:=+-]*")


def join(words: Iterable[str]) -> str:
    """Return a line for all shells or, if a word holds a special character, for the user's."""
    return " ".join(map(_quote, words))


def split(line: str) -> list[str]:
    """Return the words of a command. Quotes hold a word together, and nothing else is special.

    A backslash stays as it is, so that a line means the same on every system.
    """
    lexer = shlex.shlex(line, posix=True)
    lexer.whitespace_split, lexer.commenters, lexer.escape = True, "", ""
    try:
        return list(lexer)
    except ValueError:
        raise InputError(f"A quote is not closed in {brief(line)}.") from None


def _quote(word: str) -> str:
    if _PLAIN.fullmatch(word):
        return word
    if not SPECIAL.search(word):
        return f'"{word}"'
    shell = _users_shell()
    if shell in ("powershell", "pwsh"):
        return "'" + re.sub("['‘’‚‛]", r"\g<0>\g<0>", word) + "'"
    if shell == "cmd":
        return _quote_for_cmd(word)
    return shlex.quote(word)


def _quote_for_cmd(word: str) -> str:
    """A % can be escaped only outside the quotes. Backslashes before a quote count half."""
    pieces = (re.sub(r'(\\+)(?="|$)', r"\1\1", piece) for piece in word.split("%"))
    return "^%".join('"' + piece.replace('"', '""') + '"' for piece in pieces)


def _users_shell() -> str:
    if sys.platform == "win32":
        import shellingham

        with contextlib.suppress(OSError):
            return str(shellingham.detect_shell()[0])
        return "powershell"
    else:
        return "sh"


def expand_wildcards(words: Iterable[str]) -> list[str]:
    """Do for `shards/*` what a POSIX shell has already done, and those of Windows leave to us."""
    if sys.platform == "win32":
        return [match for word in words for match in _matches(word) or [word]]
    else:
        return list(words)


def _matches(word: str) -> list[str]:
    if "*" not in word:
        return []
    pattern = os.path.expanduser(word).replace("[", "[[]")  # noqa: PTH111 (it stays a text)
    return sorted(glob.glob(pattern))  # noqa: PTH207 (Path's own takes no absolute pattern)


def write_utf8(stream: object) -> None:
    """Give a file or a pipe the same bytes on every system. Windows would use a code page."""
    if not isinstance(stream, io.TextIOWrapper):
        return
    if stream.isatty():  # σ and λ must not crash a terminal that lacks them
        stream.reconfigure(errors="backslashreplace")
    else:
        stream.reconfigure(encoding="utf-8", errors="backslashreplace", newline="\n")
