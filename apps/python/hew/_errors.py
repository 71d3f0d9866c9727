"""The library's statuses as exceptions."""
import sys
import warnings
from types import FrameType
from typing import TypeVar

import numpy as np
from scipy.linalg import LinAlgWarning

from ._arrays import Array

Outcome = tuple[str, bytes]  # the name of a status, and its message
Value = TypeVar("Value")


class BreakdownError(np.linalg.LinAlgError):
    """There is no factor of the requested kind, or the system has no solution."""

    __module__ = "hew"


class NotConvergedError(np.linalg.LinAlgError):
    """The solution fails the tests of its residual or its error. `x` is the best solution found."""

    __module__ = "hew"
    x: Array | None = None


class AccuracyWarning(LinAlgWarning):
    """The matrix is too ill-conditioned to vouch for the solution, which is backward stable."""

    __module__ = "hew"


_EXCEPTIONS: dict[str, type[Exception]] = {
    "not converged": NotConvergedError,
    "breakdown": BreakdownError,
    "bad argument": ValueError,
    "bad input": ValueError,
    "out of memory": MemoryError,
}


def _exception(outcome: Outcome, x: Array | None) -> Exception:
    status, message = outcome
    error = _EXCEPTIONS.get(status, RuntimeError)(message.decode(errors="replace"))
    if isinstance(error, NotConvergedError):
        error.x = x
    return error


def check(outcome: Outcome, x: Array | None = None) -> None:
    # No variable here may hold the exception. Its traceback holds this frame and the callers', and
    # that cycle would keep their factors in memory until the garbage collector runs.
    if outcome[0] != "ok":
        raise _exception(outcome, x)


def checked(answer: tuple[Outcome, Value]) -> Value:
    check(answer[0])
    return answer[1]


def warn(warning: str) -> None:
    """Issues the statistic "warning", unless it is empty, at the line that called the package."""
    if not warning:
        return
    level = 1
    frame: FrameType | None = sys._getframe()
    while frame and frame.f_globals.get("__package__") == __package__:
        level, frame = level + 1, frame.f_back
    warnings.warn(warning, AccuracyWarning, stacklevel=level)
