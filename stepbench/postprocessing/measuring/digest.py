"""What is kept of a field's member: enough for its area up to any budget, and for its ECDFs."""

import dataclasses
import json
import zlib
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from stepbench.arrays import Floats
from stepbench.postprocessing.measuring.budgets import TrialLengths
from stepbench.postprocessing.measuring.performance import BUDGETS, Performance
from stepbench.postprocessing.reading.sources import ProblemId

# Digests outlive our code. Raise this whenever the same data would give another digest.
VERSION = 2
_SHARE_STEPS = 50_000  # an ECDF is stored in whole numbers of these steps


class DigestedProblem(NamedTuple):
    row: int  # of the ECDFs
    first_trial: int  # its row of the runtimes
    instances: list[int]  # of each trial
    target_count: int
    lengths: TrialLengths
    references: list[tuple[int, float]]  # with two objectives, the instances' hypervolumes


class About(NamedTuple):
    """What a digest says of the algorithm as a whole."""

    label: str
    suite: str
    budgets: list[tuple[int, int]]  # for each dimension in which the data state one
    has_restarts: bool
    noise: str
    notes: list[str]  # on what is missing or doubtful
    checksum: str  # of the algorithm's name and its logs, by which a copy is known
    homes: list[list[str]]  # where it lies in its folder or archive; see `sources.home_of`
    pooled: list[str]  # those of its folders that have a problem in common with another


@dataclasses.dataclass
class Digest:
    about: About
    problems: dict[ProblemId, DigestedProblem]
    _runtimes: NDArray[np.unsignedinteger]  # a row for each trial, with 0 for a missed target
    _ecdfs: NDArray[np.uint16]  # a row for each problem

    @classmethod
    def of(cls, about: About, performances: Mapping[ProblemId, Performance]) -> Self:
        problems, first = {}, 0
        count = sum(len(own.trials.instances) for own in performances.values())
        runtimes = np.zeros((count, max(own.target_count for own in performances.values())))
        for row, (id, own) in enumerate(performances.items()):
            instances = own.trials.instances
            problems[id] = DigestedProblem(
                row, first, instances, own.target_count, own.lengths, references_of(own)
            )
            runtimes[first : first + len(instances), : own.target_count] = own.trials.runtimes
            first += len(instances)
        runtimes[np.isinf(runtimes)] = 0
        ecdfs = np.round(_SHARE_STEPS * np.array([own.ecdf for own in performances.values()]))
        smallest = np.min_scalar_type(int(runtimes.max()))
        return cls(about, problems, runtimes.astype(smallest), ecdfs.astype(np.uint16))

    def runtimes(self, problems: Sequence[DigestedProblem]) -> Floats:
        """Return a row for each trial on these problems, with inf where a target was missed.

        If a problem has fewer targets than another, its rows are filled up with inf.
        """
        rows = [self._runtimes[x.first_trial : x.first_trial + len(x.instances)] for x in problems]
        joined = np.concatenate(rows)
        return np.where(joined > 0, joined, np.inf)

    def ecdfs(self, problems: Sequence[DigestedProblem], length: int) -> Floats:
        """Return a row for each problem, with the shares at the first `length` of BUDGETS."""
        return self._ecdfs[[problem.row for problem in problems], :length] / _SHARE_STEPS

    def packed(self) -> tuple[object, list[bytes]]:
        """Return what can be JSON, and the bytes of the arrays."""
        kind = self._runtimes.dtype.newbyteorder("<")
        header = self.about, list(self.problems.items()), kind.str, self._runtimes.shape
        return header, [self._runtimes.astype(kind).tobytes(), self._ecdfs.astype("<u2").tobytes()]

    @classmethod
    def unpacked(cls, header: Any, content: bytes, start: int) -> tuple[Self, int]:
        """Return the digest whose arrays begin at `start`, and where they end."""
        about, listed, kind, (trials, targets) = header
        problems = {
            (f, d): DigestedProblem(
                row, first, instances, count, TrialLengths(*lengths), references
            )
            for (f, d), (row, first, instances, count, lengths, references) in listed
        }
        runtimes = np.frombuffer(content, kind, trials * targets, start).reshape(trials, targets)
        start += runtimes.nbytes
        ecdfs = np.frombuffer(content, "<u2", len(problems) * len(BUDGETS), start)
        digest = cls(About(*about), problems, runtimes, ecdfs.reshape(len(problems), -1))
        return digest, start + ecdfs.nbytes


def references_of(own: Performance) -> list[tuple[int, float]]:
    pairs = zip(own.instances, own.references, strict=False)
    return sorted({(i, round(value, 12)) for i, value in pairs if value is not None})


def to_bytes(digests: Sequence[Digest]) -> bytes:
    """Compress one line of JSON, and the arrays after it."""
    packed = [digest.packed() for digest in digests]
    line = json.dumps([header for header, _ in packed]).encode() + b"\n"
    return zlib.compress(b"".join([line, *(array for _, arrays in packed for array in arrays)]))


def from_bytes(stored: bytes) -> list[Digest]:
    content = zlib.decompress(stored)
    start, digests = content.index(b"\n") + 1, []
    for header in json.loads(content[:start]):
        digest, start = Digest.unpacked(header, content, start)
        digests.append(digest)
    return digests
