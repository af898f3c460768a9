"""Append-only files of finished trials: one file a group, one line of JSON a trial.

Each line starts with the checksum of its rest, so a torn or damaged line costs that trial alone.
It holds COCO's logs too, compressed, so the data folder can always be written again from it.
"""

import base64
import dataclasses
import json
import os
import zlib
from collections.abc import Iterator
from pathlib import Path

from stepbench.experiments.logs import Log
from stepbench.experiments.plan import Group, Trial

_PREFIX = b'{"crc32": "%08x", '
_PREFIX_LENGTH = len(_PREFIX % 0)
_LOGS = b', "logs": "'  # the last field; reading a record never has to parse it


@dataclasses.dataclass(frozen=True, slots=True)
class Record:
    """What is known of a trial, without its logs. A failed one has only `error`."""

    trial: Trial
    error: str = ""
    evaluations: int = 0
    precision: float = 0.0  # the best f - f_opt
    stops: dict[str, int] = dataclasses.field(default_factory=dict)
    seconds: float = 0.0
    header: str = ""
    entry: str = ""
    sizes: tuple[int, ...] = ()  # of its part in each data file
    checksums: tuple[int, ...] = ()


_STORED = [field.name for field in dataclasses.fields(Record)][1:]


def finished_line(
    trial: Trial, log: Log, evaluations: int, stops: dict[str, int], seconds: float
) -> bytes:
    record = Record(
        trial,
        evaluations=evaluations,
        precision=log.precision,
        stops=stops,
        seconds=seconds,
        header=log.header,
        entry=log.entry,
        sizes=tuple(map(len, log.parts)),
        checksums=tuple(map(zlib.crc32, log.parts)),
    )
    return _encode(record, b"".join(log.parts))


def failed_line(trial: Trial, error: str) -> bytes:
    return _encode(Record(trial, error), b"")


def _encode(record: Record, logs: bytes) -> bytes:
    fields = record.trial._asdict() | {name: getattr(record, name) for name in _STORED}
    del fields["solver"]  # the folder says it
    packed = base64.b64encode(zlib.compress(logs, 1))
    rest = json.dumps(fields)[1:-1].encode() + _LOGS + packed + b'"}'
    return _PREFIX % zlib.crc32(rest) + rest + b"\n"


def decode(line: bytes, group: Group) -> Record | None:
    """Return the line's record, or None if it is damaged or belongs to another group."""
    line = line.rstrip(b"\r\n")
    if line[:_PREFIX_LENGTH] != _PREFIX % zlib.crc32(memoryview(line)[_PREFIX_LENGTH:]):
        return None
    fields = json.loads(line[: line.rfind(_LOGS)] + b"}")
    trial = Trial(group.solver, *(fields[name] for name in Trial._fields[1:]))
    fields["sizes"], fields["checksums"] = tuple(fields["sizes"]), tuple(fields["checksums"])
    return Record(trial, *(fields[name] for name in _STORED)) if trial.group == group else None


def log_parts(line: bytes, record: Record) -> list[bytes]:
    """Return what the trial adds to each data file."""
    packed = line[line.rfind(_LOGS) + len(_LOGS) : line.rfind(b'"')]
    logs, parts, start = zlib.decompress(base64.b64decode(packed)), [], 0
    for size in record.sizes:
        parts.append(logs[start : start + size])
        start += size
    return parts


def read(path: Path, group: Group) -> Iterator[tuple[Record | None, bytes]]:
    """Yield each line with its record, which is None where the line is damaged."""
    with path.open("rb", buffering=1 << 18) as file:
        for line in file:
            yield decode(line, group), line


def append(path: Path, line: bytes) -> None:
    with path.open("a+b") as file:
        if file.tell():
            file.seek(-1, os.SEEK_END)
            if file.read(1) != b"\n":  # a torn line must not take this one with it
                line = b"\n" + line
        file.write(line)
