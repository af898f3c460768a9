"""Tell whether our own code has changed, so that no cache outlives the code that filled it."""

import functools
import hashlib
from pathlib import Path

PACKAGE = Path(__file__).parent


@functools.cache
def source_digest(folder: Path = PACKAGE) -> bytes:
    """Hash every Python file in and under the folder."""
    return hashlib.sha256(b"\0".join(map(Path.read_bytes, sorted(folder.rglob("*.py"))))).digest()
