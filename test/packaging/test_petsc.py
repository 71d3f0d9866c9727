"""The plug-in in a PETSc program that was not linked with it. BUILD names the build folder."""
import os
import pathlib
import re
import tempfile
import unittest

import numpy as np
import scipy.linalg
import scipy.sparse as sp
from scipy.sparse.linalg import spsolve

import driver
from problems import grid_matrix

A = grid_matrix(12)
IDENTITY = sp.eye(A.shape[0])
CG = "-ksp_type cg -ksp_norm_type unpreconditioned -ksp_rtol 1e-9 "
DIRECT = "-ksp_type preonly -pc_factor_mat_solver_type hew -pc_type "


def load(index, matrix):
    return np.random.default_rng(index).standard_normal(matrix.shape[0])


def run(ranks, matrices, options, load=load, **arguments):
    with tempfile.TemporaryDirectory() as folder:
        systems = [driver.write_system(f"{folder}/{i}", matrix, load(i, matrix))
                   for i, matrix in enumerate(matrices)]
        return driver.run(os.environ["BUILD"], ranks, systems, options, **arguments)


class Plugin(unittest.TestCase):
    def solve(self, ranks, matrices, options, **arguments):
        output, results = run(ranks, matrices, options, **arguments)
        self.assertEqual(len(results), len(matrices), output)
        for result in results:
            self.assertRegex(result["reason"], "^CONVERGED", output)
            self.assertLess(result["residual"], 1e-8, output)
        return output, [result["iterations"] for result in results]

    def test_options_reuse_and_reset(self):
        output, _ = self.solve(1, [A, A + IDENTITY, A @ A, grid_matrix(5)],
                               "-pc_type hew -pc_hew_method ldlt -pc_hew_leaf_size 32 "
                               "-ksp_rtol 1e-13 -view -options_left")
        self.assertEqual(re.findall(r"analyses: (\d), factorisations: (\d)", output),
                         [("1", "1"), ("1", "2"), ("2", "3"), ("1", "1")])
        self.assertEqual(re.findall(r"method: (\w+)", output), ["ldlt"] * 4)
        self.assertIn("no unused options", output)

    def test_hews_own_tolerance_is_reported_as_unused(self):
        output, _ = self.solve(1, [grid_matrix(4)], "-pc_type hew -pc_hew_tol 0.1 -options_left")
        self.assertRegex(output, "Option left: name:-pc_hew_tol")

    def test_a_near_null_space_is_passed_on(self):
        counts = []
        for flag in ["", " -keep_b"]:
            output, _ = self.solve(1, [A], CG + "-pc_type hew -pc_hew_eps 1e-2 -ksp_view" + flag)
            counts.append(int(re.findall(r"smooth_vectors: (\d+)", output)[0]))
        self.assertEqual(counts[1], counts[0] + 1)

    def test_gmres_reaches_the_residual_that_it_reports(self):
        self.solve(1, [grid_matrix(16)], "-pc_type hew -pc_hew_eps 1e-2 -ksp_rtol 1e-12")

    def test_transposed_on_a_matrix_of_another_type(self):
        self.solve(1, [grid_matrix(8, wind=0.5)],
                   "-pc_type hew -pc_hew_eps 0 -ksp_type preonly -transpose -mat_type baij")

    def test_schwarz_iterates_as_with_cholesky(self):
        options = CG + "-pc_type asm -pc_asm_type basic -ksp_view ::ascii_info_detail "
        output, iterations = self.solve(2, [A, 2 * A], options + "-sub_pc_type hew "
                                        "-sub_pc_hew_eps 0 -sub_pc_hew_threads 4096")
        _, exact = self.solve(2, [A, 2 * A], options + "-sub_pc_type cholesky")
        self.assertEqual(iterations, exact)
        self.assertEqual(output.count("analyses: 1, factorisations: 2"), 2, output)
        threads = [int(count) for count in re.findall(r"threads: (\d+)", output)]
        self.assertLessEqual(sum(threads[:2]), max(len(os.sched_getaffinity(0)), 2))

    def test_block_jacobi_reports_a_failure_on_one_rank(self):
        broken = A.copy()
        broken[-1, -1] = -6
        output, results = run(4, [A, broken],
                              CG + "-pc_type bjacobi -sub_pc_type hew -sub_pc_hew_method cholesky")
        self.assertEqual([result["reason"] for result in results],
                         ["CONVERGED_RTOL", "DIVERGED_PC_FAILED"], output)
        self.assertLess(results[0]["residual"], 1e-8)

    def test_failures_have_reasons(self):
        output, results = run(1, [A - 5 * IDENTITY, A * np.nan, A],
                              CG + "-pc_type hew -pc_hew_method cholesky -ksp_converged_reason")
        self.assertEqual(re.findall(r"PC failed due to (\w+)", output),
                         ["FACTOR_NUMERIC_ZEROPIVOT", "FACTOR_OTHER"], output)
        self.assertEqual(results[2]["reason"], "CONVERGED_RTOL")

    def test_errors_carry_the_message(self):
        for ranks, options, message in [
            (1, "-pc_hew_max_memory 10K -ksp_error_if_not_converged", "Hew: .*memory"),
            (1, "-pc_hew_eps many", 'Hew: eps .*"many"'),
            (2, "", "on 2 ranks"),
        ]:
            output, results = run(ranks, [A], "-pc_type hew " + options)
            self.assertRegex(output, message)
            self.assertEqual(results, [])

    def test_blocks_share_their_threads(self):
        options = CG + "-pc_type bjacobi -pc_bjacobi_blocks 24 -sub_pc_type hew"
        one, three = (run(1, [A], f"{options} -sub_pc_hew_threads {n}")[1][0] for n in [1, 3])
        self.assertEqual(three["threads"], one["threads"] + 2)
        self.assertEqual(three["reason"], "CONVERGED_RTOL")
        np.testing.assert_array_equal(three["x"], one["x"])

    def test_the_manuals_two_levels_need_few_iterations_on_many_ranks(self):
        manual = (pathlib.Path(__file__).parents[2] / "docs" / "petsc.md").read_text()
        self.assertIn(driver.TWO_LEVELS, " ".join(manual.replace("\\", "").split()))
        build = os.environ["BUILD"]
        with tempfile.TemporaryDirectory() as folder:
            path, points = driver.gallery_system(build, "elastic 16", folder)
            options = CG + "-ksp_rtol 1e-8 -ksp_max_it 40 " + driver.TWO_LEVELS
            for ranks in [2, 8]:
                output, results = driver.run(build, ranks, [path], options, points=points)
                self.assertEqual([each["reason"] for each in results], ["CONVERGED_RTOL"], output)
                self.assertLess(results[0]["residual"], 2e-8)


class DirectSolver(unittest.TestCase):
    def assert_close(self, x, exact, error=1e-9):
        self.assertLess(np.linalg.norm(x - exact), error * np.linalg.norm(exact))

    def solve(self, ranks, matrices, options):
        """The factor is rough, so that one pass with it would be far off."""
        output, results = run(ranks, matrices, DIRECT + options + " -mat_hew_eps 1e-2 -view "
                              "-mat_hew_leaf_size 32 -options_left -malloc_dump")
        self.assertEqual([each["reason"] for each in results], ["CONVERGED_ITS"] * len(matrices),
                         output)
        for i, (matrix, result) in enumerate(zip(matrices, results)):
            solved = matrix.T if "-transpose" in options else matrix
            self.assert_close(result["x"], spsolve(solved.tocsc(), load(i, matrix)))
        self.assertIn("no unused options", output)
        self.assertNotRegex(output, r"\d+ bytes")
        return output

    def test_lu_keeps_its_analysis_for_new_values(self):
        windy = grid_matrix(12, wind=0.5)
        for ranks in [1, 3]:
            output = self.solve(ranks, [windy, windy + IDENTITY, A @ A, grid_matrix(5)], "lu")
            self.assertEqual(re.findall(r"analyses: (\d), factorisations: (\d)", output),
                             [("1", "1"), ("1", "2"), ("1", "1"), ("1", "1")])
            self.assertGreater(int(re.findall(r" iterations: (\d+)", output)[0]), 1)

    def test_cholesky_takes_one_triangle_and_indefinite_matrices(self):
        for ranks in [1, 2]:
            self.solve(ranks, [A, A - 0.25 * IDENTITY], "cholesky -mat_type sbaij")

    def test_transposed_on_a_matrix_of_blocks(self):
        for ranks in [1, 2]:
            self.solve(ranks, [grid_matrix(8, wind=0.5)],
                       "lu -transpose -mat_type baij -matload_block_size 2")

    def test_every_rank_gets_the_inertia(self):
        small = grid_matrix(7)
        floating = small - sp.diags(small @ np.ones(343))
        matrices = [small, small - 2.5 * sp.eye(343), floating, small - 6 * sp.eye(343)]
        spectra = [np.linalg.eigvalsh(each.toarray()) for each in matrices]
        for ranks, options in [(1, "lu"), (2, "cholesky -mat_type sbaij"),
                               (3, "cholesky -mat_hew_eps 1e-2 -mat_hew_leaf_size 32")]:
            output, results = run(ranks, matrices, DIRECT + options + " -inertia",
                                  load=lambda i, matrix: matrix @ load(i, matrix))
            found = re.findall(r"inertia: (\d+) negative, (\d+) zero, (\d+) positive", output)
            self.assertEqual([tuple(map(int, counts)) for counts in found],
                             [(sum(each < -1e-9), sum(abs(each) <= 1e-9), sum(each > 1e-9))
                              for each in spectra for _ in range(ranks)], output)
            self.assertEqual([each["residual"] < 1e-8 for each in results], [True] * 4, output)

    def test_a_near_null_space_is_gathered(self):
        plain, kept = (int(re.findall(r"smooth_vectors: (\d+)", self.solve(2, [A], options))[0])
                       for options in ["lu", "lu -keep_b"])
        self.assertEqual(kept, plain + 1)

    def test_a_residual_that_rounding_limits_is_no_failure(self):
        """A beam under its own weight, whose deflection is a polynomial."""
        n = 400
        line = sp.diags([-1.0, 2, -1], [-1, 0, 1], (n - 1, n - 1))
        i = np.arange(1.0, n)
        output, results = run(1, [line @ line], DIRECT + "cholesky",
                              load=lambda *_: np.full(n - 1, 0.1))
        self.assertEqual([each["reason"] for each in results], ["CONVERGED_ITS"], output)
        self.assertGreater(results[0]["residual"], 1e-9)
        self.assert_close(results[0]["x"], i * (n - i) * (n * n + n * i - i * i + 1) / 240)
        output, results = run(1, [line @ line], DIRECT + "cholesky -mat_hew_tol 1e-9",
                              load=lambda *_: np.full(n - 1, 0.1))
        self.assertRegex(output, "Hew: rounding")

    def test_a_solution_that_nobody_could_vouch_for_has_a_warning(self):
        hilbert = sp.csr_matrix(scipy.linalg.hilbert(14))
        output, results = run(1, [hilbert], DIRECT + "lu")
        self.assertEqual(len(results), 1, output)
        self.assertEqual(output.count("Hew: warning: the matrix is too ill-conditioned"), 1, output)

    def test_options_take_the_prefix_of_a_block(self):
        output, results = run(2, [A], CG + "-pc_type asm -pc_asm_type basic -sub_pc_type lu -view "
                              "-sub_pc_factor_mat_solver_type hew -sub_mat_hew_method ldlt")
        self.assertIn("method: ldlt", output)
        self.assert_close(results[0]["x"], spsolve(A.tocsc(), load(0, A)), 1e-7)

    def test_the_default_solver_stays_petscs(self):
        output, _ = run(1, [grid_matrix(4)], "-ksp_type preonly -pc_type lu -view")
        self.assertIn("package used to perform factorization: petsc", output)

    def test_a_failed_factorisation_is_a_reason_on_all_ranks(self):
        output, results = run(2, [A - 5 * IDENTITY, A, A * np.nan],
                              DIRECT + "cholesky -mat_hew_method cholesky -ksp_converged_reason")
        self.assertEqual(re.findall(r"PC failed due to (\w+)", output),
                         ["FACTOR_NUMERIC_ZEROPIVOT", "FACTOR_OTHER"], output)
        self.assert_close(results[1]["x"], spsolve(A.tocsc(), load(1, A)))

    def test_errors_carry_the_message(self):
        floating = A - sp.diags(A @ np.ones(A.shape[0]))
        for matrix, options, message in [
            (floating, "", "Hew: the system is inconsistent"),
            (grid_matrix(4, wind=0.5), "-inertia", "Hew: the matrix has no inertia"),
            (-A, "-inertia -mat_hew_method cholesky", "Hew: .*not positive"),
            (A, "-mat_hew_eps 0.1 -mat_hew_max_iterations 1", "Hew: .*max-iterations"),
            (A, "-mat_hew_max_memory 10K -ksp_error_if_not_converged", "Hew: .*memory"),
        ]:
            output, results = run(2, [matrix], DIRECT + "lu " + options)
            self.assertRegex(output, message)
            self.assertEqual(results, [])


if __name__ == "__main__":
    unittest.main()
