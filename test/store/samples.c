#include "test/store/samples.h"

#include "test/solver/pivoting_cases.h"

#include <stdio.h>

const sample samples[SAMPLES] = {
    {"cholesky-16-bits", DEFINITE, 6, PLAIN, "eps=3e-2 leaf-size=12", "cholesky", 0.1},
    {"hermitian-16-bits", HERMITIAN_DEFINITE, 4, PLAIN, "eps=1e-3 leaf-size=20", "cholesky", 0.02},
    {"ldlt", DEFINITE, 4, SADDLE, "eps=0 leaf-size=12", "ldlt", 1e-12},
    {"hermitian-ldlt", HERMITIAN_INDEFINITE, 3, TURNED, "eps=0 leaf-size=12", "ldlt", 1e-12},
    {"complex-symmetric", COMPLEX_SYMMETRIC, 4, PLAIN, "eps=1e-5 leaf-size=12", "ldlt", 1e-4},
    {"lu-matched", GENERAL, 5, MOVED_COLUMNS, "eps=1e-2 precision=single leaf-size=8", "lu", 0.05},
    {"complex-lu", COMPLEX_GENERAL, 3, MOVED_COLUMNS, "eps=0 tol=1e-12", "lu", 1e-12},
    {"singletons", DEFINITE, 4, SINGLETONS, "eps=0", "cholesky", 1e-12},
    {"hints", DEFINITE, 4, HINTS, "method=dd eps=1e-4 leaf-size=8", "dd", 0.01},
    {"ldlt-mixed-bits", INDEFINITE, 5, NEARLY_SINGULAR, "eps=1e-2 leaf-size=12", "ldlt", 0.5},
    {"lu-16-bits", HERMITIAN_INDEFINITE, 4, PLAIN, "method=lu eps=1e-2 leaf-size=12", "lu", 0.5},
    {"lu-border", COMPLEX_GENERAL, 9, HOLLOW, "eps=0 leaf-size=8", "lu", 1e-10},
    {"ldlt-border", INDEFINITE, 10, HOLLOW, "eps=0 leaf-size=8", "ldlt", 1e-10},
};

listing sample_matrix(const sample *s) {
    if (s->twist == HOLLOW)
        return listing_hollow(s->side, s->kind, s->kind == INDEFINITE ? 2 : 11);
    listing a = s->twist == SADDLE ? listing_saddle(s->side) : listing_grid(s->side, s->kind, 1);
    for (triplet *t = a.entries; t < a.entries + a.count; t++) {
        if (s->twist == MOVED_COLUMNS)
            t->col = (t->col + 5) % a.size;
        if (s->twist == SINGLETONS && t->row % 7 == 0 && t->col != t->row)
            t->value = 0;
        if (s->twist == TURNED)
            t->value *= t->row == t->col ? 0.0625 : cexp(I * M_PI_2 * (t->row - t->col));
    }
    if (s->twist == NEARLY_SINGULAR) {
        a.size += 2;
        listing_join(&a, a.size - 2, a.size - 1, 1);
        listing_add(&a, a.size - 1, a.size - 1, 1. / 256);
    }
    return a;
}

hew_scalar sample_scalar(const sample *s) {
    return s->kind >= HERMITIAN_DEFINITE ? HEW_COMPLEX_DOUBLE : HEW_DOUBLE;
}

hew_solver *sample_solver(const sample *s, const listing *a) {
    if (s->twist != HINTS)
        return solver_for(a, s->options);
    hew_solver *solver = solver_with(s->options);
    listing shifted = sample_matrix(s);
    listing_shift(&shifted, 1e-3);
    hew_csr matrix = listing_plain_csr(a);
    hew_csr nearby = listing_plain_csr(&shifted);
    const hew_dense points = array_random(a->size, 3, HEW_DOUBLE, 2);
    int32_t *labels = malloc((size_t)a->size * sizeof *labels);
    for (int32_t i = 0; i < a->size; i++)
        labels[i] = 10 * (3 * i / a->size);
    assert_ok(hew_solver_set_parts(solver, labels, a->size, NULL));
    assert_ok(hew_solver_set_near_null(solver, &points, NULL));
    assert_ok(hew_solver_analyse(solver, &nearby, &points, NULL));
    assert_ok(hew_solver_factor(solver, &matrix, &nearby, NULL));
    free(labels);
    free(points.values);
    csr_free(&nearby);
    csr_free(&matrix);
    listing_free(&shifted);
    return solver;
}

image image_of_solver(const hew_solver *solver) {
    image saved = {0};
    assert_ok(hew_solver_save_bytes(solver, 0, NULL, &saved.size, NULL));
    saved.bytes = malloc((size_t)saved.size);
    assert_ok(hew_solver_save_bytes(solver, saved.size, saved.bytes, &saved.size, NULL));
    return saved;
}

const char *sample_path(const sample *s) {
    static char path[4096];
    assert_non_null(getenv("HEW_SAVED"));
    snprintf(path, sizeof path, "%s/version-%d/%s.hew", getenv("HEW_SAVED"),
             s->twist == HOLLOW ? 2 : 1, s->name);
    return path;
}

image image_of_sample(const sample *s) {
    enum {
        ROOM = 1 << 16
    };
    FILE *file = fopen(sample_path(s), "rb");
    assert_non_null(file);
    image saved = {malloc(ROOM), 0};
    saved.size = (int64_t)fread(saved.bytes, 1, ROOM, file);
    assert_in_range(saved.size, 1, ROOM - 1);
    fclose(file);
    return saved;
}

double error_of_solving(hew_solver *solver, const listing *a, hew_scalar scalar, bool once) {
    const hew_dense exact = array_random(a->size, 1, scalar, 7);
    const hew_dense b = array_product(a, HEW_PLAIN, &exact);
    const hew_dense x = array_new(a->size, 1, scalar);
    assert_ok(once ? hew_solver_apply(solver, HEW_PLAIN, &b, &x, NULL)
                   : hew_solver_solve(solver, HEW_PLAIN, &b, NULL, &x, NULL));
    const double error = error_of(&x, &exact, 0, a->size);
    free(exact.values);
    free(b.values);
    free(x.values);
    return error;
}
