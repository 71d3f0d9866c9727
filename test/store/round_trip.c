/* A loaded solver does what the saved one would have done, to the bit. */
#include "engine/solver/solver.h"
#include "test/solver/pivoting_cases.h"
#include "test/store/samples.h"

#include <stdio.h>
#include <unistd.h>

static hew_solver *loaded_from(image saved, const char *options) {
    hew_solver *solver = solver_with(options);
    hew_error error;
    if (hew_solver_load_bytes(solver, saved.bytes, saved.size, &error) != HEW_OK)
        fail_msg("%s", error.message);
    return solver;
}

static void assert_holds(const hew_solver *solver, image expected) {
    const image found = image_of_solver(solver);
    assert_int_equal(found.size, expected.size);
    assert_true(memcmp(found.bytes, expected.bytes, (size_t)found.size) == 0);
    free(found.bytes);
}

static void assert_same_statistics(const hew_solver *one, const hew_solver *other) {
    static const char *const numbers[] = {"n",
                                          "nonzeros",
                                          "eps",
                                          "shift",
                                          "smooth_vectors",
                                          "factor_bytes",
                                          "perturbed_pivots",
                                          "negative_pivots",
                                          "log_determinant",
                                          "determinant_phase",
                                          "blocks.dense",
                                          "blocks.lowrank"};
    for (size_t i = 0; i < sizeof numbers / sizeof *numbers; i++)
        if (number_of(one, numbers[i]) != number_of(other, numbers[i]))
            fail_msg("%s is %.17g and %.17g", numbers[i], number_of(one, numbers[i]),
                     number_of(other, numbers[i]));
    assert_string_equal(text_of(one, "method"), text_of(other, "method"));
    assert_string_equal(text_of(one, "precision"), text_of(other, "precision"));
}

/* Solves and applies, for each operation, with one column and with several. */
static void assert_same_bits(hew_solver *one, hew_solver *other, const listing *a,
                             hew_scalar scalar) {
    for (int call = 0; call < 6; call++) {
        const hew_operation operation = (hew_operation)(call % 3);
        const hew_dense exact = array_random(a->size, call % 4 == 1 ? 4 : 1, scalar, 3);
        const hew_dense b = array_product(a, operation, &exact);
        hew_dense x[2];
        for (int k = 0; k < 2; k++) {
            hew_solver *solver = k ? other : one;
            x[k] = array_new(b.rows, b.cols, scalar);
            assert_ok(call < 3 ? hew_solver_solve(solver, operation, &b, NULL, x + k, NULL)
                               : hew_solver_apply(solver, operation, &b, x + k, NULL));
        }
        if (call < 3 && number_of(one, "singular") == 0)
            assert_at_most(error_of(x + 1, &exact, 0, a->size), 1e-6);
        const size_t size = scalar == HEW_DOUBLE ? sizeof(double) : sizeof(double complex);
        assert_true(memcmp(x[0].values, x[1].values, (size_t)(b.rows * b.cols) * size) == 0);
        free(x[0].values);
        free(x[1].values);
        free(b.values);
        free(exact.values);
    }
}

/* Once with a fresh factor, and once with what the solves have learnt and made. Ends the solver. */
static void assert_round_trips(hew_solver *solver, const listing *a, hew_scalar scalar) {
    for (int round = 0; round < 2; round++) {
        const image saved = image_of_solver(solver);
        hew_solver *loaded = loaded_from(saved, round ? "threads=1" : "threads=3 eps=0.5");
        assert_int_equal(number_of(loaded, "threads"), round ? 1 : 3);
        assert_holds(loaded, saved);
        assert_same_statistics(solver, loaded);
        const double before = number_of(solver, "factorisations");
        assert_same_bits(solver, loaded, a, scalar);
        assert_int_equal(number_of(loaded, "factorisations"),
                         number_of(solver, "factorisations") - before);
        hew_solver_destroy(loaded);
        free(saved.bytes);
    }
    hew_solver_destroy(solver);
}

static void every_sample_comes_back(void **state) {
    (void)state;
    for (const sample *s = samples; s < samples + SAMPLES; s++) {
        listing a = sample_matrix(s);
        assert_round_trips(sample_solver(s, &a), &a, sample_scalar(s));
        listing_free(&a);
    }
}

static void every_method_comes_back_in_every_precision(void **state) {
    (void)state;
    static const char *const options[] = {
        "eps=0 leaf-size=20",       "eps=1e-2 leaf-size=20",
        "eps=1e-4 ordering=scotch", "eps=1e-2 precision=double",
        "rank=3 leaf-size=16",      "method=lu eps=1e-3 shift=1e-3",
        "method=dd eps=1e-3",       "method=block-diagonal subdomains=2"};
    for (flavour kind = DEFINITE; kind < FLAVOURS; kind++) {
        const bool is_hard = kind == INDEFINITE || kind == HERMITIAN_INDEFINITE;
        listing a = listing_grid(is_hard ? 4 : 7, kind, 2);
        for (size_t i = 0; i < sizeof options / sizeof *options; i++)
            assert_round_trips(solver_for(&a, options[i]), &a,
                               kind >= HERMITIAN_DEFINITE ? HEW_COMPLEX_DOUBLE : HEW_DOUBLE);
        listing_free(&a);
    }
}

static void singular_tiny_and_large_systems_come_back(void **state) {
    (void)state;
    listing systems[] = {listing_neumann(6), listing_curl_curl(4), listing_grid(1, DEFINITE, 1),
                         listing_grid(22, DEFINITE, 1)};
    for (int i = 0; i < 4; i++) {
        assert_round_trips(solver_for(systems + i, "eps=3e-3"), systems + i, HEW_DOUBLE);
        listing_free(systems + i);
    }
    hew_solver *solver = solver_for(&(listing){0}, "");
    const image saved = image_of_solver(solver);
    hew_solver_destroy(solver);
    solver = loaded_from(saved, "");
    assert_holds(solver, saved);
    hew_solver_destroy(solver);
    free(saved.bytes);
}

static void null_spaces_come_back(void **state) {
    (void)state;
    for (int32_t lost = 3; lost <= 43; lost += 40) {
        listing a = listing_deficient(12, INDEFINITE, lost, 1);
        assert_round_trips(solver_for(&a, "eps=0 leaf-size=8"), &a, HEW_DOUBLE);
        listing_free(&a);
    }
}

static void a_triangle_in_single_precision_comes_back(void **state) {
    (void)state;
    listing a = listing_grid(5, DEFINITE, 1);
    for (triplet *t = a.entries; t < a.entries + a.count; t++)
        t->value = round(64 * creal(t->value)) / 64;
    hew_csr matrix =
        listing_csr(&a, (hew_csr){.scalar = HEW_FLOAT, .storage = HEW_SYMMETRIC_TRIANGLE});
    hew_solver *solver = solver_with("");
    assert_ok(hew_solver_factor(solver, &matrix, NULL, NULL));
    const image saved = image_of_solver(solver);
    hew_solver *loaded = loaded_from(saved, "");
    hew_scalar scalar = HEW_DOUBLE;
    assert_ok(hew_solver_get_scalar(loaded, &scalar, NULL));
    assert_int_equal(scalar, HEW_FLOAT);
    assert_round_trips(solver, &a, HEW_DOUBLE);
    hew_solver_destroy(loaded);
    free(saved.bytes);
    csr_free(&matrix);
    listing_free(&a);
}

static void every_option_comes_back(void **state) {
    (void)state;
    listing a = listing_grid(2, DEFINITE, 1);
    hew_solver *solver = solver_for(&a, "");
    for (int i = 0; hew_option_at(i); i++) {
        const hew_option *option = hew_option_at(i);
        if (strcmp(option->name, "threads") == 0 || strcmp(option->name, "max-memory") == 0)
            continue;
        const char *last = strrchr(option->argument, '|');
        if (hew_solver_set(solver, option->name, last ? last + 1 : "0.25", NULL) != HEW_OK)
            assert_ok(hew_solver_set(solver, option->name, "2", NULL));
        const image saved = image_of_solver(solver);
        hew_solver *loaded = loaded_from(saved, "tol=0.5");
        assert_memory_equal(&loaded->context.settings, &solver->context.settings,
                            sizeof(hew_settings));
        assert_ok(hew_solver_set(solver, option->name, "auto", NULL));
        hew_solver_destroy(loaded);
        free(saved.bytes);
    }
    hew_solver_destroy(solver);
    listing_free(&a);
}

static void new_values_may_follow(void **state) {
    (void)state;
    for (const sample *s = samples; s < samples + SAMPLES; s++) {
        listing a = sample_matrix(s);
        hew_solver *solvers[2] = {sample_solver(s, &a)};
        const image saved = image_of_solver(solvers[0]);
        solvers[1] = loaded_from(saved, "");
        for (triplet *t = a.entries; t < a.entries + a.count; t++)
            t->value *= (1 + t->row % 3) * (1 + t->col % 3);
        hew_csr matrix = listing_plain_csr(&a);
        for (int k = 0; k < 2; k++)
            assert_ok(hew_solver_factor(solvers[k], &matrix, NULL, NULL));
        assert_same_bits(solvers[0], solvers[1], &a, sample_scalar(s));
        hew_solver_destroy(solvers[0]);
        hew_solver_destroy(solvers[1]);
        csr_free(&matrix);
        free(saved.bytes);
        listing_free(&a);
    }
}

/* The file has several pieces to each large array, and the one solver loads it again and again. */
static void files_hold_the_same_as_bytes(void **state) {
    (void)state;
    char folder[] = "/tmp/hew-store-XXXXXX";
    assert_non_null(mkdtemp(folder));
    listing a = listing_grid(18, GENERAL, 1);
    hew_solver *solver = solver_for(&a, "eps=1e-3 threads=2");
    const image saved = image_of_solver(solver);
    for (int gzipped = 0; gzipped < 2; gzipped++) {
        char path[64];
        snprintf(path, sizeof path, "%s/f.hew%s", folder, gzipped ? ".gz" : "");
        assert_ok(hew_solver_save(solver, path, NULL));
        assert_ok(hew_solver_load(solver, sample_path(samples + 1), NULL));
        assert_ok(hew_solver_load(solver, path, NULL));
        assert_holds(solver, saved);
        assert_int_equal(unlink(path), 0);
    }
    assert_int_equal(rmdir(folder), 0);
    hew_solver_destroy(solver);
    free(saved.bytes);
    listing_free(&a);
}

static void what_cannot_be_saved_is_refused(void **state) {
    (void)state;
    static const char *const cases[][2] = {
        {"method=inverse", "the method inverse cannot be saved"},
        {"method=block-tridiagonal", "block-tridiagonal cannot"}};
    listing a = listing_grid(4, DEFINITE, 1);
    hew_error error;
    int64_t size = 0;
    for (int i = 0; i < 3; i++) {
        hew_solver *solver = i < 2 ? solver_for(&a, cases[i][0]) : solver_with("");
        assert_int_equal(hew_solver_save_bytes(solver, 0, NULL, &size, &error), HEW_BAD_ARGUMENT);
        assert_contains(error.message, i < 2 ? cases[i][1] : "no factor to save");
        hew_solver_destroy(solver);
    }
    hew_solver *solver = solver_for(&a, "");
    char room[64];
    assert_int_equal(hew_solver_save_bytes(solver, sizeof room, room, &size, &error),
                     HEW_BAD_ARGUMENT);
    assert_contains(error.message, "there are only 64");
    assert_int_equal(hew_solver_save(solver, NULL, NULL), HEW_BAD_ARGUMENT);
    assert_int_equal(hew_solver_load(NULL, "f.hew", NULL), HEW_BAD_ARGUMENT);
    assert_int_equal(hew_solver_load_bytes(solver, room, -1, NULL), HEW_BAD_ARGUMENT);
    hew_solver_destroy(solver);
    listing_free(&a);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_sample_comes_back),
        cmocka_unit_test(every_method_comes_back_in_every_precision),
        cmocka_unit_test(singular_tiny_and_large_systems_come_back),
        cmocka_unit_test(null_spaces_come_back),
        cmocka_unit_test(a_triangle_in_single_precision_comes_back),
        cmocka_unit_test(every_option_comes_back),
        cmocka_unit_test(new_values_may_follow),
        cmocka_unit_test(files_hold_the_same_as_bytes),
        cmocka_unit_test(what_cannot_be_saved_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
