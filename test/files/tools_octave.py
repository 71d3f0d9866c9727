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

    def test_a_range_is_a_right_hand_side(self):
        self.octave("b = 1:6; save s.mat A b")
        self.solves("s.mat -b s.mat", np.linalg.solve(A, np.arange(1, 7)))

    def test_every_type_has_the_values_that_octave_gives_it(self):
        values = ("0:0.1:0.3", "0:0.1:0.7", "1.8:0.05:1.9", "1.85:0.05:1.9", "5:-2:-4", "-(1:3)",
                  "0 * (1:4)", "(1:4) / 3 + 0.1", "1e6:0.1:1e6 + 0.7", "2:9:3", "find([0 1 1 0 1])",
                  "int32([1 2 3; 4 5 -6])", "uint8(7)", "single([1.5 2; 3 4])", "[true; false]",
                  "true", "sparse([true false; true true])", "eye(3)(:, [2 3 1])",
                  "eye(3)([2 3 1], :)", "2 * eye(2, 3)")
        self.octave("".join(f"v{k} = {value}; w{k} = full(double(v{k}(:, :))) + 0;"
                            for k, value in enumerate(values)) + "save v v*; save -v6 w.mat w*")
        expected = scipy.io.loadmat("w.mat")
        for k, value in enumerate(values):
            assert_allclose(self.read("array", f"v:v{k}"), expected[f"w{k}"], 1e-15, 0, True, value)

    def test_the_matrix_never_stands_in_for_the_right_hand_side(self):
        self.octave("c = ones(6, 1, 2); f = @sin; s = 'text'; e = []; l = {1, 'a'};"
                    "save cube A c; save other A f s e; save all A b c f s e l")
        self.refused("array", "cube", "c has more than two dimensions")
        self.assertIn("no right-hand side",
                      self.call("HEW", "solve", "other", "-b", "other", status=2))
        self.solves("other -b other:A", np.eye(6))
        self.solves("all -b all", X)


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
