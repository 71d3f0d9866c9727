#include "engine/refinement/fields.h"

#include "engine/refinement/levels.h"
#include "kernels/base/descriptors.h"

#include <float.h>
#include <math.h>

#define EXCUSED 0.1      /* the share of a kind that may lie near a zero of its field */
#define SIGNIFICANT 1e-3 /* an entry of the equilibrated matrix */
#define MIRRORED 1e-5    /* how nearly two numbers must be opposite to show a symmetry */

/* Beside the terms of its equations, an unknown that twice the working precision cannot resolve. */
#define ZERO 1e-24

/* The worst entry is further off than its field as a whole. The first level may count on that the
 * most, since the mean error of x has been found small. */
#define PEAK 2
#define FIRST_PEAK 16

enum {
    SIGNS = 3,   /* of a diagonal entry */
    SCALES = 80, /* binary exponents that are told apart, around that of the first unknown */
    KINDS = SIGNS * SCALES,
    DOUBLINGS = 64 /* of the tolerance */
};

typedef struct examiner {
    const hew_system *system;
    const hew_field_test *test;
    const hew_lane *of;
    const double *floors;
    double first_floor;
    bool *doubtful; /* the unknown's error is too large beside its value */
    /* Of each such unknown, the reciprocal of its size in its equations. */
    _Atomic double *stiffness;
    /* It is positive if the unknown has a part in a row that is above its floor. If that coupling
     * goes both ways, only cancellation can make the unknown smaller, and this is that floor. */
    _Atomic double *bulk;
} examiner;

static int64_t in_lane(const examiner *e, int32_t i) {
    return (int64_t)i * e->system->space.lanes + e->of->lane;
}

static double size_of(const examiner *e, const void *vector, int32_t i) {
    return hew_size_at(vector, in_lane(e, i), e->system->space.matrix->is_complex);
}

static double error_of(const examiner *e, int32_t i) {
    const hew_system *system = e->system;
    return e->test->gain * size_of(e, e->test->z, i) +
           e->test->blur * e->of->magnitudes[in_lane(e, i)] * system->row_scale[i] *
               system->col_scale[i];
}

static bool is_all_error(const examiner *e, int32_t i) {
    return error_of(e, i) > size_of(e, e->test->x, i) / 8;
}

static void mark_rows(const void *context, int32_t first, int32_t end, hew_sums *sums) {
    const examiner *e = context;
    for (int32_t i = first; i < end; i++) {
        e->doubtful[i] = !(error_of(e, i) <= e->test->tolerance * size_of(e, e->test->x, i));
        atomic_init(e->stiffness + i, 0);
        atomic_init(e->bulk + i, 0);
        sums->at[0][0] += e->doubtful[i];
    }
}

static void note_bulk(const examiner *e, int32_t row, int32_t col) {
    if (atomic_load_explicit(e->bulk + col, memory_order_relaxed) < e->floors[row])
        hew_raise_real_maximum(
            e->bulk + col,
            hew_sparse_is_nonzero(e->system->space.matrix, col, row) ? e->floors[row] : DBL_MIN);
}

/* The end of the loop publishes the results, so the atomics are relaxed. */
static void scatter_rows(const void *context, int32_t first, int32_t end, hew_sums *sums) {
    (void)sums;
    const examiner *e = context;
    const hew_sparse a = *e->system->space.matrix;
    for (int32_t row = first; row < end; row++) {
        const double scale = e->system->row_scale[row];
        const double magnitude = e->of->magnitudes[in_lane(e, row)] * scale;
        const double weight = 1 / (magnitude + e->floors[row]);
        for (int64_t at = a.pattern.start[row]; at < a.pattern.start[row + 1]; at++) {
            const int32_t col = a.pattern.index[at];
            if (!e->doubtful[col])
                continue;
            const double size = hew_size_at(a.values, at, a.is_complex) * scale;
            hew_raise_real_maximum(e->stiffness + col, size * weight);
            if (magnitude >= e->floors[row] && size * e->system->col_scale[col] >= SIGNIFICANT)
                note_bulk(e, row, col);
        }
    }
}

typedef struct sorting {
    const hew_system *system;
    uint8_t *kinds;
} sorting;

static void sort_rows(const void *context, int32_t first, int32_t end, hew_sums *sums) {
    (void)sums;
    const sorting *s = context;
    const hew_sparse *a = s->system->space.matrix;
    const double *scale = s->system->col_scale;
    for (int32_t i = first; i < end; i++) {
        const int64_t entry = hew_pattern_find(&a->pattern, i, i);
        const double complex diagonal = entry < 0 ? 0 : hew_sparse_value(a, entry);
        const int sign = diagonal == 0 ? 0 : creal(diagonal) + cimag(diagonal) > 0 ? 1 : 2;
        const int exponent = ilogb(scale[i]) - ilogb(scale[0]) + SCALES / 2;
        s->kinds[i] = (uint8_t)(sign * SCALES + hew_min(hew_max(exponent, 0), SCALES - 1));
    }
}

/* Scales that follow each other without a gap, as on a graded mesh, are of one kind. */
static void sort_into_kinds(hew_system *system, uint8_t *kinds) {
    const int32_t size = system->space.matrix->pattern.size;
    hew_for_rows(&system->space, sort_rows, &(sorting){system, kinds});
    if (system->space.status != HEW_OK)
        return;
    bool present[KINDS] = {false};
    for (int32_t i = 0; i < size; i++)
        present[kinds[i]] = true;
    uint8_t merged[KINDS];
    for (int kind = 0; kind < KINDS; kind++)
        merged[kind] = kind % SCALES > 0 && present[kind - 1] ? merged[kind - 1] : (uint8_t)kind;
    for (int32_t i = 0; i < size; i++)
        kinds[i] = merged[kinds[i]];
}

static double size_of_sum(double complex a, double complex b) {
    const double complex sum = a + b;
    return hew_size_at(&sum, 0, true);
}

static bool are_opposite(const examiner *e, int32_t k, int32_t l) {
    const hew_scalar scalar = e->system->space.kernels->scalar;
    return size_of_sum(hew_scalar_load(scalar, e->test->x, in_lane(e, k)),
                       hew_scalar_load(scalar, e->test->x, in_lane(e, l))) <=
           MIRRORED * size_of(e, e->test->x, k) + error_of(e, k) + error_of(e, l);
}

/* An unknown is zero on a plane of symmetry that its field is odd about. Then it has two neighbours
 * with equal couplings and opposite values, and their term gives the size of the field. It is 0 if
 * there are none. The search ends at a size that is `enough`. */
static double size_across_plane(const examiner *e, int32_t i, double enough) {
    const hew_sparse *a = e->system->space.matrix;
    const double diagonal = hew_sparse_diagonal_size(a, i);
    const int64_t end = a->pattern.start[i + 1];
    double size = 0;
    for (int64_t first = a->pattern.start[i]; first < end && diagonal > 0 && size < enough;
         first++) {
        const int32_t k = a->pattern.index[first];
        const double coupling = hew_size_at(a->values, first, a->is_complex);
        const double term = coupling * size_of(e, e->test->x, k) / diagonal;
        if (term <= size || is_all_error(e, k))
            continue;
        for (int64_t second = first + 1; second < end && term > size; second++)
            if (size_of_sum(hew_sparse_value(a, first), -hew_sparse_value(a, second)) <=
                    MIRRORED * coupling &&
                are_opposite(e, k, a->pattern.index[second]))
                size = term;
    }
    return size;
}

typedef struct tally {
    int32_t members;
    int32_t
        beyond[DOUBLINGS]; /* the members whose errors exceed the tolerance by each power of 2 */
} tally;

/* The least error that all but the excused share stay below, or 0 if the tolerance does. */
static double quantile(const tally *t, double tolerance) {
    int32_t worse = 0;
    for (int doubling = DOUBLINGS - 1; doubling >= 0; doubling--) {
        worse += t->beyond[doubling];
        if (worse > EXCUSED * t->members)
            return ldexp(tolerance, doubling + 1);
    }
    return 0;
}

static double worst_error(const examiner *e, const uint8_t *kinds, tally *tallies) {
    const hew_sparse *a = e->system->space.matrix;
    double worst = 0;
    for (int32_t i = 0; i < a->pattern.size; i++) {
        tallies[kinds[i]].members++;
        if (!e->doubtful[i] || isinf(e->floors[i]))
            continue;
        const double value = size_of(e, e->test->x, i);
        const double error = error_of(e, i);
        const double bulk = atomic_load_explicit(e->bulk + i, memory_order_relaxed);
        const double in_equations =
            bulk * e->system->col_scale[i] +
            1 / atomic_load_explicit(e->stiffness + i, memory_order_relaxed);
        if (!isfinite(error))
            return INFINITY;
        worst = fmax(worst, error / (value + HEW_SHARE_OF_EQUATIONS * in_equations) /
                                (e->floors[i] == e->first_floor ? FIRST_PEAK : PEAK));
        if (bulk > 0 && fmax(value, error) > ZERO * in_equations) {
            const double enough = error / e->test->tolerance;
            const double across = is_all_error(e, i) ? size_across_plane(e, i, enough) : 0;
            const double excess = enough / fmax(value + across, ZERO * in_equations);
            if (excess > 1)
                tallies[kinds[i]].beyond[ilogb(fmin(excess, 0x1p63))]++;
        }
    }
    for (int kind = 0; kind < KINDS; kind++)
        worst = fmax(worst, quantile(tallies + kind, e->test->tolerance));
    return worst;
}

static double examine(hew_system *system, examiner *e, const hew_measure *measure, double whole) {
    hew_space *space = &system->space;
    const int32_t size = space->matrix->pattern.size;
    double *floors = hew_space_take(space, size, sizeof *floors);
    int32_t *queue = hew_space_take(space, size, sizeof *queue);
    uint8_t *kinds = hew_space_take(space, size, sizeof *kinds);
    tally *tallies = hew_space_take(space, KINDS, sizeof *tallies);
    e->floors = floors;
    e->doubtful = hew_space_take(space, size, sizeof *e->doubtful);
    e->stiffness = hew_space_take(space, size, sizeof *e->stiffness);
    e->bulk = hew_space_take(space, size, sizeof *e->bulk);
    if (!(hew_for_rows(space, mark_rows, e).at[0][0] > 0))
        return 0;
    const double typical = measure->scaled_floor / e->test->negligible;
    e->first_floor = e->test->negligible * typical;
    const hew_floor_rule rule = {typical, e->test->negligible,
                                 ZERO / e->test->tolerance / HEW_SHARE_OF_EQUATIONS};
    hew_find_floors(e->of, rule, queue, floors);
    hew_for_rows(space, scatter_rows, e);
    sort_into_kinds(system, kinds);
    for (int kind = 0; kind < KINDS; kind++)
        tallies[kind] = (tally){0};
    if (space->status != HEW_OK)
        return NAN;
    const double error = worst_error(e, kinds, tallies);
    for (int32_t i = 0; i < size && fmax(error, whole) <= e->test->tolerance; i++)
        if (isinf(floors[i]))
            hew_scalar_store(space->kernels->scalar, e->test->x, in_lane(e, i), 0);
    return error;
}

double hew_field_error(hew_system *system, const hew_field_test *test, const hew_workspace *work,
                       int32_t lane, const hew_measure *measure, double whole) {
    const hew_mark mark = system->space.arena.top;
    const hew_lane of = {system, lane, test->b, test->x, work->magnitudes};
    const double error = examine(system, &(examiner){system, test, .of = &of}, measure, whole);
    hew_arena_rewind(&system->space.arena, mark);
    return error;
}
