#include "engine/refinement/levels.h"

#include <math.h>

#define STRONG 1e-2 /* a coupling beside the strongest of its row, or a term beside them all */

/* Marks among the floors, for rows that have no level yet. */
#define WAITING (-1.0)
#define UNDRIVEN INFINITY

enum {
    MOST_LEVELS = 12,
    MOST_PASSES = 16 /* along couplings that go one way */
};

typedef struct leveller {
    const hew_lane *of;
    const hew_sparse *a;
    double *floors;
    int32_t *queue;
} leveller;

/* Gives the mark `to` to the rows marked `from` that pass a test, which depends on their
 * neighbours' marks. */
typedef struct flood {
    double from;
    double to;
    bool (*passes)(const leveller *l, int32_t row, double to);
} flood;

static double size_in_lane(const leveller *l, const void *vector, int32_t i) {
    return hew_size_at(vector, (int64_t)i * l->of->system->space.lanes + l->of->lane,
                       l->a->is_complex);
}

static double magnitude(const leveller *l, int32_t row) {
    const hew_system *system = l->of->system;
    return l->of->magnitudes[(int64_t)row * system->space.lanes + l->of->lane] *
           system->row_scale[row];
}

/* It lacks the row's scale. */
static double coupling(const leveller *l, int64_t entry) {
    return hew_size_at(l->a->values, entry, l->a->is_complex) *
           l->of->system->col_scale[l->a->pattern.index[entry]];
}

/* Whether a tail can go on from one row to another. It cannot where terms above the floor cancel.
 */
static bool leads_to(const leveller *l, int32_t row, int32_t next) {
    const double own = hew_sparse_diagonal_size(l->a, row) * size_in_lane(l, l->of->x, row) *
                       l->of->system->row_scale[row];
    return hew_sparse_is_nonzero(l->a, row, next) &&
           (own >= STRONG * magnitude(l, row) || magnitude(l, row) < l->floors[row]);
}

static bool is_attached(const leveller *l, int32_t row, double floor) {
    const hew_pattern *pattern = &l->a->pattern;
    double strongest = 0;
    for (int64_t e = pattern->start[row]; e < pattern->start[row + 1]; e++)
        if (pattern->index[e] != row)
            strongest = hew_most(strongest, coupling(l, e));
    for (int64_t e = pattern->start[row]; e < pattern->start[row + 1]; e++)
        if (l->floors[pattern->index[e]] == floor && coupling(l, e) > STRONG * strongest &&
            leads_to(l, pattern->index[e], row))
            return true;
    return false;
}

static bool is_driven(const leveller *l, int32_t row, double waiting) {
    const hew_pattern *pattern = &l->a->pattern;
    for (int64_t e = pattern->start[row]; e < pattern->start[row + 1]; e++) {
        const double mark = l->floors[pattern->index[e]];
        if (mark != UNDRIVEN && coupling(l, e) > 0 &&
            (mark == waiting || magnitude(l, pattern->index[e]) > 0))
            return true;
    }
    return size_in_lane(l, l->of->b, row) > 0;
}

static bool mark_row(const leveller *l, const flood *f, int32_t row) {
    const bool marks = l->floors[row] == f->from && f->passes(l, row, f->to);
    if (marks)
        l->floors[row] = f->to;
    return marks;
}

/* One pass over the rows, which follows the couplings that go both ways to their end. Returns
 * whether it has marked any. */
static bool spread(const leveller *l, const flood *f, bool backwards) {
    const hew_pattern *pattern = &l->a->pattern;
    bool marked = false;
    for (int32_t step = 0; step < pattern->size; step++) {
        l->queue[0] = backwards ? pattern->size - 1 - step : step;
        for (int32_t count = mark_row(l, f, l->queue[0]); count > 0; marked = true) {
            const int32_t from = l->queue[--count];
            for (int64_t e = pattern->start[from]; e < pattern->start[from + 1]; e++)
                if (mark_row(l, f, pattern->index[e]))
                    l->queue[count++] = pattern->index[e];
        }
    }
    return marked;
}

static int32_t replace_mark(const leveller *l, double from, double to) {
    int32_t count = 0;
    for (int32_t row = 0; row < l->a->pattern.size; row++) {
        count += l->floors[row] == from;
        l->floors[row] = l->floors[row] == from ? to : l->floors[row];
    }
    return count;
}

static void find_undriven(const leveller *l) {
    bool goes_on = replace_mark(l, WAITING, UNDRIVEN) > 0;
    for (int pass = 0; goes_on && pass < MOST_PASSES; pass++)
        goes_on = spread(l, &(flood){UNDRIVEN, WAITING, is_driven}, pass % 2);
    if (goes_on)
        replace_mark(l, UNDRIVEN, WAITING);
}

typedef struct survey {
    double typical; /* magnitude of the rows that wait, or 0 if there are none */
    double drive;   /* the largest of their couplings to other rows, times those rows' magnitudes */
} survey;

static survey survey_waiting(const leveller *l) {
    const hew_pattern *pattern = &l->a->pattern;
    survey found = {0};
    int32_t count = 0;
    for (int32_t row = 0; row < pattern->size; row++) {
        if (l->floors[row] != WAITING)
            continue;
        found.typical += magnitude(l, row);
        count += magnitude(l, row) > 0;
        for (int64_t e = pattern->start[row]; e < pattern->start[row + 1]; e++) {
            const int32_t other = pattern->index[e];
            if (l->floors[other] != WAITING && l->floors[other] != UNDRIVEN)
                found.drive = hew_most(found.drive, coupling(l, e) * l->of->system->row_scale[row] *
                                                        magnitude(l, other));
        }
    }
    found.typical /= hew_max(count, 1);
    return found;
}

void hew_find_floors(const hew_lane *of, hew_floor_rule rule, int32_t *queue, double *floors) {
    const leveller l = {of, of->system->space.matrix, floors, queue};
    const int32_t size = l.a->pattern.size;
    for (int32_t row = 0; row < size; row++)
        floors[row] = WAITING;
    survey level = rule.typical > 0 ? (survey){rule.typical, 0} : survey_waiting(&l);
    for (int depth = 0; depth < MOST_LEVELS && level.typical > 0; depth++) {
        const double floor = fmax(rule.negligible * level.typical, rule.resolution * level.drive);
        for (int32_t row = 0; row < size; row++)
            if (floors[row] == WAITING && magnitude(&l, row) >= HEW_LARGE_ROW * level.typical)
                floors[row] = floor;
        spread(&l, &(flood){WAITING, floor, is_attached}, false);
        if (depth == 0)
            find_undriven(&l);
        level = survey_waiting(&l);
    }
    replace_mark(&l, WAITING, fmax(level.typical, rule.resolution * level.drive));
}
