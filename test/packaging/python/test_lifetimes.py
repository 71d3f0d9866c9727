"""Objects that are dropped, shared, interrupted or inherited by a fork."""
import concurrent.futures
import contextlib
import gc
import os
import signal
import threading
import unittest
import weakref

import numpy as np
import scipy.sparse as sp
from numpy.testing import assert_allclose, assert_array_equal

import hew
from problems import grid_matrix, random


@contextlib.contextmanager
def signal_soon(handler):
    """The timer needs the interpreter lock, so it fires during a call only if that is released."""
    previous = signal.signal(signal.SIGINT, handler)
    timer = threading.Timer(0.1, signal.raise_signal, [signal.SIGINT])
    timer.start()
    try:
        yield
    finally:
        timer.cancel()
        timer.join()
        signal.signal(signal.SIGINT, previous)


class Lifetimes(unittest.TestCase):
    a = grid_matrix(5)
    b = random(125)

    def test_results_outlive_their_sources(self):
        s = hew.schur(self.a, range(125))
        h = s.hmatrix(eps=0, leaf_size=8)
        factor, sources = h.factor(), [weakref.ref(s), weakref.ref(h)]
        del s, h
        self.assertEqual([source() for source in sources], [None, None])
        assert_allclose(self.a @ (factor @ self.b), self.b, atol=1e-12)

    def test_dropped_results_give_their_memory_back(self):
        needed = hew.hmatrix(self.a).invert().statistics["bytes"]
        h = hew.hmatrix(self.a, threads=1, max_memory=50 * needed)
        for _ in range(100):
            h.invert()
        with self.assertRaises(MemoryError):
            [h.invert() for _ in range(100)]

    def test_a_caught_failure_lets_go_of_its_factor(self):
        def count():
            return sum(isinstance(thing, hew.Factor) for thing in gc.get_objects())

        singular = sp.csr_matrix([[1.0, -1], [-1, 1]])
        gc.collect()
        gc.disable()
        self.addCleanup(gc.enable)
        before = count()
        for fail in [lambda: hew.solve(singular, np.ones(2)),
                     lambda: hew.solve(self.a, self.b, tol=1e-30),
                     lambda: hew.factor(self.a).update(self.a * np.nan),
                     lambda: hew.eigsh(self.a, 2, nearby=sp.eye(125), max_iterations=1)]:
            try:  # assertRaises would clear the frames, and so break any cycle
                fail()
            except (np.linalg.LinAlgError, ValueError):
                pass
            else:
                self.fail("the call succeeded")
            self.assertEqual(count(), before)

    def test_threads_compute_and_drop_on_one_tree(self):
        h = hew.hmatrix(self.a, leaf_size=8)
        expected = {eps: h.invert(eps=eps) @ self.b for eps in [1e-1, 1e-6]}

        def work(eps):
            results = [h.invert(eps=eps), *(2 * h for _ in range(5))]
            assert_array_equal(results[0] @ self.b, expected[eps])

        with concurrent.futures.ThreadPoolExecutor(4) as pool:
            list(pool.map(work, [*expected] * 10))

    def test_a_forked_child_cannot_use_them(self):
        h, s = hew.hmatrix(self.a, threads=2), hew.schur(self.a, [0], threads=2)
        if (child := os.fork()) == 0:
            status = 1
            try:
                signal.alarm(30)
                self.assertRaisesRegex(RuntimeError, "fork", h.invert)
                self.assertRaisesRegex(RuntimeError, "fork", s.toarray)
                del h, s
                status = 0
            finally:
                os._exit(status)
        self.assertEqual(os.waitpid(child, 0)[1], 0)


class Signals(unittest.TestCase):
    """Each call would take many seconds."""

    def test_eigsh_can_be_interrupted(self):
        a = grid_matrix(24)
        with self.assertRaises(KeyboardInterrupt), signal_soon(signal.default_int_handler):
            hew.eigsh(a, 200, nearby=sp.eye(a.shape[0]), threads=1)
        assert_allclose(hew.eigsh(sp.diags(np.arange(1.0, 50)), 2)[0], [1, 2])

    def assert_interrupts(self, call, owner):
        """That the owner is in use shows that the handler runs during the call, not after it."""
        def interrupt(*_):
            self.assertRaisesRegex(RuntimeError, "in use", lambda: owner.statistics)
            raise KeyboardInterrupt

        with self.assertRaises(KeyboardInterrupt), signal_soon(interrupt):
            call()

    def test_a_solve_can_be_interrupted(self):
        factor = hew.factor(grid_matrix(12), nearby=sp.eye(1728), threads=1)
        b = random((1728, 1500))
        self.assert_interrupts(lambda: factor.solve(b), factor)

    def test_the_arithmetic_can_be_interrupted(self):
        a, x = grid_matrix(28, wind=0.5), random(28**3)
        h = hew.hmatrix(a, eps=0, threads=1)
        for call in [h.invert, h.factor]:
            self.assert_interrupts(call, h)
            assert_allclose(h @ x, a @ x, atol=1e-12)

    def test_forming_a_schur_complement_can_be_interrupted(self):
        a, x = grid_matrix(24), random(24**3)
        s = hew.schur(a, range(2000), eps=0.5, threads=1)
        for call in [s.toarray, s.hmatrix]:
            self.assert_interrupts(call, s)
            assert_allclose(s.expand(a @ x, x[:2000]), x, atol=1e-5)

    def test_an_h_matrix_may_be_dropped_during_a_call_on_its_tree(self):
        h = hew.hmatrix(grid_matrix(28, wind=0.5), eps=0, threads=1)
        others = [2 * h, -h]

        def drop(*_):
            others.clear()
            raise KeyboardInterrupt

        with self.assertRaises(KeyboardInterrupt), signal_soon(drop):
            h.factor()
        assert_array_equal(h.diagonal(), 6)
