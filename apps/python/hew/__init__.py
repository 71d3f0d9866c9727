"""Solves large sparse linear systems with hierarchical matrices.

    x = hew.solve(A, b)
    f = hew.factor(A)   # f.solve(b), f.update(A), f.statistics, or M=f in SciPy's Krylov solvers
"""
from . import _native
from ._errors import BreakdownError, NotConvergedError
from ._factor import Factor, factor, solve

__all__ = ["BreakdownError", "Factor", "NotConvergedError", "factor", "solve"]
__version__ = _native.version()
