"""What a user's code raised, as the user should see it."""

import traceback

from stepbench.source_digest import PACKAGE


def users_traceback(error: BaseException) -> str:
    """Format the traceback without our own frames, unless the fault can only be ours."""
    described = traceback.TracebackException.from_exception(error)
    theirs = [frame for frame in described.stack if not frame.filename.startswith(str(PACKAGE))]
    if theirs or type(error).__name__ == "ContractError":
        described.stack = traceback.StackSummary.from_list(theirs)
    text = "".join(described.format()).replace("stepbench.solvers.user.problem.", "")
    return text if len(text) < 20_000 else f"{text[:10_000]}\n...\n{text[-10_000:]}"
