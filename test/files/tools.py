"""usage: tools.py CLASS

Has other programs write files for Hew, and read Hew's.
"""
import gzip
import os
import pathlib
import unittest
import zipfile

import numpy as np
import scipy.io
import scipy.sparse as sp
from numpy.testing import assert_array_equal

from scratch import A, B, RANDOM, X, Z, Scratch


class Numpy(Scratch):
    def test_every_sparse_format(self):
        for matrix in (A, Z, A[:4], (9 * A).astype(np.int32), A.astype(np.float32), 0 * A):
            forms = [sp.csr_matrix(matrix), sp.csc_matrix(matrix), sp.coo_matrix(matrix),
                     sp.dia_matrix(matrix), sp.bsr_matrix(matrix, blocksize=(2, 3))]
            for number, form in enumerate(forms):
                sp.save_npz("a.npz", form, compressed=number % 2 == (matrix is Z))
                self.check("matrix", "a.npz", matrix)

    def test_duplicates_wide_indices_and_one_triangle(self):
        form = sp.coo_matrix(([1.0, 2.0, 3.0], ([0, 0, 0], [1, 0, 1])), shape=(2, 2))
        form.row, form.col = form.row.astype(np.int64), form.col.astype(np.int64)
        sp.save_npz("a.npz", form)
        self.check("matrix", "a.npz", [[2, 4], [0, 0]])
        self.check("matrix", "a.npz", [[2, 4], [4, 0]], "symmetry", "symmetric")
        self.check("array", "a.npz", [[2, 4], [0, 0]])

    def test_sparse_vectors_and_coords(self):
        """Newer releases of SciPy write these. The layouts are those of their save_npz."""
        vector = dict(shape=(6,), data=[2.0, -3.0], _is_array=True)
        for parts in (dict(format=b"csr", indices=[1, 4], indptr=[0, 2]),
                      dict(format=b"coo", row=[0, 0], col=[1, 4]),
                      dict(format=b"coo", coords=[[1, 4]])):
            np.savez("b.npz", **vector, **parts)
            self.check("array", "b.npz", [[0], [2], [0], [0], [-3], [0]])
        form = sp.coo_matrix(Z)
        for order in "CF":
            np.savez("a.npz", format=b"coo", shape=form.shape, data=form.data,
                     coords=np.array([form.row, form.col], order=order))
            self.check("matrix", "a.npz", Z)
        self.solves("a.npz -b b.npz", np.linalg.solve(Z, [0, 2, 0, 0, -3, 0]))
        self.call("DAMAGE", "mutate", "b.npz")
        for change, cause in (({"coords": [[1, 6]]}, "outside"), ({"coords": [[1]]}, "not suit"),
                              ({"coords": [[0, 0], [1, 4]]}, "not suit"),
                              ({"format": "dia"}, "dia"), ({"shape": (6, 1, 1)}, "3 dimensions")):
            np.savez("b.npz", **{**vector, **parts, **change})
            self.refused("array", "b.npz", cause)

    def test_coords_beside_other_indices_are_points(self):
        form = sp.csr_matrix(A)
        np.savez("a.npz", format="csr", shape=form.shape, data=form.data, indices=form.indices,
                 indptr=form.indptr, coords=B)
        self.check("matrix", "a.npz", A)
        self.check("array", "a.npz", B)

    def test_an_archive_with_64_bit_sizes(self):
        self.addCleanup(setattr, zipfile, "ZIP64_LIMIT", zipfile.ZIP64_LIMIT)
        zipfile.ZIP64_LIMIT = 1
        sp.save_npz("a.npz", sp.csr_matrix(A))
        self.check("matrix", "a.npz", A)

    def test_arrays_of_every_type_and_order(self):
        for number, name in enumerate("<f8 >f8 <f4 <c16 >c8 <i8 >i2 i1 <u4 ?".split()):
            array = (B + 1j * X if "c" in name else abs(50 * B) if "u" in name else 50 * B)
            array = array.astype(name, order="CF"[number % 2])
            with open("b", "wb") as stream:
                np.lib.format.write_array(stream, array, version=(1 + number % 3, 0))
            self.check("array", "b", array)
        np.save("a.npy", A)
        self.check("matrix", "a.npy", A)
        packed = gzip.compress(pathlib.Path("a.npy").read_bytes())
        assert_array_equal(self.read("matrix", "-", stdin=packed), A)

    def test_a_long_array_through_a_pipe_and_gzip(self):
        np.save("b.npy", long := RANDOM.normal(size=40000))
        self.call("CONVERT", "array", "-", "x.npy.gz", stdin=pathlib.Path("b.npy").read_bytes())
        with gzip.open("x.npy.gz") as stream:
            assert_array_equal(np.load(stream), long)

    def test_names_choose_among_arrays(self):
        np.savez("s.npz", A=A, b=B[:, 0], n=6)
        self.solves("s.npz -b s.npz", X[:, 0])
        np.savez_compressed("s.npz", K=A, M=A.T, b=B, c=X)
        self.refused("matrix", "s.npz", "several matrices: K (6 x 6), M (6 x 6)")
        self.refused("array", "s.npz", "such as s.npz:b")
        self.refused("array", "s.npz:d", 'no array is named "d"')
        self.solves("s.npz:K -b s.npz:b", X)
        np.save("b.npy", B)
        self.refused("array", "b.npy:b", "no names")

    def test_what_cannot_be_read_is_named(self):
        for array, cause in ((sp.csr_matrix(A), "save_npz"), (np.ones((2, 2, 2)), "3 dimensions"),
                             (np.array([1, np.nan]), "row 2, column 1 (counting from 1) is NaN"),
                             (np.array(["a"]), "<U1"), (np.zeros(2, "f8,f8"), "record")):
            np.save("a.npy", array)
            self.refused("matrix", "a.npy", cause)
        np.savez("a.npz", A=sp.csr_matrix(A), b=B)
        self.refused("matrix", "a.npz", "save_npz")
        self.check("array", "a.npz", B)
        np.savez("a.npz", A=A, b=sp.csr_matrix(B))
        self.refused("array", "a.npz", "b is a pickled object")
        with zipfile.ZipFile("a.zip", "w") as archive:
            archive.writestr("a.mtx", "")
        self.refused("matrix", "a.zip", "unpack")

    def test_oversized_and_inconsistent_files(self):
        with open("a.npy", "wb") as stream:
            np.lib.format.write_array_header_1_0(
                stream, {"descr": "<f8", "fortran_order": False, "shape": (10**9, 10**9)})
        self.refused("array", "a.npy", "truncated")
        parts = dict(format="csr", shape=(2, 2), data=[1.0, 2.0], indices=[0, 1], indptr=[0, 1, 2])
        for change, cause in (({"shape": (2, 10**12)}, "large"), ({"shape": (-2, 2)}, "damaged"),
                              ({"indices": [0, 2]}, "outside"), ({"indices": [0, -1]}, "outside"),
                              ({"indptr": [0, 3, 2]}, "beyond"), ({"indptr": [0, 2]}, "pointers"),
                              ({"format": "lil"}, "lil"), ({"format": "coo"}, "lacks")):
            np.savez("a.npz", **{**parts, **change})
            self.refused("matrix", "a.npz", cause)
        np.savez_compressed("a.npz", np.zeros(10**7))
        self.refused("array", "a.npz", "out of memory")

    def test_damage(self):
        sp.save_npz("a.npz", sp.csr_matrix(A[:2, :2]))
        sp.save_npz("b.npz", sp.coo_matrix(Z[:2, :2]), compressed=False)
        np.save("c.npy", B)
        self.call("DAMAGE", "mutate", "a.npz", "b.npz", "c.npy")

    def test_numpy_reads_what_hew_writes(self):
        for array in (B, B[:, 0], B + 1j * X, np.array([[1.0, 5.0], [2.0, 5.0]])):
            np.save("b.npy", array)
            for name in ("x.npy", "x.csv"):
                self.call("CONVERT", "array", "b.npy", name)
                self.check("array", name, array.reshape(len(array), -1))
            assert_array_equal(np.load("x.npy"), array)
            assert_array_equal(np.loadtxt("x.csv", array.dtype, delimiter=","), array)
        self.assertIn("only as Matrix Market",
                      self.call("CONVERT", "matrix", "b.npy", "a.npz", status=2))


class Pandas(Scratch):
    modules = ("pandas",)

    def test_tables_with_their_index(self):
        import pandas as pd
        tables = (pd.Series(B[:, 0]), pd.Series(B[:, 0], name="b"), pd.DataFrame(B),
                  pd.DataFrame(B + 1j * X, columns=["f", "g"]), pd.Series([3, 1, 2]),
                  pd.DataFrame(np.full((2, 99), 1 / 3)))
        for table in tables:
            for style in ({}, {"sep": "\t"}, {"sep": ";", "encoding": "utf-16"}, {"quoting": 1}):
                table.to_csv("b.csv", **style)
                self.check("array", "b.csv", table.to_numpy().reshape(len(table), -1))
        form = sp.coo_matrix(A)
        pd.DataFrame({"row": form.row, "col": form.col, "value": form.data}).to_csv("a.csv")
        pd.Series(B[:, 0]).to_csv("b.csv", sep=";", decimal=",")
        self.solves("a.csv -b b.csv", X[:, 0])

        pd.Series(B[:, 0]).sort_values().to_csv("b.csv")
        self.refused("array", "b.csv", "does not count the rows in order")
        pd.Series(B[:, 0]).to_csv("b.csv", index=False)
        self.assertIn("header=False", self.call("HEW", "solve", "a.csv", "-b", "b.csv", status=2))


class Matlab(Scratch):
    modules = ("h5py",)

    def test_versions_5_to_7(self):
        for style in ({}, {"do_compression": True}):
            for matrix in (sp.csc_matrix(A), sp.csc_matrix(Z), A, Z, (9 * A).astype(np.int16),
                           A.astype(np.float32)):
                scipy.io.savemat("a.mat", {"note": "text", "A": matrix, "n": 6}, **style)
                self.check("matrix", "a.mat", sp.coo_matrix(matrix).toarray())
        packed = gzip.compress(pathlib.Path("a.mat").read_bytes())
        assert_array_equal(self.read("matrix", "-", stdin=packed), A.astype(np.float32))

    def test_names_choose_among_variables_and_fields(self):
        scipy.io.savemat("s.mat", {"A": sp.csc_matrix(A), "b": B[:, 0]})
        self.solves("s.mat -b s.mat", X[:, 0])
        scipy.io.savemat("s.mat", {"M": sp.eye(6), "Problem": {"A": sp.csc_matrix(A), "b": B}},
                         do_compression=True)
        self.refused("matrix", "s.mat", "M (6 x 6), Problem.A (6 x 6)")
        self.solves("s.mat:Problem.A -b s.mat:Problem.b", X)

    def test_the_matrix_never_stands_in_for_what_cannot_be_read(self):
        cell = np.empty(1, object)
        cell[0] = B
        for other, cause in ((cell, "c is a cell array"), (np.ones((6, 1, 2)), "c has more than")):
            scipy.io.savemat("s.mat", {"A": A, "c": other})
            self.refused("array", "s.mat", cause)
            self.refused("array", "s.mat:c", cause)
            scipy.io.savemat("s.mat", {"A": A, "c": other, "b": B})
            self.solves("s.mat -b s.mat", X)

    def test_version_7_3(self):
        """Only MATLAB writes sparse matrices so. This lays them out as it does."""
        import h5py
        for matrix in (A, Z):
            form = sp.csc_matrix(matrix)
            pairs = [("real", "f8"), ("imag", "f8")]
            with h5py.File("s.mat", "w", userblock_size=512) as file:
                group = file.create_group("A")
                group.attrs["MATLAB_sparse"] = np.uint64(6)
                group["data"] = form.data.view(pairs) if matrix is Z else form.data
                group["ir"], group["jc"] = form.indices.astype("u8"), form.indptr.astype("u8")
                file.create_dataset("b", data=B.T, compression="gzip")
                for name in "Ab":
                    file[name].attrs["MATLAB_class"] = np.array(b"double", "S7")  # with its NUL
            self.refused("matrix", "s.mat", "")
            with open("s.mat", "r+b") as stream:
                stream.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
            self.solves("s.mat -b s.mat", np.linalg.solve(matrix, B))
        os.truncate("s.mat", os.path.getsize("s.mat") - 9)
        self.refused("matrix", "s.mat", "truncated")

    def test_damage(self):
        scipy.io.savemat("a.mat", {"A": sp.csc_matrix(A)})
        scipy.io.savemat("c.mat", {"A": sp.csc_matrix(A)}, do_compression=True)
        self.call("DAMAGE", "cut", "a.mat", "c.mat")
        damaged = bytearray(pathlib.Path("c.mat").read_bytes())
        damaged[-30] ^= 1
        pathlib.Path("c.mat").write_bytes(damaged)
        self.refused("matrix", "c.mat", "damaged")
        scipy.io.savemat("d.mat", {"A": A, "b": B})
        whole = pathlib.Path("d.mat").read_bytes()
        for rows in (5, 7, 2**30):
            sizes = [np.int32([count, 6]).tobytes() for count in (6, rows)]
            pathlib.Path("d.mat").write_bytes(whole.replace(*sizes))
            self.refused("matrix", "d.mat:A", "damaged")


class Matlab4(Scratch):
    def test_every_type_with_entries_in_any_order(self):
        for matrix in (sp.csc_matrix(A), sp.csr_matrix(A), sp.coo_matrix(Z), sp.csr_matrix((6, 6)),
                       A, Z, *((9 * A).astype(name) for name in ("f4", "c8", "i4", "i2")),
                       *(abs(9 * A).astype(name) for name in ("u2", "u1"))):
            scipy.io.savemat("a.mat", {"note": "text", "A": matrix, "n": 6}, format="4")
            self.check("matrix", "a.mat", sp.coo_matrix(matrix).toarray())

    def test_the_other_byte_order(self):
        header = np.array([1000, *B.shape, 0, 2], ">i4").tobytes()
        pathlib.Path("b.mat").write_bytes(header + b"b\0" + B.astype(">f8").tobytes("F"))
        assert_array_equal(scipy.io.loadmat("b.mat")["b"], B)
        self.check("array", "b.mat", B)

    def test_names_and_damage(self):
        scipy.io.savemat("s.mat", {"A": sp.csr_matrix(A), "Z": Z, "b": B}, format="4")
        self.refused("matrix", "s.mat", "A (6 x 6), Z (6 x 6)")
        self.solves("s.mat:A -b s.mat", X)
        scipy.io.savemat("a.mat", {"A": sp.csr_matrix(Z)}, format="4")
        scipy.io.savemat("b.mat", {"A": Z}, format="4")
        self.call("DAMAGE", "mutate", "a.mat", "b.mat")


class NoMatio(Scratch):
    def test_the_message_says_what_is_missing(self):
        scipy.io.savemat("a.mat", {"A": A})
        self.refused("matrix", "a.mat", "built without libmatio")


class WriteMatlab(Scratch):
    def test_scipy_reads_what_hew_writes(self):
        for array in (B, B[:, :1] + 1j * X[:, :1]):
            np.save("b.npy", array)
            self.call("CONVERT", "array", "b.npy", "x.mat")
            assert_array_equal(scipy.io.loadmat("x.mat")["x"], array)


# It writes a column of values in each format, and prints what it reads back. With a negative count
# it only reads.
FORTRAN_PROGRAM = """
program boeing
  character(64) :: indices, values, name
  double precision :: v(99)
  do
    read (*, *, end=9) name, n, indices, values
    open (1, file=name)
    if (n > 0) then
      read (*, *) v(:n)
      write (1, '(A72,A8/5I14/A3,11X,4I14)') 'Title', 'KEY', 0, 0, 0, 0, 0, 'RRA', n, 1, n, 0
      write (1, '(A16,A16,A20)') indices, indices, values
      write (1, indices) 1, n + 1
      write (1, indices) (i, i = 1, n)
      write (1, values) v(:n)
      rewind (1)
    end if
    read (1, '(///)')
    read (1, indices) i, i
    read (1, indices) (j, i = 1, abs(n))
    read (1, values) v(:abs(n))
    close (1)
    print '(99ES26.17E3)', v(:abs(n))
  end do
9 end program
"""


class Fortran(Scratch):
    tools = ("gfortran",)

    def test_every_format_reads_as_in_gfortran(self):
        indices = ("(16I5)", "(7I2)", "(1X,5I2)", "(3(I2,1X))", "(2X,4I3.3)", "(I3,2(I2))")
        plain = ("(1X,3F6.3)", "(3F7.3)", "(2X,3(F7.3))", "(3(1X,F7.3))", "(3(F7.3,2X))",
                 "(1X,2(1X,F7.2))", "(T4,2F7.3)", "(F7.3,TR3,F9.5)", "(2P,3F8.1)", "(-1P4F7.4)",
                 "(5F4.0)", "(2(2F7.3,1X))", "(F7.3,1P,E10.3)", "(SP,3F7.3)", "(BN,3F8.3,:)")
        wide = ("(4E20.12)", "(1P,4D20.12)", "(1P3D24.15)", "(3(1PE11.4))", "(1X,3E10.3)",
                "(3ES12.4E3)", "(3EN14.4)", "(4G12.5)", "(1P,4G12.4)", "( 3e 25.16 )", "(2P3E12.5)",
                "(1X3E11.4)")
        lines = []
        for number, form in enumerate(plain + wide):
            values = RANDOM.uniform(-9, 90, 10 + number % 4)
            if form in wide:
                values *= 10.0 ** RANDOM.choice([-200, -7, -1, 0, 1, 9, 150], len(values))
            lines += [f"{number} {len(values)} '{indices[number % 6]}' '{form}'",
                      " ".join(map(str, values))]
        typed = (("(1X,3F6.3)", " 12.34523.45634.567"), ("(1X,3F4.2)", "*1234-2343456"),
                 ("(3F5.1)", "125E2125-1 15D1"), ("(1P,3E5.2)", "1234512.34-1E+1"),
                 ("(3E8.1)", " 1.5E 01-2.5+100  3.5q-1"), ("(3F5.1)", "1.5  2.5  3.5  "))
        for form, line in typed:
            name = str(len(plain + wide) + typed.index((form, line)))
            pathlib.Path(name).write_text(
                f"Title\n3 1 1 1\nRRA 3 1 3 0\n(3I2) (3I2) {form}\n 1 4\n 1 2 3\n{line}\n")
            lines.append(f"{name} -3 '(3I2)' '{form}'")
        pathlib.Path("boeing.f90").write_text(FORTRAN_PROGRAM)
        self.call("gfortran", "-std=legacy", "boeing.f90", "-o", "boeing")
        answers = self.call("./boeing", stdin="\n".join(lines).encode() + b"\n").splitlines()
        self.assertEqual(len(answers), len(plain + wide + typed))
        for number, answer in enumerate(answers):
            self.check("matrix", str(number), [[float(word)] for word in answer.split()])


CUBE = """*NODE, NSET=ALL
1,0,0,0\n2,1,0,0\n3,1,1,0\n4,0,1,0\n5,0,0,1\n6,1,0,1\n7,1,1,1\n8,0,1,1
*ELEMENT, TYPE=C3D8, ELSET=CUBE
1,1,2,3,4,5,6,7,8
*BOUNDARY
1,1,3\n2,2,3\n3,3,3\n4,3,3
*MATERIAL, NAME=M\n*ELASTIC\n1000,0.25\n*DENSITY\n1
*SOLID SECTION, ELSET=CUBE, MATERIAL=M
*STEP\n*FREQUENCY, SOLVER=MATRIXSTORAGE\n1\n*END STEP
"""


class Calculix(Scratch):
    tools = ("ccx",)

    def test_a_cube_stretches_by_hookes_law(self):
        pathlib.Path("cube.inp").write_text(CUBE)
        self.call("ccx", "cube")
        unknowns = [word.split(".") for word in pathlib.Path("cube.dof").read_text().split()]
        np.save("f.npy", [0.25 * (axis == "3") for _, axis in unknowns])
        stretched = {"1": "2367", "2": "3478", "3": "5678"}
        expected = [(node in stretched[axis]) * (1e-3 if axis == "3" else -0.25e-3)
                    for node, axis in unknowns]
        self.refused("matrix", "cube.sti", "--symmetry symmetric")
        self.solves("cube.sti --symmetry symmetric -b f.npy", expected)


if __name__ == "__main__":
    unittest.main()
