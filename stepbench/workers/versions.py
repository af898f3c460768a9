"""The versions of what a worker runs, and its machine."""

import contextlib
import platform
import re
import subprocess
import sys
from collections.abc import Iterable
from importlib import metadata
from pathlib import Path

from stepbench._version import __version__


def installed_versions(solvers_packages: Iterable[str] = ()) -> dict[str, str]:
    names = "coco-experiment", "numba", "numpy", *solvers_packages
    packages = {name: metadata.version(name) for name in names}
    system = f"{platform.system()} {platform.machine()}"
    return {
        "stepbench": __version__,
        **packages,
        "python": platform.python_version(),
        "system": system,
        "processor": _processor(),
    }


def _processor() -> str:
    """Return its model. Python's own answer is often only the architecture."""
    with contextlib.suppress(OSError, subprocess.SubprocessError):
        if sys.platform == "darwin":
            command = "/usr/sbin/sysctl", "-n", "machdep.cpu.brand_string"
            return subprocess.check_output(command, text=True).strip()
        if sys.platform == "win32":
            import winreg

            path = r"HARDWARE\DESCRIPTION\System\CentralProcessor\0"
            with winreg.OpenKey(winreg.HKEY_LOCAL_MACHINE, path) as key:
                return str(winreg.QueryValueEx(key, "ProcessorNameString")[0]).strip()
        text = Path("/proc/cpuinfo").read_text(errors="replace")
        if model := re.search(r"(?m)^(?:model name|Model|cpu)\s*: (.+)", text):
            return " ".join(model[1].split())
    return platform.processor() or platform.machine()
