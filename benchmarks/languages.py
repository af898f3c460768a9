"""One (1+1)-ES in each form that a user can write it in, for `speed.py languages`."""

import subprocess
from pathlib import Path

from stepbench.cli.starters import starter_for

_HERE = Path(__file__).with_name("solvers")


def build(folder: Path) -> tuple[dict[str, str], Path]:
    """Return each form's spec, and the program of the bare exchange."""
    function, program = folder / "function.c", folder / "program.c"
    function.write_text(starter_for(function, "function").text, "utf-8")
    as_program = starter_for(program, "program")
    program.write_text(as_program.text, "utf-8")
    subprocess.run(as_program.build, check=True)
    subprocess.run(["cc", "-O2", _HERE / "bare_exchange.c", "-o", folder / "bare"], check=True)
    specs = {
        "C": f"{function}:solve",
        "Numba with loops": f"{_HERE}/one_plus_one.py:with_loops",
        "Numba with arrays": f"{_HERE}/one_plus_one.py:with_arrays",
        "Python": f"{_HERE}/one_plus_one.py:in_python",
        "program": as_program.spec,
    }
    return specs, folder / "bare"


def bare_exchange(program: Path, n: int, count: int) -> tuple[float, int]:
    return float(subprocess.check_output([program, str(n), str(count)])), count
