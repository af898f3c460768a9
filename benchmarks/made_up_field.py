"""Make archives that stand in for published data sets, for `report_speed.py`.

Each takes every function from one of a few real runs, at random, and has a speed and instances of
its own. So no two hold the same numbers. Coordinates pad them to the size of a usual published set.
"""

import concurrent.futures
import functools
import io
import math
import re
import tarfile
from collections.abc import Sequence
from pathlib import Path

import numpy as np

_COORDINATES = 4  # with these, an archive has about 10 MB, as the median bbob set in COCO's archive


def make_archives(runs: Sequence[Path], folder: Path, count: int) -> list[Path]:
    """`runs` are folders of COCO's data. An archive that is there already is kept."""
    folder.mkdir(parents=True, exist_ok=True)
    paths = [folder / f"member-{n:03}_maker_noiseless.tgz" for n in range(count)]
    with concurrent.futures.ProcessPoolExecutor() as pool:
        list(pool.map(functools.partial(_make_archive, runs), range(count), paths))
    return paths


def _make_archive(runs: Sequence[Path], number: int, path: Path) -> None:
    if path.exists():
        return
    rng, partial = np.random.default_rng(number), path.with_suffix(".partial")
    slowness, shift = 10 ** rng.uniform(-0.4, 1), 10 * int(rng.integers(-6, 2))
    with tarfile.open(partial, "w:gz", compresslevel=1) as tar:
        for function in range(1, 25):
            run = runs[rng.integers(len(runs))]
            index = run / f"bbobexp_f{function}.info"
            texts = {index: _index_text(index, f"member-{number}", slowness, shift)}
            for log in sorted((run / f"data_f{function}").iterdir()):
                if log.suffix in (".dat", ".tdat"):
                    texts[log] = "".join(
                        f"{math.ceil(count * slowness)}{rest}" if count else rest
                        for count, rest in _padded_rows(log)
                    )
            for file, text in texts.items():
                entry = tarfile.TarInfo(f"member/{file.relative_to(run).as_posix()}")
                entry.size = len(text)
                tar.addfile(entry, io.BytesIO(text.encode()))
    partial.replace(path)


def _index_text(index: Path, name: str, slowness: float, shift: int) -> str:
    """Rename the algorithm, and drop the comment with its budget, which published sets lack."""

    def trial(match: re.Match[str]) -> str:
        instance, evaluations = map(int, match.groups())
        instance += shift if instance > 5 else 0
        return f" {instance}:{math.ceil(evaluations * slowness)}|"

    text = re.sub("algId = '.*?'", f"algId = '{name}'", index.read_text())
    return re.sub(r" (\d+):(\d+)\|", trial, re.sub("(?m)^%.*", "%", text))


@functools.cache
def _padded_rows(log: Path) -> list[tuple[int, str]]:
    """Return each line's evaluations, or 0 for a comment, and the rest of the line."""
    lines, rows = log.read_text().splitlines(), []
    points = np.random.default_rng(1).uniform(-5, 5, (len(lines), _COORDINATES)).tolist()
    for line, point in zip(lines, points, strict=True):
        if line.startswith("%"):
            rows.append((0, f"{line}\n"))
        else:
            count, rest = line.split(" ", 1)
            rows.append((int(count), f" {rest} {' '.join(f'{x:+.4e}' for x in point)}\n"))
    return rows
