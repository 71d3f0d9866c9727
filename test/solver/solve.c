/* The forms in which systems come, and the ways of solving them. */
#include "test/solver/systems.h"

#include <stdio.h>

#define ROUGH "eps=3e-2 leaf-size=16 "

static void every_kind_and_operation(void **state) {
    (void)state;
    for (int kind = 0; kind < FLAVOURS; kind++) {
        listing a = listing_grid(10, (flavour)kind, 1);
        hew_solver *solver = solver_for(&a, "eps=1e-3 leaf-size=16");
        for (int operation = 0; operation < 3; operation++)
            assert_solves(solver, &a, (hew_operation)operation, 5);
        hew_solver_destroy(solver);
        listing_free(&a);
    }
}

static void every_krylov_method(void **state) {
    (void)state;
    const struct {
        const char *name;
        flavour kind;
        double most;
    } cases[] = {{"cg", DEFINITE, 15},
                 {"cg", HERMITIAN_DEFINITE, 15},
                 {"minres", HERMITIAN_DEFINITE, 15},
                 {"minres", INDEFINITE, 400},
                 {"gmres", GENERAL, 15},
                 {"gmres", COMPLEX_SYMMETRIC, 30},
                 {"bicgstab", GENERAL, 15},
                 {"bicgstab", COMPLEX_GENERAL, 15}};
    for (size_t c = 0; c < sizeof cases / sizeof *cases; c++) {
        listing a = listing_grid(10, cases[c].kind, 2);
        hew_solver *solver = solver_for(&a, ROUGH);
        assert_ok(hew_solver_set(solver, "krylov", cases[c].name, NULL));
        assert_solves(solver, &a, HEW_PLAIN, 1);
        assert_string_equal(text_of(solver, "krylov"), cases[c].name);
        assert_in_range(number_of(solver, "iterations"), 3, cases[c].most);
        hew_solver_destroy(solver);
        listing_free(&a);
    }
}

static void many_columns_take_no_more_iterations(void **state) {
    (void)state;
    for (int kind = DEFINITE; kind <= GENERAL; kind += GENERAL) {
        listing a = listing_grid(10, (flavour)kind, 2);
        hew_solver *solver = solver_for(&a, ROUGH);
        assert_solves(solver, &a, HEW_PLAIN, 1);
        const double alone = number_of(solver, "iterations");
        assert_solves(solver, &a, HEW_PLAIN, 23);
        assert_at_most(number_of(solver, "iterations"), alone + 3);
        hew_solver_destroy(solver);
        listing_free(&a);
    }
}

static void every_form_of_csr(void **state) {
    (void)state;
    for (int form = 0; form < 64; form++) {
        const bool is_complex = form & 1;
        const bool single = form & 2;
        const hew_scalar scalar = (hew_scalar)(2 * is_complex + single);
        const hew_storage triangle = is_complex ? HEW_HERMITIAN_TRIANGLE : HEW_SYMMETRIC_TRIANGLE;
        listing a = listing_grid(5, is_complex ? HERMITIAN_DEFINITE : DEFINITE, 3);
        hew_csr matrix = listing_csr(&a, (hew_csr){.scalar = scalar,
                                                   .index_type = (hew_index_type)(form >> 2 & 1),
                                                   .index_base = form >> 3 & 1,
                                                   .storage = form & 16 ? triangle : HEW_FULL});
        const hew_dense b = array_random(a.size, 2, scalar, 1);
        hew_dense x = array_new(a.size + 3, 2, scalar);
        x.stride = x.rows;
        x.rows = a.size;
        hew_solver *solver = solver_with("");
        if (form & 32)
            assert_ok(hew_solver_analyse(solver, &matrix, NULL, NULL));
        assert_ok(hew_solver_factor(solver, &matrix, NULL, NULL));
        assert_ok(hew_solver_solve(solver, HEW_PLAIN, &b, NULL, &x, NULL));
        assert_string_equal(text_of(solver, "method"), "cholesky");
        assert_at_most(residual_of(&a, HEW_PLAIN, &b, &x), single ? 1e-5 : 1e-12);
        hew_solver_destroy(solver);
        free(b.values);
        free(x.values);
        csr_free(&matrix);
        listing_free(&a);
    }
}

static void complex_columns_of_a_real_system(void **state) {
    (void)state;
    listing a = listing_grid(9, GENERAL, 3);
    hew_solver *solver = solver_for(&a, ROUGH);
    const hew_dense b = array_random(a.size, 6, HEW_COMPLEX_DOUBLE, 1);
    const hew_dense x = array_new(a.size, 6, HEW_COMPLEX_DOUBLE);
    memset((double complex *)b.values + 3 * b.rows, 0, (size_t)b.rows * sizeof(double complex));
    for (int operation = 0; operation < 3; operation++) {
        assert_ok(hew_solver_solve(solver, (hew_operation)operation, &b, NULL, &x, NULL));
        assert_at_most(residual_of(&a, (hew_operation)operation, &b, &x), 1e-8);
    }
    hew_solver_destroy(solver);
    free(b.values);
    free(x.values);
    listing_free(&a);
}

static void a_guess_is_used(void **state) {
    (void)state;
    listing a = listing_grid(10, DEFINITE, 3);
    hew_solver *solver = solver_for(&a, ROUGH "tol=1e-5");
    const hew_dense b = array_random(a.size, 1, HEW_DOUBLE, 1);
    const hew_dense x = array_new(a.size, 1, HEW_DOUBLE);
    assert_ok(hew_solver_solve(solver, HEW_PLAIN, &b, NULL, &x, NULL));
    const double cold = number_of(solver, "iterations");
    assert_ok(hew_solver_solve(solver, HEW_PLAIN, &b, &x, &x, NULL));
    assert_int_equal(number_of(solver, "iterations"), 0);
    assert_ok(hew_solver_set_number(solver, "tol", 1e-7, NULL));
    assert_ok(hew_solver_solve(solver, HEW_PLAIN, &b, &x, &x, NULL));
    assert_in_range(number_of(solver, "iterations"), 1, cold - 1);
    assert_at_most(residual_of(&a, HEW_PLAIN, &b, &x), 1e-7);
    hew_solver_destroy(solver);
    free(b.values);
    free(x.values);
    listing_free(&a);
}

static void refactor(hew_solver *solver, const listing *a) {
    hew_csr matrix = listing_plain_csr(a);
    assert_ok(hew_solver_factor(solver, &matrix, NULL, NULL));
    csr_free(&matrix);
    assert_solves(solver, a, HEW_PLAIN, 1);
}

static void new_values_reuse_the_analysis(void **state) {
    (void)state;
    listing a = listing_grid(7, DEFINITE, 1);
    hew_solver *solver = solver_for(&a, "");
    const double analysis = number_of(solver, "seconds.analyse");
    for (int kind = 0; kind < FLAVOURS; kind++) {
        listing other = listing_grid(7, (flavour)kind, 9);
        refactor(solver, &other);
        listing_free(&other);
    }
    assert_true(number_of(solver, "seconds.analyse") == analysis);

    for (int32_t i = 0; i < 100; i++)
        listing_join(&a, i, a.size - 1 - 2 * i, 1);
    refactor(solver, &a);
    assert_contains(text_of(solver, "actions"), "analysed again");
    assert_int_equal(number_of(solver, "iterations"), 1);
    hew_solver_destroy(solver);
    listing_free(&a);
}

static void without_iteration_the_residual_still_decides(void **state) {
    (void)state;
    listing a = listing_grid(10, DEFINITE, 1);
    hew_solver *solver = solver_for(&a, "krylov=none");
    assert_solves(solver, &a, HEW_PLAIN, 1);
    hew_solver_destroy(solver);

    solver = solver_for(&a, ROUGH "krylov=none");
    const hew_dense b = array_random(a.size, 1, HEW_DOUBLE, 1);
    const hew_dense x = array_new(a.size, 1, HEW_DOUBLE);
    assert_int_equal(hew_solver_solve(solver, HEW_PLAIN, &b, NULL, &x, NULL), HEW_NOT_CONVERGED);
    assert_at_most(residual_of(&a, HEW_PLAIN, &b, &x), 0.3);
    hew_solver_destroy(solver);
    free(b.values);
    free(x.values);
    listing_free(&a);
}

static void results_do_not_depend_on_the_threads(void **state) {
    (void)state;
    const flavour kinds[] = {DEFINITE, GENERAL, COMPLEX_SYMMETRIC};
    for (int k = 0; k < 3; k++) {
        listing a = listing_grid(k == 0 ? 26 : 14, kinds[k], 1);
        const hew_scalar scalar = k == 2 ? HEW_COMPLEX_DOUBLE : HEW_DOUBLE;
        const hew_dense b = array_random(a.size, k == 0 ? 1 : 4, scalar, 1);
        const hew_dense x[] = {array_new(b.rows, b.cols, scalar),
                               array_new(b.rows, b.cols, scalar)};
        for (int threads = 1; threads <= 5; threads += threads == 1 ? 1 : 3) {
            char options[64];
            (void)snprintf(options, sizeof options, "eps=1e-2 leaf-size=24 ordering=%s threads=%d",
                           k == 1 ? "scotch" : "auto", threads);
            hew_solver *solver = solver_for(&a, options);
            assert_ok(hew_solver_solve(solver, HEW_PLAIN, &b, NULL, x + (threads > 1), NULL));
            assert_int_equal(number_of(solver, "threads"), threads);
            if (threads > 1)
                assert_memory_equal(x[0].values, x[1].values, (size_t)(b.rows * b.cols) * 16);
            hew_solver_destroy(solver);
        }
        free(b.values);
        free(x[0].values);
        free(x[1].values);
        listing_free(&a);
    }
}

/* With b of any size, and whether or not the vector can be used where it lies. */
static void applying_scales_or_reports_an_overflow(void **state) {
    (void)state;
    listing a = {.size = 3};
    listing_shift(&a, 0x1p-40);
    hew_solver *solver = solver_for(&a, "precision=single");
    for (int exponent = -1000; exponent <= 1000; exponent += 125) {
        double values[] = {ldexp(1, exponent), 0, ldexp(-3, exponent)};
        const hew_dense x = {.rows = 3, .cols = 1, .values = values};
        const hew_status status = hew_solver_apply(solver, HEW_PLAIN, &x, &x, NULL);
        assert_int_equal(status, exponent < 1000 ? HEW_OK : HEW_BREAKDOWN);
        assert_true(status != HEW_OK || values[2] == ldexp(-3, exponent + 40));
    }
    hew_solver_destroy(solver);
    listing_free(&a);
}

static void a_rank_holds_with_an_eps_of_zero(void **state) {
    (void)state;
    listing a = listing_grid(12, DEFINITE, 1);
    hew_solver *solvers[] = {solver_for(&a, "eps=0 rank=2 leaf-size=12"),
                             solver_for(&a, "eps=0 leaf-size=12")};
    assert_true(number_of(solvers[0], "blocks.lowrank") > 0);
    assert_int_equal(number_of(solvers[1], "blocks.lowrank"), 0);
    hew_solver_destroy(solvers[0]);
    hew_solver_destroy(solvers[1]);
    listing_free(&a);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_kind_and_operation),
        cmocka_unit_test(every_krylov_method),
        cmocka_unit_test(many_columns_take_no_more_iterations),
        cmocka_unit_test(every_form_of_csr),
        cmocka_unit_test(complex_columns_of_a_real_system),
        cmocka_unit_test(a_guess_is_used),
        cmocka_unit_test(new_values_reuse_the_analysis),
        cmocka_unit_test(without_iteration_the_residual_still_decides),
        cmocka_unit_test(applying_scales_or_reports_an_overflow),
        cmocka_unit_test(a_rank_holds_with_an_eps_of_zero),
        cmocka_unit_test(results_do_not_depend_on_the_threads),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
