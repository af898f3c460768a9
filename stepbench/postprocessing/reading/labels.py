"""Solvers' labels as people give them: `LABEL=PATH`, and lists with `*`."""

import glob
import os
import re
from collections.abc import Iterable, Sequence

from stepbench.errors import InputError, unknown
from stepbench.inputs.paths import AnyPath, user_path
from stepbench.postprocessing.reading import online_archive
from stepbench.solvers.specs.parsing import checked_label

Labels = str | Iterable[str]


def split_label(name: AnyPath) -> tuple[str, str]:
    """Return the label, which may be empty, and the path. Both may hold a = of their own."""
    text = os.fspath(name)
    if not isinstance(name, str) or _is_data_source(text):
        return "", text
    splits = [(text[: sign.start()], text[sign.end() :]) for sign in re.finditer("=(?=.)", text)]
    for label, path in splits:
        if _is_data_source(path):
            return checked_label(label), path
    if splits and not re.search(r"[/\\]", splits[0][0]):
        raise InputError(f"Neither {text} nor {splits[0][1]} exists.")
    return "", text


def _is_data_source(text: str) -> bool:
    if text.startswith(online_archive.PREFIX) or os.path.exists(user_path(text)):  # noqa: PTH110
        return True
    return any(glob.iglob(str(user_path(text))))  # noqa: PTH207 (a field takes patterns)


def chosen(labels: Sequence[str], wanted: Labels) -> list[str]:
    """Return the labels that are asked for, in that order. Spaces do not matter.

    A name that is no label, such as `csa`, stands for all labels like `csa(...)`.
    """
    found: list[str] = []
    for text in [wanted] if isinstance(wanted, str) else map(str, wanted):
        for item in [text] if text in labels else _items(text):
            pattern = ".*".join(map(re.escape, _normalised(item).split("*")))
            alike = [label for label in labels if re.fullmatch(pattern, _normalised(label))]
            alike = alike or [label for label in labels if label.startswith(f"{item}(")]
            if not alike:
                raise unknown("solver", item, labels)
            found += [item] if item in labels else alike
    if not found:
        raise InputError("Name at least one solver.")
    return list(dict.fromkeys(found))


def _items(text: str) -> list[str]:
    """Split at the commas that stand outside of brackets."""
    items, depth = [""], 0
    for character in text:
        depth += (character == "(") - (character == ")")
        if character == "," and depth <= 0:
            items.append("")
        else:
            items[-1] += character
    return [item.strip() for item in items if item.strip()]


def _normalised(label: str) -> str:
    """Drop spaces and each trailing .0, so that a typed 2 matches the 2.0 in a label."""
    return re.sub(r"(?<=\d)\.0\b(?!\.)|\s", "", label)
