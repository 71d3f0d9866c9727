"""usage: tools_petsc.py CLASS

Has PETSc write files for Hew.
"""
import pathlib
import sys
import unittest

import numpy as np
import scipy.sparse as sp

from scratch import A, B, X, Z, Scratch

PETSC_PROGRAM = """
import numpy as np, scipy.sparse as sp
from petsc4py import PETSc
given = np.load("given.npz")
a = sp.csr_matrix(given["A"])
sparse = PETSc.Mat().createAIJ(a.shape, csr=(a.indptr, a.indices, a.data))
dense = PETSc.Mat().createDense(a.shape, array=given["A"])
b = PETSc.Vec().createWithArray(given["b"])
order = PETSc.IS().createGeneral([1, 0])
for name, objects in dict(a=[sparse], b=[b], system=[sparse, b], dense=[dense],
                          many=[order, dense, sparse, b, b]).items():
    viewer = PETSc.Viewer().createBinary(name, "w")
    if name == "dense":
        viewer.pushFormat(PETSc.Viewer.Format.NATIVE)
    for each in objects:
        viewer.view(each)
    viewer.destroy()
"""


# It writes each given matrix in the type and the block size that end its name.
BLOCKS_PROGRAM = """
import numpy as np
from petsc4py import PETSc
for name, a in np.load("given.npz").items():
    kind, size = name.split("-")[1:]
    matrix = PETSc.Mat().create()
    matrix.setSizes(a.shape, int(size))
    matrix.setType(kind)
    matrix.setUp()
    for i, j in zip(*np.nonzero(np.triu(a) if kind == "sbaij" else a)):
        matrix.setValue(i, j, a[i, j])
    matrix.assemble()
    viewer = PETSc.Viewer().createBinary(name, "w")
    viewer.view(matrix)
    viewer.destroy()
"""


class Petsc(Scratch):
    modules = ("petsc4py",)

    def test_what_petsc_writes(self):
        np.savez("given.npz", A=A, b=B[:, 0])
        self.call(sys.executable, "-c", PETSC_PROGRAM)
        for name in ("a", "dense", "many:2", "many:3"):
            self.check("matrix", name, A)
        for line in ("a -b b", "system", "system -b system", "many:2 -b many:5"):
            self.solves(line, X[:, 0])
        self.refused("matrix", "many", "2 (6 x 6), 3 (6 x 6), 4 (6 x 1)")
        self.call("DAMAGE", "mutate", "a", "b", "dense")

    def write(self, matrices):
        np.savez("given.npz", **matrices)
        self.call(sys.executable, "-c", BLOCKS_PROGRAM)

    def test_sbaij_is_never_taken_for_triangular(self):
        saddle = (A + A.T) * (np.minimum(*np.indices(A.shape)) < 3)
        matrices = {f"{name}-sbaij-{size}": matrix for size in (1, 2, 3)
                    for name, matrix in (("whole", A + A.T), ("saddle", saddle))}
        self.write(matrices)
        for name, matrix in matrices.items():
            self.refused("matrix", name, "--symmetry symmetric if the type was SBAIJ")
            self.check("matrix", name, matrix, "symmetry", "symmetric")
        np.save("b.npy", B)
        self.solves("whole-sbaij-2 --symmetry symmetric -b b.npy", np.linalg.solve(A + A.T, B))

    def test_what_cannot_be_sbaij_needs_no_option(self):
        blocks = np.kron(np.triu(np.ones((3, 3))), np.ones((2, 2))) * (A + np.arange(6))
        matrices = {"lower-aij-1": np.tril(A), "diagonal-aij-1": np.eye(6),
                    "wide-aij-1": np.triu(A)[:4], "hessenberg-aij-1": np.triu(A + A.T + 1, -1),
                    "symmetric-aij-1": A + A.T, "symmetric-baij-2": A + A.T, "upper-baij-2": blocks,
                    "diagonal-sbaij-1": np.eye(6), "one-sbaij-6": A + A.T}
        self.write(matrices)
        for name, matrix in matrices.items():
            self.check("matrix", name, matrix)
        self.call("DAMAGE", "mutate", "upper-baij-2")

    def test_an_upper_triangle_is_read_as_the_option_says(self):
        self.write({"a-aij-1": np.triu(A), "a-sbaij-1": np.triu(A)})
        self.assertEqual(*(pathlib.Path(name).read_bytes() for name in ("a-aij-1", "a-sbaij-1")))
        self.refused("matrix", "a-aij-1", "--symmetry general if the matrix is triangular")
        np.save("b.npy", B)
        self.solves("a-aij-1 --symmetry general -b b.npy", np.linalg.solve(np.triu(A), B))

    def test_complex_scalars_and_wide_integers(self):
        """Other builds of PETSc write these, in the layout of MatLoad's manual page."""
        form = sp.csr_matrix(Z)
        for integer in (">i4", ">i8"):
            parts = (np.r_[1211216, 6, 6, form.nnz, np.diff(form.indptr), form.indices], form.data,
                     np.r_[1211214, 6], B[:, 0])
            pathlib.Path("z").write_bytes(b"".join(
                part.astype((integer, ">c16")[k % 2]).tobytes() for k, part in enumerate(parts)))
            self.solves("z", np.linalg.solve(Z, B[:, 0]))


if __name__ == "__main__":
    unittest.main()
