"""A small system, and a folder in which other programs write it for Hew. The environment names the
programs under test: HEW, CONVERT and DAMAGE.
"""
import importlib.util
import io
import os
import shutil
import subprocess
import tempfile
import unittest

import numpy as np
import scipy.io
import scipy.sparse as sp
from numpy.testing import assert_allclose, assert_array_equal

RANDOM = np.random.default_rng(1)
A = RANDOM.normal(size=(6, 6)) * (RANDOM.random((6, 6)) < 0.4) + 5 * np.eye(6)
Z = A + 1j * A.T
B = RANDOM.normal(size=(6, 2))
X = np.linalg.solve(A, B)


class Scratch(unittest.TestCase):
    modules = ()
    tools = ()

    def setUp(self):
        missing = [name for name in self.modules if not importlib.util.find_spec(name)]
        missing += [name for name in self.tools if not shutil.which(name)]
        if missing:
            self.skipTest("these tests need " + " and ".join(missing))
        scratch = tempfile.TemporaryDirectory()
        self.addCleanup(scratch.cleanup)
        self.addCleanup(os.chdir, os.getcwd())
        os.chdir(scratch.name)

    def call(self, program, *words, status=0, stdin=None):
        done = subprocess.run([os.environ.get(program, program), *words], input=stdin,
                              capture_output=True, check=False)
        self.assertEqual(done.returncode, status, (words, done.stderr, done.stdout[-400:]))
        return done.stderr.decode() if status else done.stdout

    def read(self, kind, path, *options, stdin=None):
        text = self.call("CONVERT", kind, path, "-", *options, stdin=stdin)
        found = scipy.io.mmread(io.BytesIO(text))
        return found.toarray() if sp.issparse(found) else found

    def check(self, kind, path, expected, *options):
        assert_array_equal(self.read(kind, path, *options), expected, path)

    def refused(self, kind, path, cause):
        message = self.call("CONVERT", kind, path, "-", status=2)
        self.assertIn(cause, message)
        self.assertEqual(message.count("\n"), 1, message)

    def solves(self, line, expected):
        self.call("HEW", "solve", *line.split(), "-o", "x.npy", "--tol", "1e-12")
        assert_allclose(np.load("x.npy"), expected, rtol=1e-9, atol=1e-11)
