"""The name of this machine's processor."""

import contextlib
import platform
import re
import subprocess
import sys
from pathlib import Path


def processor_model() -> str:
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
