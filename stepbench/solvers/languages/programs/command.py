"""A program's command: its words, the files that it names, and where it is started."""

import logging
import os
import shutil
from pathlib import Path
from typing import NamedTuple, Self

from stepbench.errors import InputError, brief
from stepbench.inputs.paths import user_path
from stepbench.solvers.languages.named_files import NamedFiles, absolute, files_named_by, name_in
from stepbench.systems import shells
from stepbench.text import printable

log = logging.getLogger(__name__)

_FOR_A_SHELL = {"|", "||", "&", "&&", ";", "<", ">", ">>", "2>", "2>&1"}


class ProgramCommand(NamedTuple):
    words: list[str]
    files: dict[str, str]  # for each file as a word spells it, its name in `NamedFiles`

    @classmethod
    def read(cls, text: str, folder: Path) -> Self:
        words = [str(user_path(x)) if x.startswith("~/") else x for x in shells.split(text)]
        if not words or not text.isprintable():
            raise InputError(f"{brief(text)} is no command on one line.")
        if operators := _FOR_A_SHELL.intersection(words):
            raise InputError(
                f"The command runs without a shell, so it cannot hold {min(operators)}. Put it "
                "into a script."
            )
        # A first word without a folder is an installed program, and none of the user's files.
        named = words if _has_a_folder(words[0]) else words[1:]
        found = (pair for word in named for pair in files_named_by(word, folder).items())
        return cls(words, {spelt: name_in(folder, file) for spelt, file in found})

    def label(self) -> str:
        """Name it after its first file. An interpreter, as in a venv, does not count."""
        first, *others = self.files or self.words[:1]
        is_interpreter = first == self.words[0] and shutil.which(Path(first).name)
        return printable(Path(others[0] if others and is_interpreter else first).stem) or "program"

    def check(self, folder: Path) -> None:
        _executable(self.words[0], folder)

    def on_this_machine(self, files: NamedFiles) -> tuple[list[str], Path]:
        """Return the words and the folder with which to start it.

        Where its files are missing or have changed, it runs among copies of them.
        """
        folder, (first, *rest) = files.folder, self.words
        others = [name for name in files.contents if not files.is_in_place(name)]
        if folder.is_dir() and not others:
            return [_executable(first, folder), *rest], folder
        copy = files.copy(links_the_rest=True)
        if folder.is_dir():
            log.warning("%s has changed or is missing, so the program runs in %s.", others[0], copy)
        else:
            log.warning("%s runs in %s, which has only its named files.", self.label(), copy)
        for spelt, name in self.files.items():
            rest = [word.replace(spelt, name) for word in rest]
        if name := self.files.get(first, ""):  # an interpreter works only where it is installed
            first = str((folder if files.is_in_place(name) else copy) / name)
        return [_executable(first, copy), *rest], copy


def _executable(word: str, folder: Path) -> str:
    if path := shutil.which(str(absolute(folder / word)) if _has_a_folder(word) else word):
        return str(absolute(Path(path)))
    if not os.path.isfile(folder / word):  # noqa: PTH113 (the word may be too long for a name)
        where = f"in {folder}" if _has_a_folder(word) else "on the PATH"
        raise InputError(f"There is no program {brief(word)} {where}.")
    if _has_a_folder(word):
        raise InputError(f"{word} is not executable. Put its interpreter before it.")
    raise InputError(
        f"{word} is not on the PATH. Write ./{word}, or put its interpreter before it."
    )


def _has_a_folder(word: str) -> bool:
    return "/" in word or os.sep in word
