"""The registry in words."""

import textwrap

from stepbench.errors import unknown
from stepbench.solvers.parameters import Parameter
from stepbench.solvers.preset import Preset
from stepbench.solvers.registry import PRESETS
from stepbench.solvers.solver import literal


def describe_all() -> str:
    entries = []
    for preset in PRESETS.values():
        # No-break spaces keep a formula on one line.
        settings = "; ".join(_setting(p).replace(" ", "\xa0") for p in preset.parameters)
        lines = textwrap.wrap(settings, 96, break_long_words=False, break_on_hyphens=False)
        entries.append("\n    ".join([_title(preset), *lines]).replace("\xa0", " "))
    footer = (
        'n is the dimension. Every solver also takes label="…".\n'
        "Set parameters as in 'csa(popsize=20)', and sweep them as in 'csa(popsize=[10,20,40])'.\n"
        "`stepbench solvers NAME` explains each parameter."
    )
    return "\n\n".join([*entries, footer])


def describe_one(name: str) -> str:
    if name not in PRESETS:
        raise unknown("solver", name, PRESETS)
    parameters = (
        f"    {_setting(parameter)}\n        {parameter.meaning}; {parameter.valid}"
        for parameter in PRESETS[name].parameters
    )
    return "\n".join([_title(PRESETS[name]), *parameters])


def _title(preset: Preset) -> str:
    return f"{preset.name}: {preset.summary} ({preset.paper})"


def _setting(parameter: Parameter) -> str:
    default = parameter.default
    if isinstance(default, float):
        return f"{parameter.name} = {default:g}"
    return f"{parameter.name} = {literal(default) if isinstance(default, str) else default}"
