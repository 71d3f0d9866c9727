"""A factorised matrix, and the two ways to make one."""
import operator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse.linalg import LinearOperator

from . import _arrays, _native
from ._arrays import Array, Sparse
from ._errors import check, checked, warn
from ._handle import Handle, Option, Trans, operation
from ._operator import Operator

Coarse = tuple[ArrayLike, Any]


class SlogdetResult(NamedTuple):
    sign: np.float64 | np.complex128
    logabsdet: np.float64


class Factor(Operator):
    """A matrix with its approximate factor; `factor` makes one.

    `f @ b` is NOT the solution of A x = b. As a LinearOperator, a Factor makes one rough pass with
    its factor, which is what SciPy's Krylov solvers expect of `M`. For the solution use
    `f.solve(b)`. Where an operator has to solve, as `OPinv` in `eigsh` does, use `f.inverse`.

    Threads that share a Factor take turns. A pickled Factor solves with no new factorisation, in
    any process; only `threads` and `max_memory` go back to their defaults.
    """

    __module__ = "hew"

    def __init__(self, A: Any, *, coords: ArrayLike | None = None, nearby: Any = None,
                 parts: ArrayLike | None = None, near_null: ArrayLike | None = None,
                 coarse: Coarse | None = None, **options: Option) -> None:
        matrix = _arrays.sparse(A)
        super().__init__(matrix.data.dtype, (matrix.rows, matrix.cols))
        self._solver = Handle(checked(_native.solver_create()))
        self._solver.set(options)
        solver = self._solver.capsule
        if parts is not None:
            check(_native.solver_set_parts(solver, _arrays.integers(parts, "parts")))
        if near_null is not None:
            check(_native.solver_set_near_null(solver, _arrays.dense(near_null)))
        points = None if coords is None else _arrays.dense(coords)
        check(_native.solver_analyse(solver, matrix, points))
        self._factor(matrix, nearby, coarse)

    def solve(self, b: ArrayLike, *, x0: ArrayLike | None = None, trans: Trans = "N",
              **options: Option) -> Array:
        """Returns x with a relative error of at most 1e-6, or raises an exception.

        If A is too ill-conditioned for that, x comes with an AccuracyWarning. If tol is set, both
        the error and |b - A x| / |b| are at most tol. x0 is a starting point. trans is "T" for
        A^T x = b and "H" for A^H x = b. Options such as tol stay set for later calls.
        """
        x, warning = self._solve(b, x0, trans, options)
        warn(warning)
        return x

    @property
    def inverse(self) -> LinearOperator:
        """The inverse of A as an operator: `f.inverse @ b` is `f.solve(b)`."""
        return _Inverse(self)

    def update(self, A: Any, *, nearby: Any = None, coarse: Coarse | None = None,
               **options: Option) -> None:
        """Factors a new matrix of the same size, and keeps the analysis if its entries fit.

        An earlier coarse level is kept too, unless there is a new one.
        """
        matrix = _arrays.sparse(A)
        if (matrix.rows, matrix.cols) != self.shape:
            raise ValueError(f"the matrix has the shape {A.shape}, but the Factor has {self.shape}")
        with self._solver.lock:
            self._solver.set(options)
            self._factor(matrix, nearby, coarse)

    def inertia(self) -> tuple[int, int, int]:
        """The numbers of positive, negative and zero eigenvalues of A, which must be real symmetric
        or Hermitian.

        Like `slogdet` and `null_space`, this makes an exact factor if the one at hand leaves a
        doubt, and raises NotConvergedError if that does too.
        """
        with self._solver.lock:
            return checked(_native.solver_inertia(self._solver.capsule))

    def slogdet(self) -> SlogdetResult:
        """(sign, logabsdet) with det A = sign * exp(logabsdet), as from numpy.linalg.slogdet.

        The sign is 1 or -1, or a complex number of modulus 1 if A is complex. A singular matrix
        gives (0, -inf).
        """
        with self._solver.lock:
            logarithm, phase = checked(_native.solver_log_determinant(self._solver.capsule))
            is_complex = self.dtype.kind == "c"
        # exp(i pi) would have an imaginary part, from the rounding of pi.
        sign = 0 if logarithm == -np.inf else -1 if abs(phase) == np.pi else np.exp(1j * phase)
        return SlogdetResult(np.complex128(sign) if is_complex else np.float64(sign.real),
                             np.float64(logarithm))

    def null_space(self, max_dimension: int = 100) -> Array:
        """Orthonormal columns that span the null space of A, or max_dimension of them if it is
        larger. For a regular matrix the shape is (n, 0)."""
        most = operator.index(max_dimension)
        if most < 0:
            raise ValueError(f"max_dimension must not be negative, but is {most}")
        with self._solver.lock:
            dimension = checked(_native.solver_null_space(self._solver.capsule, None))
            basis = np.empty((self.shape[0], min(dimension, most)), self.dtype, order="F")
            if basis.size > 0:
                dimension = checked(_native.solver_null_space(self._solver.capsule, basis))
            return basis[:, :dimension]

    def condition(self) -> float:
        """An estimate of |A| |A^-1| in the 1-norm, or inf if A proves singular.

        It is a lower bound, mostly within a factor of 3, and takes about five rough solves.
        """
        with self._solver.lock:
            return checked(_native.solver_condition(self._solver.capsule))

    @property
    def statistics(self) -> dict[str, Any]:
        """The solver's statistics by name, such as "iterations" and "seconds.factor"."""
        return self._solver.statistics()

    def svg(self) -> str:
        """The plot of the factor's blocks, which a notebook shows in place of the object."""
        return self._solver.svg()

    def __getstate__(self) -> dict[str, Any]:
        """Pickles outlive releases, so these keys and their meanings never change."""
        with self._solver.lock:
            return {"saved": checked(_native.solver_save(self._solver.capsule)),
                    "dtype": self.dtype.name}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._solver = Handle(checked(_native.solver_create()))
        check(_native.solver_load(self._solver.capsule, state["saved"]))
        size = self.statistics["n"]
        super().__init__(np.dtype(state["dtype"]), (size, size))

    def __copy__(self) -> "Factor":
        """A shallow copy shares the solver. `copy.deepcopy` makes an independent one."""
        twin = object.__new__(type(self))
        twin.__dict__.update(self.__dict__)
        return twin

    def _repr_svg_(self) -> str | None:
        """After a failed update there is no picture, and a notebook shows text instead."""
        return self.svg() if self.statistics["method"] else None

    def _factor(self, matrix: Sparse, nearby: Any, coarse: Coarse | None) -> None:
        if coarse is not None:
            if not isinstance(coarse, (tuple, list)) or len(coarse) != 2:
                raise TypeError("coarse must be a pair: the coarse unknowns, and their matrix")
            check(_native.solver_set_coarse(
                self._solver.capsule, _arrays.integers(coarse[0], "the coarse unknowns"),
                _arrays.sparse(coarse[1])))
        other = None if nearby is None else _arrays.sparse(nearby)
        check(_native.solver_factor(self._solver.capsule, matrix, other))
        self.dtype = np.result_type(matrix.data.dtype, (other or matrix).data.dtype)

    def _solve(self, b: ArrayLike, x0: ArrayLike | None, trans: Trans,
               options: dict[str, Option]) -> tuple[Array, str]:
        """x, and the warning about it."""
        rhs = _arrays.dense(b)
        guess = None if x0 is None else _arrays.dense(x0)
        with self._solver.lock:
            self._solver.set(options)
            x = _arrays.result(self.shape[0], self.dtype, rhs)
            check(_native.solver_solve(self._solver.capsule, operation(trans), rhs, guess, x), x)
            return x, self.statistics["warning"]

    def _apply(self, x: Array, trans: Trans) -> Array:
        return self._apply_handle(self._solver, x, trans)


class _Inverse(Operator):
    """Solves with a Factor's present matrix."""

    def __init__(self, owner: Factor) -> None:
        super().__init__(owner.dtype, owner.shape)
        self._owner = owner

    def _apply(self, x: Array, trans: Trans) -> Array:
        return self._owner.solve(x, trans=trans)


def factor(A: Any, *, coords: ArrayLike | None = None, nearby: Any = None,
           parts: ArrayLike | None = None, near_null: ArrayLike | None = None,
           coarse: Coarse | None = None, **options: Option) -> Factor:
    """Factors a square SciPy sparse matrix, real or complex.

    Solve with the result's `solve` or `inverse`. The result itself is only a preconditioner.

    coords holds a point of 1 to 3 columns for each unknown. nearby is a matrix to factor in
    place of A, while solves iterate on A. parts labels each unknown with its subdomain or stripe.
    near_null has columns that A nearly annihilates, such as rigid-body modes. coarse gives the
    block-tridiagonal method a second level: the unknowns of a coarser mesh, and the matrix there.
    The options are those of the library with "_" for "-", as in tol=1e-10, max_memory="8G".
    """
    return Factor(A, coords=coords, nearby=nearby, parts=parts, near_null=near_null, coarse=coarse,
                  **options)


def solve(A: Any, b: ArrayLike, *, x0: ArrayLike | None = None, trans: Trans = "N",
          **arguments: Any) -> Array:
    """Solves A x = b: factor(A, **arguments).solve(b, x0=x0, trans=trans)."""
    return Factor(A, **arguments).solve(b, x0=x0, trans=trans)
