"""usage: tools_octave.py CLASS

Has Octave write files for Hew, and read Hew's.
"""
import unittest

import numpy as np
import scipy.io
import scipy.sparse as sp
from numpy.testing import assert_allclose

from scratch import A, B, X, Z, Scratch


class WithOctave(Scratch):
    tools = ("octave-cli",)

    def octave(self, script):
        scipy.io.savemat("given.mat", {"A": sp.csc_matrix(A), "Z": sp.csc_matrix(Z), "b": B})
        self.call("octave-cli", "--norc", "--no-history", "--eval", "load given.mat;" + script)


class Octave(WithOctave):
    def test_text_and_triplets(self):
        self.octave("note = 'text'; n = 6; F = full(Z); D = eye(2); save all.mat; save s.mat n A b;"
                    "[i, j, v] = find(A); T = [i j v]; save -ascii -double t T; save -binary o A")
        self.solves("s.mat -b s.mat", X)
        self.refused("matrix", "all.mat", "several matrices")
        for name, matrix in (("Z", Z), ("F", Z), ("D", np.eye(2))):
            self.check("matrix", "all.mat:" + name, matrix)
        self.check("matrix", "t", A)
        self.refused("matrix", "o", "save -v7")


class OctaveMatlab(WithOctave):
    def test_both_ways(self):
        np.save("x.npy", X)
        self.call("CONVERT", "array", "x.npy", "x.mat")
        self.octave("load x.mat; assert(A * x, b, 1e-12);"
                    "save -v4 4 Z b; save -v6 6 Z b; save -v7 7 Z b")
        for version in "467":
            self.check("matrix", version, Z)
            self.check("array", version, B)


if __name__ == "__main__":
    unittest.main()
