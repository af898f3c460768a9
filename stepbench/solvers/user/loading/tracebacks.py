"""Exceptions in a user's code: showing them, and getting one past its handlers."""

import sys
import traceback
from pathlib import Path
from types import FrameType
from typing import Any

from stepbench.solvers.user.loading.installed import is_installed
from stepbench.source_digest import PACKAGE


def is_ours(file: str) -> bool:
    return file.startswith(str(PACKAGE))


def is_users(error: BaseException, frame: int) -> bool:
    """Say whether this frame of its traceback, ours apart, is in the user's own code."""
    files = [frame.f_code.co_filename for frame, _ in traceback.walk_tb(error.__traceback__)]
    theirs = [file for file in files if not is_ours(file)]
    return bool(theirs) and not is_installed(theirs[frame])


def users_traceback(error: BaseException) -> str:
    """Format the traceback without our own frames, unless the fault can only be ours."""
    described = traceback.TracebackException.from_exception(error)
    theirs = [frame for frame in described.stack if not is_ours(frame.filename)]
    if theirs or "ContractError" in (cls.__name__ for cls in type(error).__mro__):
        described.stack = traceback.StackSummary.from_list(theirs)
    text = "".join(described.format()).replace("stepbench.solvers.user.calling.trial_state.", "")
    return text if len(text) < 20_000 else f"{text[:10_000]}\n...\n{text[-10_000:]}"


def in_one_line(error: BaseException) -> str:
    """Give the exception, and the last line that ran in the file which stepbench called."""
    text = " ".join("".join(traceback.format_exception_only(error)).split())
    text = text.encode(errors="backslashreplace").decode()
    if len(text) > 200:
        text = text[:197] + "..."
    theirs = [f for f in traceback.extract_tb(error.__traceback__) if not is_ours(f.filename)]
    if not theirs:
        return text
    last = [frame for frame in theirs if frame.filename == theirs[0].filename][-1]
    return f"{text} ({Path(last.filename).name}, line {last.lineno})"


def raise_past_handlers(error: BaseException, attempt: int) -> None:
    """End code that catches everything, where we may not end its process.

    The error is raised from one of the next lines that it runs, as a debugger does on `quit`. Each
    attempt takes another line, until one lies outside every `try`.
    """
    lines = iter(range(attempt % 32))

    def trace(frame: FrameType, event: str, argument: object) -> Any:
        if event == "line" and next(lines, None) is None:
            raise error
        return trace

    for frame, _ in traceback.walk_stack(sys._getframe()):
        if frame.f_code.co_name == "_run_once":
            sys.settrace(lambda *_: None)
            return
        if not is_ours(frame.f_code.co_filename):
            frame.f_trace = trace
