"""Pickled factors, and the format of saved ones against a reader that follows the manual."""
import copy
import pickle
import subprocess
import sys
import unittest
import zlib
from pathlib import Path

import numpy as np
import scipy.sparse as sp
from numpy.testing import assert_allclose, assert_array_equal

import hew
from problems import grid_matrix, random

STORE = Path(__file__).parents[2] / "store"


class Pickle(unittest.TestCase):
    def test_every_type_gives_the_same_bits(self):
        for kind in "fdFD":
            a = (grid_matrix(6, wind=0.5) * (2 + 1j if kind in "FD" else 2)).astype(kind)
            f, b = hew.factor(a, eps=1e-2, leaf_size=16), random((216, 3), kind)
            g = pickle.loads(pickle.dumps(f))
            self.assertEqual((g.shape, g.dtype), (f.shape, f.dtype))
            assert_array_equal(g @ b, f @ b)
            assert_array_equal(g.solve(b, trans="H"), f.solve(b, trans="H"))
            assert_allclose(g.solve(b), np.linalg.solve(a.toarray(), b), atol=1e-4)
            self.assertEqual(g.statistics["factorisations"], 0)

    def test_another_process_solves(self):
        f, b = hew.factor(grid_matrix(8), eps=1e-2), random(512)
        program = ("import pickle, sys; inverse, b = pickle.load(sys.stdin.buffer); "
                   "sys.stdout.buffer.write((inverse @ b).tobytes())")
        child = subprocess.run([sys.executable, "-c", program], input=pickle.dumps((f.inverse, b)),
                               stdout=subprocess.PIPE, check=True)
        self.assertEqual(child.stdout, f.solve(b).tobytes())

    def test_only_a_deep_copy_is_independent(self):
        a, x = grid_matrix(4), random(64)
        f = hew.factor(a)
        shallow, deep = copy.copy(f), copy.deepcopy(f)
        f.update(2 * a)
        assert_allclose(shallow.solve(a @ x), x / 2)
        assert_allclose(deep.solve(a @ x), x)
        deep.update(4 * a)
        assert_allclose(deep.solve(a @ x), x / 4)

    def test_refusals(self):
        with self.assertRaisesRegex(ValueError, "inverse cannot be saved"):
            pickle.dumps(hew.factor(grid_matrix(3), method="inverse"))
        damaged = bytearray(pickle.dumps(hew.factor(grid_matrix(3))))
        damaged[1000] ^= 1
        with self.assertRaisesRegex(ValueError, "damaged"):
            pickle.loads(damaged)


class Section:
    def __init__(self, contents):
        self.rest = contents

    def take(self, kind, count):
        items = np.frombuffer(self.rest, kind, count)
        self.rest = self.rest[items.nbytes:]
        return items

    def word(self):
        return self.take("u1", self.take("u1", 1)[0]).tobytes().decode()


class Saved:
    """A file as docs/factor-files.md describes it, with dense matrices."""

    def __init__(self, data):
        self.sections, at = {}, 24
        while at < len(data):
            end = at + 12 + int.from_bytes(data[at + 4:at + 12], "little")
            assert zlib.crc32(data[at:end]) == int.from_bytes(data[end:end + 4], "little")
            self.sections[data[at:at + 4].decode()], at = Section(data[at + 12:end]), end + 4
        self.steps = []  # the inverse of each triangle's T, in the order of the file
        self.plan, plan = {}, self.sections["PLAN"]
        while plan.rest:
            name = plan.word()
            self.plan[name] = plan.word() or plan.take("<f8", 1)[0]
        self.n, self.parts = (int(number) for number in self.take("MATR", "<i4", 2))
        start = self.take("MATR", "<i8", self.n + 1)
        columns = self.take("MATR", "<i4", start[-1])
        values = self.take("MATR", "<f8" if self.parts == 1 else "<c16", start[-1])
        self.a = sp.csr_matrix((values, columns, start), (self.n, self.n)).toarray()

    def take(self, tag, kind, count):
        return self.sections[tag].take(kind, count)

    def once_or_twice(self, tag, kind):
        first = self.take(tag, kind, self.n)
        return first, self.take(tag, kind, self.n) if self.sections[tag].rest else first

    def matrix(self, rows, cols):
        kind = {64: "<f8", 32: "<f4", 16: "<u2"}[self.bits]
        reals = self.take("VALS", kind, rows * cols * self.parts)
        if kind == "<u2":
            reals = (reals.astype("u4") << 16).view("f4")
        return reals.astype(float).view(complex if self.parts == 2 else float).reshape(cols, rows).T

    def triangle(self, m, pivoted):
        p, inverse = np.zeros((m, m), complex), np.eye(m, dtype=complex)
        for k in range(m):
            p[k:, k:k + 1] = self.matrix(m - k, 1)
        for k, (s, t, q) in enumerate(self.take("PIVT", "<i2", 3 * m * pivoted).reshape(-1, 3)):
            inverse[[k, s]] = inverse[[s, k]]
            if t != k:
                u = 1j ** int(q)
                inverse[[k, t]] = np.array([[1, u], [-np.conj(u), 1]]) @ inverse[[k, t]] / 2**0.5
        self.steps.append(inverse.conj().T)
        for first in range(0, m, 8):
            panel = np.eye(m, dtype=complex)
            panel[:, first:first + 8] = p[:, first:first + 8]
            inverse = panel @ inverse
        return np.linalg.inv(inverse)

    def factors(self, sides):
        nodes = self.take("TREE", "<i4", 3 * self.take("TREE", "<i4", 1)[0]).reshape(-1, 3)
        fronts = [np.r_[end - size:end, self.take("TREE", "<i4", boundary)]
                  for end, (size, _, boundary) in zip(nodes[:, 0].cumsum(), nodes)]
        heads = self.take("BLOC", "<i4", 3 * len(nodes)).reshape(-1, 3)
        blocks = [self.take("BLOC", "<i4", count * (4 + sides)).reshape(count, -1)
                  for count in heads[:, 0]]
        lists = [self.take("BLOC", "<u2", listed * own[own[:, 4] > -2, 2].sum())
                 for own, listed in zip(blocks, heads[:, 1])]
        factors = np.zeros((sides, self.n, self.n), complex)
        for side, factor in enumerate(factors):
            for front, own, listed, self.bits in zip(fronts, blocks, lists, heads[:, 2]):
                for row, col, m, k, form in own[:, [0, 1, 2, 3, 4 + side]]:
                    rows = listed[row:row + m] if form > -2 and len(listed) else slice(row, row + m)
                    factor[np.ix_(front[rows], front[col:col + k])] = (
                        self.triangle(m, form == -3) if form <= -2
                        else self.matrix(m, k) if form == -1
                        else self.matrix(m, form) @ self.matrix(k, form).T)
        return factors

    def raises(self):
        if "BORD" not in self.sections:
            return 0
        count = self.take("BORD", "<i4", 1)[0]
        positions, sizes = self.take("BORD", "<i4", count), self.take("BORD", "<f4", count)
        steps = sp.block_diag(self.steps).toarray()
        u, v = steps[:self.n, :self.n][:, positions], steps[-self.n:, -self.n:][:, positions]
        return u * sizes @ (v.conj() if self.plan["hermitian"] == "yes" else v).T

    def approximation(self):
        factors = self.factors(2 if self.plan["method"] == "lu" else 1)
        right = factors[-1].conj() if self.plan["hermitian"] == "yes" else factors[-1]
        signs = self.take("SIGN", "i1", self.n) if "SIGN" in self.sections else 1
        m = np.zeros((self.n, self.n), complex)
        m[np.ix_(*self.once_or_twice("ORDR", "<i4"))] = factors[0] * signs @ right.T - self.raises()
        m /= np.outer(*self.once_or_twice("SCAL", "<f8"))
        if self.plan["singletons"] == "yes":
            alone = (np.count_nonzero(self.a, axis=1) == 1) & (self.a.diagonal() != 0)
            m[:, alone] = self.a[:, alone] / self.a.diagonal()[alone] * m.diagonal()[alone]
        assert not any(self.sections[tag].rest for tag in ["TREE", "BLOC", "VALS", "PIVT"])
        return m


class Format(unittest.TestCase):
    def check(self, data):
        saved, f = Saved(data), hew.Factor.__new__(hew.Factor)
        f.__setstate__({"saved": data, "dtype": "complex128" if saved.parts == 2 else "float64"})
        m, x = saved.approximation(), random(saved.n, f.dtype)
        assert_allclose(m, saved.a, atol=max(20 * saved.plan["eps"], 1e-13) * abs(saved.a).max())
        b = m @ x if saved.parts == 2 else (m @ x).real
        assert_allclose(f @ b, x, atol=1e-11 if saved.plan["substitution"] == "double" else 2e-4)

    def test_files_of_every_version(self):
        paths = sorted(STORE.glob("version-*/*.hew"))
        self.assertGreaterEqual(len(paths), 13)
        for path in paths:
            with self.subTest(path.name):
                self.check(path.read_bytes())

    def test_new_files(self):
        pairs = sp.kron(grid_matrix(4), [[0.2, 1], [1, -0.2]])  # its pivots need rotations
        for a in [grid_matrix(6), grid_matrix(6, wind=3) * 1j, pairs]:
            for eps in [0, 1e-5, 3e-3]:
                with self.subTest(size=a.shape[0], eps=eps):
                    self.check(hew.factor(a, eps=eps, leaf_size=20).__getstate__()["saved"])
