"""A program for the tests. It needs no package, so that it starts at once."""

import os
import random
import subprocess
import sys
import time


class Over(Exception):
    pass


def ask(*words):
    print(*words, flush=True)
    first, *rest = input().split()
    if first == "over":
        raise Over
    return rest


def evaluate(points, request="evaluate"):
    return list(map(float, ask(request, len(points), *(x for point in points for x in point))))


def search(x, seed, evaluate, constraints):
    """Shared with the twin in Python. It sends single points and batches."""
    rng, sigma, best = random.Random(seed), 1.0, float("inf")
    while sigma > 1e-5:
        points = [[v + sigma * rng.gauss(0, 1) for v in x] for _ in range(rng.choice([1, 1, 3]))]
        values = evaluate(points)
        penalty = sum(max(0, g) for g in constraints(points[:1]))
        if values[0] + penalty < best:
            x, best, sigma = points[0], values[0] + penalty, sigma * 1.5
        else:
            sigma *= 0.85
    return "small"


def misbehave(how, start):
    if how == "ignores":
        while True:
            print("evaluate 1", *start, flush=True)
            input()
    if how == "hangs-at-the-end":
        try:
            while True:
                evaluate([start])
        except Over:
            how = "hangs"
    print("my last words", file=sys.stderr, flush=True)
    if how == "hangs":
        time.sleep(1000)
    if how == "crashes":
        os.abort()
    if how == "exits":
        subprocess.Popen([sys.executable, "-S", "-c", "import time; time.sleep(1000)", *sys.argv])
        os._exit(0)  # and its child holds the pipes
    if how == "closes":
        os.close(1)
        time.sleep(1000)
    if how == "dies-in-a-line":
        print("evaluate 1 0.5 0.", end="", flush=True)
        os._exit(3)
    while how == "floods":
        print("x" * 65536, end="")
    while how == "never-reads":
        print("parameter a", "x" * 1000)
    while how == "idles":
        ask("nadir")
    while how == "nan":
        evaluate([[float("nan"), 0]] * 100)
    lines = {
        "prints": "best so far: 3",
        "too-few": "evaluate 2 1 2 3",
        "commas": "evaluate 1 0,5 1",
    }
    ask(lines[how])


def run(constraints, seed, start):
    (how,), value = ask("parameter how well"), ask("parameter value none")
    if how == "rounds":
        return evaluate([[f"{x:g}" for x in start]]) and ""
    if how == "rereads":
        with open("point") as file:  # noqa: PTH123
            start = file.read().split()
        with open(value[0], "w") as file:  # noqa: PTH123
            file.write("4 4")
    if how == "well":
        return search(start, seed, evaluate, lambda x: evaluate(x, "constraints"))
    is_chosen = evaluate([[0, 0]])[0] > 200  # on f1, that is instance 2
    if how == "tells":
        with open("told", "a") as told:  # noqa: PTH123
            print(os.getpid(), *ask("budget"), *value, file=told)
        ask("restarted by-itself")
    if how == "floods-stderr":
        print("x" * 10**8, file=sys.stderr)
    elif is_chosen and how not in ("tells", "leaves", "rereads"):
        misbehave(how, start)
    while True:
        evaluate([start])


if __name__ == "__main__":
    print("stepbench 1", flush=True)
    while True:
        *_, constraints, _, seed = map(int, input().split()[1:])
        _, _, start = (list(map(float, input().split())) for _ in range(3))
        try:
            print("ready", run(constraints, seed, start), flush=True)
        except Over:
            print("ready", flush=True)
            if "leaves" in sys.argv:
                break
