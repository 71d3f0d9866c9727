"""The library's statuses as exceptions."""
import numpy as np

from ._arrays import Array

Outcome = tuple[str, bytes]  # the name of a status, and its message


class BreakdownError(np.linalg.LinAlgError):
    """There is no factor of the requested kind, or the system has no solution."""

    __module__ = "hew"


class NotConvergedError(np.linalg.LinAlgError):
    """The true residual misses the tolerance. `x` is the best solution found."""

    __module__ = "hew"
    x: Array | None = None


_EXCEPTIONS: dict[str, type[Exception]] = {
    "not converged": NotConvergedError,
    "breakdown": BreakdownError,
    "bad argument": ValueError,
    "bad input": ValueError,
    "out of memory": MemoryError,
}


def check(outcome: Outcome, x: Array | None = None) -> None:
    status, message = outcome
    if status == "ok":
        return
    error = _EXCEPTIONS.get(status, RuntimeError)(message.decode(errors="replace"))
    if isinstance(error, NotConvergedError):
        error.x = x
    raise error
