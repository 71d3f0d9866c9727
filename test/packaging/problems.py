"""The matrices of the Python and PETSc tests."""
import scipy.sparse as sp


def grid_matrix(n, wind=0.0):
    """Seven-point differences on an n x n x n grid, symmetric unless there is wind."""
    line = sp.diags([-1 - wind, 2, -1 + wind], [-1, 0, 1], (n, n))
    return sp.kronsum(sp.kronsum(line, line), line, format="csr")
