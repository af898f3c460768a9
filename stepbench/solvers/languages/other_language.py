"""What solvers in C, libraries and programs have in common: their files and their parameters."""

import abc
import dataclasses
import functools
from collections.abc import Mapping
from pathlib import Path
from typing import Any, ClassVar, Self

from stepbench.errors import InputError, brief
from stepbench.solvers.engine.parameters import RESTARTS
from stepbench.solvers.interface.solver import Solver
from stepbench.solvers.languages.asked_parameters import AskedParameters, check_value
from stepbench.solvers.languages.named_files import NamedFiles, listed_files


@dataclasses.dataclass(frozen=True)
class OtherLanguageSolver(Solver):
    code: NamedFiles

    # Texts that are for us, as `files` and `restarts` are. Other parameters are the solver's.
    our_texts: ClassVar[tuple[str, ...]] = ()
    whole_lists = ("files",)
    unlabelled: ClassVar[tuple[str, ...]] = ("files",)

    @abc.abstractmethod
    def own_files(self, parameters: Mapping[str, Any], listed: list[Path]) -> list[Path]:
        """Return the files that it needs with these parameters, beside those that `files` lists."""

    def checked_parameters(self, given: Mapping[str, object]) -> dict[str, Any]:
        checked = dict(given)
        for name, value in given.items():
            if name in self.our_texts and not isinstance(value, str):
                raise InputError(f"{self.name}: {name} is a text in quotes, not {brief(value)}.")
            if name not in self.our_texts:
                check_value(self.name, name, value)
        if "files" in given:
            files = given["files"] if isinstance(given["files"], tuple) else (given["files"],)
            checked["files"] = tuple(map(str, files))
        restarts = RESTARTS.check(checked.pop("restarts", RESTARTS.default), self.name)
        if restarts != RESTARTS.default:
            checked["restarts"] = restarts
        return dict(sorted(checked.items()))

    def with_parameters(self, parameters: Mapping[str, Any]) -> Self:
        folder = self.code.folder
        key = tuple(parameters.get(name) for name in ("files", *self.our_texts))
        if key not in self._read:
            listed = list(listed_files(parameters.get("files", ()), folder))
            self._read[key] = NamedFiles.read(folder, self.own_files(parameters, listed), listed)
        return dataclasses.replace(self, parameters=parameters, code=self._read[key])

    @functools.cached_property
    def _read(self) -> dict[object, NamedFiles]:
        """The settings of a sweep share their files."""
        return {}

    def fingerprint(self) -> str:
        return self.code.fingerprint

    @property
    def restarts(self) -> bool:
        return self.parameters.get("restarts") != "none"

    def parameters_to_ask_for(self) -> AskedParameters:
        ours = "files", "restarts", *self.our_texts
        return AskedParameters({k: v for k, v in self.parameters.items() if k not in ours})
