/* The table of recovery, row by row, and what it does for whole solves. */
#include "engine/solver/recovery.h"
#include "gallery/gallery.h"
#include "test/solver/systems.h"

#include <stdio.h>

#define PLAN(kind, ...)                                                                            \
    { .variant = HEW_AUTO, .method = HEW_##kind, .floor = 1e-7, .threshold = 1e-2, __VA_ARGS__ }
#define ROUGH(kind) PLAN(kind, .eps = 3e-3, .single = true)
#define EXACT(kind) PLAN(kind, .eps = 0)
#define SEEN(what, ...)                                                                            \
    { .event = HEW_##what, __VA_ARGS__ }
#define NOTHING .eigenvalue = INFINITY

typedef struct example {
    const char *fixed; /* an option that is not auto, as name=value */
    hew_plan plan;
    hew_evidence evidence;
    const char *next; /* as hew_plan_describe words it */
} example;

/* clang-format off */
static const example rows[] = {
    {NULL, EXACT(CHOLESKY), SEEN(VANISHING_PIVOT, NOTHING), "ldlt (exact, double)"},
    {NULL, ROUGH(CHOLESKY), SEEN(VANISHING_PIVOT, NOTHING), "cholesky (eps 0.001, single, shift 0.001)"},
    {NULL, ROUGH(CHOLESKY), SEEN(SMALL_PIVOT, .eigenvalue = 1e-7), "cholesky (eps 1e-08, double)"},
    {"precision=single", ROUGH(CHOLESKY), SEEN(SMALL_PIVOT, .eigenvalue = 1e-7),
     "cholesky (eps 0.001, single, shift 0.001)"},
    {NULL, ROUGH(CHOLESKY), SEEN(NEGATIVE_PIVOT, NOTHING), "ldlt (eps 0.003, single)"},
    {NULL, PLAN(CHOLESKY, .eps = 3e-3, .single = true, .may_abandon = true),
     SEEN(HOPELESS_FACTOR, NOTHING), "cholesky (eps 1e-09, double)"},
    {NULL, PLAN(CHOLESKY, .fallback_eps = 3e-3), SEEN(LACK_OF_MEMORY, NOTHING),
     "cholesky (eps 0.003, single)"},
    {NULL, EXACT(LU), SEEN(LARGE_BORDER, NOTHING), "lu (exact, double, smaller pivots allowed)"},
    {"eps=3e-3", ROUGH(CHOLESKY), SEEN(OVERFLOW, NOTHING), "cholesky (eps 0.003, single, shift 0.003)"},
    {NULL, ROUGH(CHOLESKY), SEEN(NEGATIVE_CURVATURE, NOTHING), "cholesky (eps 0.003, single)"},
    {NULL, PLAN(CHOLESKY, .eps = 1e-3, .single = true, .shift = 1e-3),
     SEEN(UNCERTAIN_SOLUTION, NOTHING, .singular = true), "ldlt (exact, double)"},
    {NULL, PLAN(CHOLESKY, .eps = 1e-3, .single = true, .shift = 1e-3),
     SEEN(SLOW_CONVERGENCE, NOTHING, .negative_pivots = 9), "cholesky (eps 0.0001, single, shift 0.001)"},
    {NULL, ROUGH(CHOLESKY), SEEN(FIRST_APPLICATION, NOTHING, .negative_pivots = 9),
     "cholesky (eps 1.5e-06, single)"},
    {NULL, ROUGH(LU), SEEN(SLOW_CONVERGENCE, NOTHING), "lu (eps 0.0001, single)"},
    {"eps=3e-3", ROUGH(CHOLESKY), SEEN(SLOW_CONVERGENCE, NOTHING, .negative_pivots = 9),
     "cholesky (eps 0.003, single)"},
    {"shift=0", EXACT(CHOLESKY), SEEN(OVERFLOW, NOTHING), "ldlt (exact, double)"},
    {NULL, EXACT(LDLT), SEEN(SLOW_CONVERGENCE, NOTHING, .singular = true, .pinned = true),
     "ldlt (exact, double, shift 1e-10)"},
    {NULL, EXACT(LU), SEEN(UNCERTAIN_SOLUTION, NOTHING), "lu (exact, double, larger pivots)"},
    {"eps=3e-3", ROUGH(LDLT), SEEN(SLOW_CONVERGENCE, NOTHING, .perturbed_pivots = 1),
     "lu (eps 0.003, single, matching)"},
};

/* Here the factor is not what is lacking, or may not be changed. */
static const example dead_ends[] = {
    {NULL, EXACT(CHOLESKY), SEEN(SLOW_CONVERGENCE, NOTHING), NULL},
    {NULL, EXACT(CHOLESKY), SEEN(UNCERTAIN_SOLUTION, NOTHING), NULL},
    {NULL, {.variant = HEW_AUTO, .method = HEW_LU, .threshold = 0.1}, SEEN(UNCERTAIN_SOLUTION, NOTHING), NULL},
    {NULL, {.variant = HEW_AUTO, .method = HEW_LDLT}, SEEN(SLOW_CONVERGENCE, NOTHING, .stand_in = true), NULL},
    {NULL, PLAN(CHOLESKY, .shift = 1e-10), SEEN(SLOW_CONVERGENCE, NOTHING, .singular = true), NULL},
    {NULL, ROUGH(CHOLESKY), SEEN(FIRST_APPLICATION, NOTHING, .negative_pivots = 1), NULL},
    {NULL, ROUGH(LU), SEEN(SLOW_CONVERGENCE, NOTHING, .cramped = true), NULL},
    {"eps=3e-3", ROUGH(CHOLESKY), SEEN(SLOW_CONVERGENCE, NOTHING), NULL},
    {"eps=3e-3", ROUGH(LDLT), SEEN(SLOW_CONVERGENCE, NOTHING), NULL},
    {NULL, ROUGH(CHOLESKY), SEEN(LACK_OF_MEMORY, NOTHING), NULL},
    {"krylov=none", ROUGH(CHOLESKY), SEEN(SLOW_CONVERGENCE, NOTHING), NULL},
};
/* clang-format on */

static hew_settings settings_with(const char *fixed) {
    hew_settings settings;
    hew_settings_init(&settings);
    if (fixed) {
        char name[32];
        (void)snprintf(name, sizeof name, "%.*s", (int)strcspn(fixed, "="), fixed);
        assert_ok(hew_settings_set(&settings, name, strchr(fixed, '=') + 1, NULL));
    }
    return settings;
}

static void every_row_has_its_example(void **state) {
    (void)state;
    assert_int_equal(sizeof rows / sizeof *rows, hew_recovery_rules());
    for (int row = 0; row < hew_recovery_rules(); row++) {
        const hew_settings settings = settings_with(rows[row].fixed);
        const hew_remedy remedy = hew_recover(&settings, &rows[row].plan, &rows[row].evidence);
        char text[128];
        hew_plan_describe(&remedy.plan, text, sizeof text);
        assert_int_equal(remedy.rule, row);
        assert_string_equal(text, rows[row].next);
    }
    for (const example *e = dead_ends; e < dead_ends + sizeof dead_ends / sizeof *e; e++) {
        const hew_settings settings = settings_with(e->fixed);
        assert_int_equal(hew_recover(&settings, &e->plan, &e->evidence).rule, -1);
    }
}

/* Whatever the evidence says, the plans come to an end, and keep what the user has fixed. */
static void every_walk_ends(void **state) {
    (void)state;
    static const char *const fixed[] = {NULL,      "eps=3e-3",        "precision=single",
                                        "shift=0", "method=cholesky", "rank=3"};
    for (uint64_t trial = 0, seed = 1; trial < 3000; trial++) {
        const hew_settings settings = settings_with(fixed[trial % 6]);
        const hew_traits traits = {.hermitian = trial % 6 == 4 || trial % 5 < 3,
                                   .positive_diagonal = trial % 6 == 4 || trial % 5 < 2};
        hew_plan plan;
        assert_ok(hew_plan_begin(&settings, &traits, &plan, NULL));
        hew_plan_accuracy(&settings, &(hew_structure){.size = 1, .flops = trial % 7 ? 1e12 : 1},
                          &plan);
        const hew_plan first = plan;
        int steps = 0;
        for (int round = 0; round < 400; round++) {
            hew_evidence evidence = {.event = (hew_event)(1 << hew_random_below(&seed, 8))};
            /* Only Cholesky stops at a pivot once it is exact. */
            if (evidence.event <= HEW_SMALL_PIVOT && plan.method != HEW_CHOLESKY &&
                (plan.eps == 0 || plan.regular))
                continue;
            evidence.eigenvalue = pow(10, -hew_random_below(&seed, 13));
            evidence.negative_pivots = evidence.perturbed_pivots = hew_random_below(&seed, 4);
            const hew_remedy remedy = hew_recover(&settings, &plan, &evidence);
            steps += remedy.rule >= 0;
            assert_true(remedy.plan.eps <= plan.eps && remedy.plan.method >= plan.method);
            plan = remedy.plan;
        }
        assert_at_most(steps, 30);
        assert_true((hew_is_auto(settings.eps) && hew_is_auto(settings.rank)) ||
                    plan.eps == first.eps);
        assert_true(hew_is_auto(settings.precision) || plan.single);
        assert_true(hew_is_auto(settings.shift) || plan.shift == 0);
        assert_true(hew_is_auto(settings.method) || plan.method == HEW_CHOLESKY);
    }
}

static void append(listing *a, listing part) {
    const int32_t offset = a->size;
    a->size += part.size;
    for (const triplet *t = part.entries; t < part.entries + part.count; t++)
        listing_add(a, offset + t->row, offset + t->col, t->value);
    listing_free(&part);
}

/* One block has a zero pivot and one a negative pivot, and which is met first is a matter of
 * timing. */
static void several_bad_pivots_give_one_result(void **state) {
    (void)state;
    listing a = listing_neumann(14);
    listing_shift(&a, 1);
    append(&a, listing_neumann(13));
    listing pair = {.size = 2};
    listing_join(&pair, 0, 1, -2);
    listing_shift(&pair, 3);
    append(&a, pair);
    const hew_dense exact = array_random(a.size, 1, HEW_DOUBLE, 1);
    const hew_dense b = array_product(&a, HEW_PLAIN, &exact);
    const hew_dense x[] = {array_new(a.size, 1, HEW_DOUBLE), array_new(a.size, 1, HEW_DOUBLE)};
    char actions[1024];
    for (int run = 0; run < 6; run++) {
        char options[32];
        (void)snprintf(options, sizeof options, "eps=3e-3 threads=%d", (int[]){1, 2, 5}[run % 3]);
        hew_solver *solver = solver_for(&a, options);
        assert_ok(hew_solver_solve(solver, HEW_PLAIN, &b, NULL, x + (run > 0), NULL));
        if (run == 0)
            (void)snprintf(actions, sizeof actions, "%s", text_of(solver, "actions"));
        assert_string_equal(text_of(solver, "actions"), actions);
        assert_memory_equal(x[0].values, x[run > 0].values, (size_t)a.size * sizeof(double));
        hew_solver_destroy(solver);
    }
    assert_contains(actions, "not definite");
    free(x[0].values);
    free(x[1].values);
    free(b.values);
    free(exact.values);
    listing_free(&a);
}

/* Rubber between steel plates, whose pivots truncation turns negative. */
static void a_definite_matrix_keeps_cholesky_and_its_memory(void **state) {
    (void)state;
    gallery_problem problem;
    hew_error error;
    assert_ok(gallery_create("elastic", 12, 0, &problem, &error));
    listing a = listing_of(&problem.matrix);
    hew_solver *solver = solver_for(&a, "threads=1 eps=3e-3 leaf-size=32");
    assert_true(number_of(solver, "negative_pivots") > 1);
    assert_solves(solver, &a, HEW_PLAIN, 1);
    assert_string_equal(text_of(solver, "method"), "cholesky");
    assert_int_equal(number_of(solver, "factorisations"), 1);
    hew_solver_destroy(solver);

    /* With eps left open, and limits round the one at which a better factor begins to fit. */
    int fallbacks = 0;
    for (int percent = 100; percent <= 160; percent += 12) {
        solver = solver_for(&a, "threads=1 eps=3e-3 leaf-size=32");
        const double limit = number_of(solver, "peak_bytes") * percent / 100;
        assert_ok(hew_solver_set_number(solver, "max-memory", limit, NULL));
        assert_ok(hew_solver_set(solver, "eps", "auto", NULL));
        assert_solves(solver, &a, HEW_PLAIN, 1);
        fallbacks += number_of(solver, "eps") == 3e-3;
        hew_solver_destroy(solver);
    }
    assert_in_range(fallbacks, 1, 5);
    listing_free(&a);
    gallery_destroy(&problem);
}

/* A solid of mixed materials starts with a tighter eps than others, unless that does not fit. */
static void a_first_factor_that_does_not_fit_is_made_rougher(void **state) {
    (void)state;
    gallery_problem problem;
    assert_ok(gallery_create("elastic", 20, 0, &problem, NULL));
    listing a = listing_of(&problem.matrix);
    hew_solver *solver = solver_for(&a, "threads=1");
    const double eps = number_of(solver, "eps");
    const double limit = 0.93 * number_of(solver, "peak_bytes");
    hew_solver_destroy(solver);
    char options[64];
    (void)snprintf(options, sizeof options, "threads=1 max-memory=%.0f", limit);
    solver = solver_for(&a, options);
    assert_true(number_of(solver, "eps") > eps);
    assert_contains(text_of(solver, "actions"), "out of memory");
    hew_solver_destroy(solver);
    listing_free(&a);
    gallery_destroy(&problem);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_row_has_its_example),
        cmocka_unit_test(every_walk_ends),
        cmocka_unit_test(a_first_factor_that_does_not_fit_is_made_rougher),
        cmocka_unit_test(several_bad_pivots_give_one_result),
        cmocka_unit_test(a_definite_matrix_keeps_cholesky_and_its_memory),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
