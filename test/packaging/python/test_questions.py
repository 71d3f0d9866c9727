"""The inertia, determinant, null space and condition, against dense LAPACK."""
import concurrent.futures
import pickle
import tracemalloc
import unittest

import numpy as np
import scipy.sparse as sp
from numpy.testing import assert_allclose

import hew
from problems import free_grid, free_truss, grid_matrix

N = 216
INDEFINITE = grid_matrix(6) - 2.5 * sp.eye(N)
WINDY = grid_matrix(6, wind=0.5) - 2.5 * sp.eye(N)
HERMITIAN = INDEFINITE + 1j * (WINDY - WINDY.T)
ROUGH = {"eps": 1e-2, "leaf_size": 16}


class Questions(unittest.TestCase):
    def assert_basis(self, a, basis, count, error=1e-12):
        self.assertEqual((basis.shape, basis.dtype), ((a.shape[0], count), a.dtype))
        assert_allclose(basis.conj().T @ basis, np.eye(count), atol=error)
        assert_allclose(a @ basis, 0, atol=error * abs(a).max())

    def test_inertia(self):
        for a in [grid_matrix(6), INDEFINITE, HERMITIAN, free_truss((3, 3, 4), 1)[0]]:
            values = np.linalg.eigvalsh(a.toarray())
            expected = sum(values > 1e-9), sum(values < -1e-9), sum(abs(values) <= 1e-9)
            for options in [{}, ROUGH, {"method": "lu"}]:
                found = hew.factor(a, **options).inertia()
                self.assertEqual(found, expected)
                self.assertEqual([type(each) for each in (found, *found)], [tuple, int, int, int])

    def test_slogdet(self):
        swapped = WINDY.tocsr()[np.r_[1, 0, 2:N]]
        for a in [INDEFINITE, WINDY, swapped, HERMITIAN, (1 + 2j) * WINDY, sp.diags([-2.0, 3])]:
            expected = np.linalg.slogdet(a.toarray())
            for options in [{}, ROUGH]:
                found = hew.factor(a, **options).slogdet()
                assert_allclose((found.sign, found.logabsdet), expected, rtol=0, atol=1e-6)
                self.assertEqual([*map(type, found)], [*map(type, expected)])
                if a.dtype.kind == "f" or a is HERMITIAN:
                    self.assertIn(found.sign, [1, -1])

    def test_a_singular_matrix(self):
        for scale in [1, 1j]:
            f = hew.factor(scale * free_grid(5)[0])
            self.assertEqual(f.slogdet(), (0, -np.inf))
            self.assertEqual(f.slogdet().sign.dtype, f.dtype)
            self.assertEqual(f.condition(), np.inf)
            self.assertIn("null vector", f.statistics["singularity"])

    def test_null_space(self):
        truss = free_truss((3, 3, 4))[0]
        turn = sp.diags(np.exp(1j * np.arange(108)))
        for a in [truss, truss @ sp.diags(1.0 + np.arange(108)), turn @ truss @ turn.conj()]:
            for options in [{}, ROUGH]:
                f = hew.factor(a, **options)
                self.assert_basis(a, f.null_space(), 6)
                self.assert_basis(a, f.null_space(4), 4)
                self.assert_basis(a, f.null_space(max_dimension=0), 0)
        self.assert_basis(WINDY, hew.factor(WINDY).null_space(), 0)
        pairs = sp.kron(sp.eye(120), np.ones((2, 2))).astype(np.float32)
        self.assert_basis(pairs, hew.factor(pairs).null_space(), 100, 1e-6)

    def test_a_small_null_space_takes_little_room(self):
        f = hew.factor(free_grid(10)[0])
        tracemalloc.start()
        self.addCleanup(tracemalloc.stop)
        assert_allclose(abs(f.null_space(10**30)), np.full((1000, 1), 1000**-0.5))
        self.assertLess(tracemalloc.get_traced_memory()[1], 10 * 8000)

    def test_condition(self):
        for a in [grid_matrix(6), INDEFINITE, WINDY, HERMITIAN]:
            for options in [{}, ROUGH]:
                ratio = hew.factor(a, **options).condition() / np.linalg.cond(a.toarray(), 1).real
                self.assertTrue(1 / 3 < ratio < 1.02, ratio)

    def test_the_empty_matrix(self):
        f = hew.factor(sp.csr_matrix((0, 0)))
        self.assertEqual((f.inertia(), f.slogdet(), f.null_space().shape, f.condition()),
                         ((0, 0, 0), (1, 0), (0, 0), 1))

    def test_failures(self):
        f = hew.factor(WINDY)
        self.assertRaisesRegex(ValueError, "not symmetric", f.inertia)
        self.assertRaisesRegex(ValueError, "max_dimension", f.null_space, -1)
        self.assertRaises(TypeError, f.null_space, 1.5)
        self.assertRaises(ValueError, f.update, np.nan * WINDY)
        for question in [f.inertia, f.slogdet, f.null_space, f.condition]:
            self.assertRaisesRegex(ValueError, "no factor", question)

    def test_threads_take_turns_on_a_pickled_factor(self):
        a = free_grid(6)[0]
        f = pickle.loads(pickle.dumps(hew.factor(a, **ROUGH)))
        with concurrent.futures.ThreadPoolExecutor(4) as pool:
            answers = [pool.submit(each) for each in
                       [f.inertia, f.slogdet, f.null_space, f.condition] * 2]
        self.assertEqual([each.result() for each in answers[4:6]], [(N - 1, 0, 1), (0, -np.inf)])
        self.assert_basis(a, answers[6].result(), 1)
        self.assertEqual(answers[7].result(), np.inf)
