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
