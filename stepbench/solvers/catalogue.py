"""The registry in words."""

import textwrap

from stepbench.errors import unknown
from stepbench.solvers.adapters import ADAPTERS
from stepbench.solvers.adapters.adapter import Adapter
from stepbench.solvers.lookup import plugins
from stepbench.solvers.parameters import Parameter
from stepbench.solvers.preset import Preset
from stepbench.solvers.registry import PRESETS
from stepbench.solvers.solver import literal

_FOOTER = """\
n is the dimension. Every solver also takes label="…", and an adapter its library's options.
Set parameters as in 'csa(popsize=20)', and sweep them as in 'csa(popsize=[10,20,40])'.
`stepbench solvers NAME` explains each parameter. `stepbench new FILE` starts your own solver."""


def describe_all() -> str:
    entries = []
    for solver in (PRESETS | ADAPTERS).values():
        # No-break spaces keep a formula on one line.
        settings = "; ".join(_setting(p).replace(" ", "\xa0") for p in solver.parameters)
        lines = textwrap.wrap(settings, 96, break_long_words=False, break_on_hyphens=False)
        entries.append("\n    ".join([_title(solver), *lines]).replace("\xa0", " "))
    return "\n\n".join([*entries, *map(describe_one, plugins()), _FOOTER])


def describe_one(name: str) -> str:
    solvers = PRESETS | ADAPTERS
    if name in solvers:
        parameters = (
            f"    {_setting(parameter)}\n        {parameter.meaning}; {parameter.valid}"
            for parameter in solvers[name].parameters
        )
        return "\n".join([_title(solvers[name]), *parameters])
    if name in plugins():
        return f"{name}: {plugins()[name].value} (from an installed package)"
    raise unknown("solver", name, [*solvers, *plugins()])


def _title(solver: Preset | Adapter) -> str:
    if isinstance(solver, Preset):
        return f"{solver.name}: {solver.summary} ({solver.paper})"
    missing = "" if solver.is_installed() else f"; needs `pip install {solver.name}`"
    return f"{solver.name}: {solver.summary} (adapter{missing})"


def _setting(parameter: Parameter) -> str:
    default = parameter.default
    if isinstance(default, float):
        return f"{parameter.name} = {default:g}"
    return f"{parameter.name} = {literal(default) if isinstance(default, str) else default}"
