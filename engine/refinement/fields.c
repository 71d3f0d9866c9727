#include "engine/refinement/fields.h"

#include "engine/refinement/kinds.h"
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
    DOUBLINGS = 64 /* of the least error that is measured */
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
        e->doubtful[i] = !(error_of(e, i) <= e->test->least * size_of(e, e->test->x, i));
        atomic_init(e->stiffness + i, 0);
        atomic_init(e->bulk + i, 0);
        sums->at[0][0] += e->doubtful[i];
    }
}

/* What an entry of this size in a row says of its unknown. */
typedef struct part {
    double stiffness;
    bool in_bulk;
} part;

static inline part part_in_row(const examiner *e, int32_t row, int32_t col, double size) {
    const double scale = e->system->row_scale[row];
    const double magnitude = e->of->magnitudes[in_lane(e, row)] * scale;
    return (part){size * scale / (magnitude + e->floors[row]),
                  magnitude >= e->floors[row] &&
                      size * scale * e->system->col_scale[col] >= SIGNIFICANT};
}

/* The end of the loop publishes the results, so the atomics are relaxed. */
static void scatter_rows(const void *context, int32_t first, int32_t end, hew_sums *sums) {
    (void)sums;
    const examiner *e = context;
    const hew_sparse a = *e->system->space.matrix;
    for (int32_t row = first; row < end; row++) {
        for (int64_t at = a.pattern.start[row]; at < a.pattern.start[row + 1]; at++) {
            const int32_t col = a.pattern.index[at];
            if (!e->doubtful[col])
                continue;
            const part p = part_in_row(e, row, col, hew_size_at(a.values, at, a.is_complex));
            hew_raise_real_maximum(e->stiffness + col, p.stiffness);
            if (p.in_bulk &&
                atomic_load_explicit(e->bulk + col, memory_order_relaxed) < e->floors[row])
                hew_raise_real_maximum(
                    e->bulk + col, hew_sparse_is_nonzero(&a, col, row) ? e->floors[row] : DBL_MIN);
        }
    }
}

/* The same for a symmetric matrix, whose columns are its rows. */
static void gather_rows(const void *context, int32_t first, int32_t end, hew_sums *sums) {
    (void)sums;
    const examiner *e = context;
    const hew_sparse a = *e->system->space.matrix;
    for (int32_t col = first; col < end; col++) {
        double stiffness = 0;
        double bulk = 0;
        for (int64_t at = a.pattern.start[col]; e->doubtful[col] && at < a.pattern.start[col + 1];
             at++) {
            const int32_t row = a.pattern.index[at];
            const part p = part_in_row(e, row, col, hew_size_at(a.values, at, a.is_complex));
            stiffness = hew_most(stiffness, p.stiffness);
            bulk = hew_most(bulk, p.in_bulk ? e->floors[row] : 0);
        }
        atomic_store_explicit(e->stiffness + col, stiffness, memory_order_relaxed);
        atomic_store_explicit(e->bulk + col, bulk, memory_order_relaxed);
    }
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
    int32_t beyond[DOUBLINGS]; /* the members whose errors exceed the least by each power of 2 */
} tally;

/* The least error that all but the excused share stay below, or 0 if `least` will do. */
static double quantile(const tally *t, double least) {
    int32_t worse = 0;
    for (int doubling = DOUBLINGS - 1; doubling >= 0; doubling--) {
        worse += t->beyond[doubling];
        if (worse > EXCUSED * t->members)
            return ldexp(least, doubling + 1);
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
            const double enough = error / e->test->least;
            const double across = is_all_error(e, i) ? size_across_plane(e, i, enough) : 0;
            const double excess = enough / fmax(value + across, ZERO * in_equations);
            if (excess > 1)
                tallies[kinds[i]].beyond[ilogb(fmin(excess, 0x1p63))]++;
        }
    }
    for (int kind = 0; kind < HEW_KINDS; kind++)
        worst = fmax(worst, quantile(tallies + kind, e->test->least));
    return worst;
}

static double examine(hew_system *system, examiner *e, const hew_measure *measure, double whole) {
    hew_space *space = &system->space;
    const int32_t size = space->matrix->pattern.size;
    double *floors = hew_space_take(space, size, sizeof *floors);
    int32_t *queue = hew_space_take(space, size, sizeof *queue);
    const uint8_t *kinds = hew_kinds_of(system);
    tally *tallies = hew_space_take(space, HEW_KINDS, sizeof *tallies);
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
    hew_for_rows(space, system->symmetric ? gather_rows : scatter_rows, e);
    for (int kind = 0; kind < HEW_KINDS; kind++)
        tallies[kind] = (tally){0};
    if (space->status != HEW_OK)
        return NAN;
    const double error = worst_error(e, kinds, tallies);
    for (int32_t i = 0; i < size && fmax(error, whole) <= e->test->tolerance; i++)
        if (isinf(floors[i]))
            hew_scalar_store(space->kernels->scalar, e->test->x, in_lane(e, i), 0);
    return error;
}

/* Both tests for all lanes at once, with no excuses. Most solutions pass even so. */
typedef struct screen {
    const hew_system *system;
    const hew_field_test *test;
    const hew_workspace *work;
    const hew_measure *measures;
    bool *doubtful;
} screen;

/* Counts the unknowns that fail the first test, and those that are doubtful. */
static void screen_rows(const void *context, int32_t first, int32_t end, hew_sums *sums) {
    const screen *s = context;
    const hew_field_test test = *s->test;
    const int64_t lanes = s->system->space.lanes;
    const bool is_complex = s->system->space.matrix->is_complex;
    const double *sizes = s->work->correction;
    for (int32_t i = first; i < end; i++) {
        const double scale = s->system->col_scale[i];
        const double blur = test.blur * s->system->row_scale[i] * scale;
        for (int64_t lane = 0, at = i * lanes; lane < lanes; lane++, at++) {
            const double value = hew_size_at(test.x, at, is_complex);
            const double error =
                test.gain * hew_size_at(test.z, at, is_complex) + blur * s->work->magnitudes[at];
            s->doubtful[at] = !(error <= test.least * value);
            if (!s->doubtful[at])
                continue;
            const bool is_large = sizes[at] * test.negligible >=
                                  HEW_LARGE_ROW * s->measures[lane].scaled_floor * scale;
            const double size =
                is_large ? FIRST_PEAK * (value + HEW_SHARE_OF_EQUATIONS * sizes[at]) : PEAK * value;
            sums->at[0][lane] += !(error <= test.least * size);
            sums->at[1][lane]++;
        }
    }
}

static bool is_mostly_right(const screen *s, const uint8_t *kinds, int32_t lane) {
    const hew_space *space = &s->system->space;
    int32_t members[HEW_KINDS] = {0};
    int32_t doubtful[HEW_KINDS] = {0};
    for (int32_t i = 0; i < space->matrix->pattern.size; i++) {
        members[kinds[i]]++;
        if (s->doubtful[(int64_t)i * space->lanes + lane])
            doubtful[kinds[i]]++;
    }
    bool right = true;
    for (int kind = 0; kind < HEW_KINDS; kind++)
        right &= doubtful[kind] <= EXCUSED * members[kind];
    return right;
}

void hew_find_field_errors(hew_system *system, const hew_field_test *test,
                           const hew_workspace *work, const hew_measure *measures,
                           const double *wholes, double *errors) {
    hew_space *space = &system->space;
    const hew_mark mark = space->arena.top;
    const screen s = {
        system, test, work, measures,
        hew_space_take(space, (int64_t)space->matrix->pattern.size * space->lanes, sizeof(bool))};
    const hew_sums counts = hew_for_rows(space, screen_rows, &s);
    const uint8_t *kinds = hew_kinds_of(system);
    const hew_mark after = space->arena.top;
    for (int32_t lane = 0; lane < space->lanes && space->status == HEW_OK; lane++) {
        if (isnan(wholes[lane]))
            continue;
        const bool passes = counts.at[0][lane] == 0 &&
                            (counts.at[1][lane] == 0 || is_mostly_right(&s, kinds, lane));
        const hew_lane of = {system, lane, test->b, test->x, work->magnitudes};
        errors[lane] = passes ? 0
                              : examine(system, &(examiner){system, test, .of = &of},
                                        measures + lane, wholes[lane]);
        hew_arena_rewind(&space->arena, after);
    }
    hew_arena_rewind(&space->arena, mark);
}
