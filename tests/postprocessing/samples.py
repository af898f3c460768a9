"""Small data sets in COCO's 2009 format, with numbers that can be checked by hand."""

import math
import re

HEADER = "% function evaluation | noise-free fitness - Fopt (7.9e+001) | best noise-free fitness\n"

# For each trial, the evaluations at which the precision improved. The last pair is its end.
TRIALS = {
    1: [(1, 50.0), (10, 0.5), (100, 1e-9)],
    2: [(1, 50.0), (30, 0.5), (200, 0.5)],
    3: [(1, 50.0), (200, 50.0)],
}
ERT = {100: 1, 1: (10 + 30 + 200) / 2, 1e-8: 100 + 200 + 200}


def write_old_format(folder, name="OLD", function=1, dimension=2, trials=TRIALS, suite=""):
    stem = f"data_f{function}/bbobexp_f{function}_DIM{dimension}"
    (folder / stem).parent.mkdir(parents=True, exist_ok=True)
    dat = tdat = ""
    for steps in trials.values():
        improvements = [s for i, s in enumerate(steps) if i == 0 or s[1] < steps[i - 1][1]]
        budgets = {math.floor(10 ** (k / 20)) for k in range(200)} | {steps[-1][0]}
        timed = [
            (n, min(f for at, f in steps if at <= n)) for n in sorted(budgets) if n <= steps[-1][0]
        ]
        dat, tdat = dat + _block(improvements), tdat + _block(timed)
    (folder / f"{stem}.dat").write_text(dat)
    (folder / f"{stem}.tdat").write_text(tdat)
    entries = ", ".join(f"{i}:{s[-1][0]}|{s[-1][1] - 1e-8:.1e}" for i, s in trials.items())
    with (folder / f"bbobexp_f{function}.info").open("a", encoding="utf-8") as info:
        info.write(f"suite = '{suite}', " if suite else "")
        info.write(f"funcId = {function}, DIM = {dimension}, Precision = 1.000e-008, ")
        info.write(f"algId = '{name}'\n% a comment\n{stem}.dat, {entries}\n")
    return folder


def _block(rows):
    return HEADER + "".join(
        f"{n} {f:+.9e} {f:+.9e} +1.0e+001 +1.0e+001 +0.5 -0.5\n" for n, f in rows
    )


def text_of(page):
    body = page.read_text("utf-8").split("<script")[0].split("</style>")[1]
    return " ".join(re.sub(r"<[^>]+>", " ", body).split())


AWKWARD = [
    "=SUM(A1) é 100% $x$",
    "_a_b & {c} \\d 'e', x = \"f\"",
    "</script><b>σ</b> #1|~^ %{x} 字",
]
