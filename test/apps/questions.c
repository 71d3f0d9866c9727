/* The questions of hew info, on matrices whose answers have closed forms. */
#include "run.h"

#include "common/arrays.h"

#include <hew/hew.h>

#include <math.h>

#define BANNER "%%MatrixMarket matrix coordinate "

/* Two springs that float, and one that is held. */
static void write_springs(void) {
    write_text("s.mtx", BANNER "real symmetric\n5 5 7\n1 1 1\n2 1 -1\n2 2 1\n"
                               "3 3 2\n4 3 -2\n4 4 2\n5 5 1\n");
}

/* The eigenvalues are 3, -1 and 2, and the 1-norms of A and its inverse are 3 and 1. */
static void answers_for_an_indefinite_matrix(void **state) {
    (void)state;
    write_text("a.mtx", BANNER "real symmetric\n3 3 4\n1 1 1\n2 1 2\n2 2 1\n3 3 2\n");
    assert_contains(run_ok("info a.mtx --inertia --determinant --nullity")->out,
                    "storage    symmetric\ninertia    2 positive, 1 negative, 0 zero\n"
                    "det        -6.00000e+00\nlog |det|  1.791759\nnullity    0\n");
    const char *json = run_ok("info a.mtx --inertia --determinant --condition --json")->out;
    assert_contains(json, "\"inertia\": {\"positive\": 2, \"negative\": 1, \"zero\": 0}");
    assert_at_most(fabs(json_number(json, "log_determinant") - log(6)), 1e-14);
    assert_true(json_number(json, "determinant_phase") == M_PI);
    assert_true(json_number(json, "condition") >= 1 && json_number(json, "condition") < 3.01);
    assert_contains(json, "\"singular\": false");
}

static void prints_determinants_of_any_size(void **state) {
    (void)state;
    static const char *const cases[][2] = {
        {BANNER "real general\n2 2 2\n1 2 2e300\n2 1 3e300\n", "det        -6.00000e+600\n"},
        {BANNER "real general\n2 2 2\n1 1 2e-300\n2 2 3e-300\n", "det        6.00000e-600\n"},
        {BANNER "real general\n1 1 1\n1 1 99.9999999\n", "det        1.00000e+02\n"},
        {BANNER "complex general\n1 1 1\n1 1 0 -2\n", "det        2.00000e+00 * exp(-1.570796i)\n"},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        write_text("a.mtx", cases[i][0]);
        assert_contains(run_ok("info a.mtx --determinant")->out, cases[i][1]);
    }
}

static void says_where_a_matrix_is_singular(void **state) {
    (void)state;
    write_springs();
    assert_contains(run_ok("info s.mtx --determinant --condition")->out,
                    "det        0\nlog |det|  -inf\ncondition  inf\nsingular   a null vector is");
    const char *json = run_ok("info s.mtx --determinant --condition --json")->out;
    assert_contains(json, "\"log_determinant\": null");
    assert_contains(json, "\"condition\": null, \"singular\": true, \"singularity\": \"a null");
    assert_contains(run_ok("solve s.mtx")->out, "singular  a null vector is largest at unknown");
    write_text("e.mtx", BANNER "real general\n3 3 2\n1 1 1\n3 3 1\n");
    assert_contains(run_ok("solve e.mtx")->out, "singular  row 2 (counted from 1) is empty\n");
    write_text("b.txt", "1\n1\n1\n");
    run_failing("solve e.mtx -b b.txt", 1, "row 2 (counted from 1) is empty");
}

static void assert_moves_springs(const char *path, int64_t count) {
    hew_file *file = NULL;
    assert_ok(hew_file_read_dense(path, 0, &file, NULL));
    const hew_dense *basis = hew_file_dense(file);
    assert_int_equal(basis->rows, 5);
    assert_int_equal(basis->cols, count);
    for (int64_t j = 0; j < count; j++) {
        const double *v = (const double *)basis->values + 5 * j;
        assert_at_most(fabs(v[0] - v[1]) + fabs(v[2] - v[3]) + fabs(v[4]), 1e-14);
        for (int64_t k = 0; k <= j; k++) {
            const double *w = (const double *)basis->values + 5 * k;
            assert_at_most(fabs(2 * (v[0] * w[0] + v[2] * w[2]) - (j == k)), 1e-14);
        }
    }
    hew_file_destroy(file);
}

static void writes_the_null_space(void **state) {
    (void)state;
    write_springs();
    assert_contains(run_ok("info s.mtx --null-space v.npy")->out, "v.npy, 2 of 2 null vectors");
    assert_moves_springs("v.npy", 2);
    assert_contains(run_ok("info s.mtx --null-space v.mtx --max-dimension 1 --json")->out,
                    "\"nullity\": 2, \"null_vectors\": 1");
    assert_moves_springs("v.mtx", 1);
    assert_contains(run_ok("info - --null-space - <s.mtx >w.mtx")->err, "nullity    2\n");
    assert_moves_springs("w.mtx", 2);
    write_text("a.mtx", BANNER "real general\n5 5 5\n1 1 1\n2 2 1\n3 3 1\n4 4 1\n5 5 1\n");
    run_ok("info a.mtx --null-space v.mtx");
    assert_moves_springs("v.mtx", 0);
}

/* The saved factor is far too rough to tell the determinant itself. */
static void asks_a_saved_factor(void **state) {
    (void)state;
    double expected = 0;
    for (int i = 0; i < 1000; i++) {
        double eigenvalue = 6;
        for (int axis = 0, rest = i; axis < 3; axis++, rest /= 10)
            eigenvalue -= 2 * cos((rest % 10 + 1) * M_PI / 11);
        expected += log(eigenvalue);
    }
    run_ok("gallery poisson 10 p");
    run_ok("solve p.mtx --eps 0.1 --leaf-size 16 --save-factor f.hew");
    assert_string_equal(run_ok("info --load-factor f.hew")->out,
                        "rows       1000\ncols       1000\nfield      real\n");
    static const char *const lines[] = {
        "info --load-factor f.hew --inertia --determinant --threads 2 --json",
        "info p.mtx --coords p_xyz.mtx --inertia --determinant --json"};
    for (int i = 0; i < 2; i++) {
        const char *json = run_ok(lines[i])->out;
        assert_true(json_number(json, "positive") == 1000);
        assert_at_most(fabs(json_number(json, "log_determinant") - expected), 1e-6);
    }
    run_failing("info p.mtx --inertia --max-memory 200K --json", 3, "memory");
}

static void names_mistakes(void **state) {
    (void)state;
    write_springs();
    write_text("wide.mtx", BANNER "real general\n2 3 1\n1 3 1\n");
    write_text("turn.mtx", BANNER "real general\n2 2 4\n1 1 1\n1 2 1\n2 1 -1\n2 2 1\n");
    static const char *const cases[][2] = {
        {"info --inertia", "expected MATRIX"},
        {"info turn.mtx --inertia --json", "not symmetric"},
        {"info wide.mtx --nullity", "rectangular"},
        {"info s.mtx --load-factor f.hew", "holds its matrix"},
        {"info --load-factor s.mtx", "not a saved factor"},
        {"info --load-factor f.hew --inertia --coords x", "does not go with --load-factor"},
        {"info s.mtx --coords x", "needs a question"},
        {"info s.mtx --max-dimension 3", "needs --null-space"},
        {"info s.mtx --null-space v --max-dimension 0", "whole number"},
        {"info s.mtx --null-space s.mtx", "would replace an input"},
        {"info s.mtx --null-space - --json", "both need standard output"},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++)
        run_failing(cases[i][0], 2, cases[i][1]);
    run_failing("info s.mtx --null-space /dev/full", 3, "/dev/full");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        scratch_test(answers_for_an_indefinite_matrix),
        scratch_test(prints_determinants_of_any_size),
        scratch_test(says_where_a_matrix_is_singular),
        scratch_test(writes_the_null_space),
        scratch_test(asks_a_saved_factor),
        scratch_test(names_mistakes),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
