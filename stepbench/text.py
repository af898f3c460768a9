"""Helpers for plain text: aligned tables, plurals and printable names."""

import unicodedata
from collections.abc import Sequence


def aligned(rows: Sequence[Sequence[str]], left: int = 1) -> str:
    """Align columns: the first `left` of them to the left, the others to the right."""
    widths = [max(map(_width, column)) for column in zip(*rows, strict=True)]

    def pad(cell: str, column: int) -> str:
        space = " " * (widths[column] - _width(cell))
        return cell + space if column < left else space + cell

    return "\n".join("  ".join(pad(c, i) for i, c in enumerate(row)).rstrip() for row in rows)


def plural(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def ordinal(number: int) -> str:
    endings = {} if number % 100 in (11, 12, 13) else {1: "st", 2: "nd", 3: "rd"}
    return f"{number}{endings.get(number % 10, 'th')}"


def some_of(names: Sequence[str], most: int = 5) -> str:
    """List the first few names, and count the others."""
    listed = ", ".join(names[:most])
    return f"{listed} and {len(names) - most:,} more" if names[most:] else listed


def size_text(size: int) -> str:
    """Write a number of bytes in kB, MB or GB."""
    if size < 10**6:
        return f"{size // 1000} kB"
    return f"{size / 1e6:.1f} MB" if size < 10**9 else f"{size / 1e9:.1f} GB"


def printable(text: str) -> str:
    return "".join(character if character.isprintable() else "?" for character in text)


def _width(text: str) -> int:
    if text.isascii():
        return len(text)
    visible = (character for character in text if not unicodedata.combining(character))
    return sum(2 if unicodedata.east_asian_width(character) in "WF" else 1 for character in visible)
