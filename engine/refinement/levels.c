#include "engine/refinement/levels.h"

#include <math.h>

#define LARGE 1e-3  /* a row's magnitude, beside the typical one of its level */
#define STRONG 1e-2 /* a coupling, beside the strongest of its row */

/* Marks among the floors, for rows that have no level yet. */
#define WAITING (-1.0)

enum {
    MOST_LEVELS = 16
};

typedef struct leveller {
    const hew_lane *of;
    const hew_sparse *a;
    double *floors;
    int32_t *queue;
} leveller;

static double size_in_lane(const leveller *l, const void *vector, int32_t i) {
    return hew_size_at(vector, (int64_t)i * l->of->system->space.lanes + l->of->lane,
                       l->a->is_complex);
}

static double magnitude(const leveller *l, int32_t row) {
    const hew_system *system = l->of->system;
    return l->of->magnitudes[(int64_t)row * system->space.lanes + l->of->lane] *
           system->row_scale[row];
}

static double coupling(const leveller *l, int64_t entry) {
    return hew_size_at(l->a->values, entry, l->a->is_complex) *
           l->of->system->col_scale[l->a->pattern.index[entry]];
}

static bool is_coupled(const leveller *l, int32_t row, int32_t col) {
    const int64_t entry = hew_pattern_find(&l->a->pattern, row, col);
    return entry >= 0 && hew_sparse_value(l->a, entry) != 0;
}

/* To a row that has this floor. */
static bool is_attached(const leveller *l, int32_t row, double floor) {
    const hew_pattern *pattern = &l->a->pattern;
    double strongest = 0;
    for (int64_t e = pattern->start[row]; e < pattern->start[row + 1]; e++)
        if (pattern->index[e] != row)
            strongest = hew_most(strongest, coupling(l, e));
    for (int64_t e = pattern->start[row]; e < pattern->start[row + 1]; e++)
        if (l->floors[pattern->index[e]] == floor && coupling(l, e) > STRONG * strongest &&
            is_coupled(l, pattern->index[e], row))
            return true;
    return false;
}

/* Gives the floor to a waiting row if it is attached, and then to all that this attaches. */
static void attach_from(const leveller *l, int32_t row, double floor) {
    const hew_pattern *pattern = &l->a->pattern;
    if (l->floors[row] != WAITING || !is_attached(l, row, floor))
        return;
    l->floors[row] = floor;
    l->queue[0] = row;
    for (int32_t count = 1; count > 0;) {
        const int32_t from = l->queue[--count];
        for (int64_t e = pattern->start[from]; e < pattern->start[from + 1]; e++) {
            const int32_t next = pattern->index[e];
            if (l->floors[next] != WAITING || !is_attached(l, next, floor))
                continue;
            l->floors[next] = floor;
            l->queue[count++] = next;
        }
    }
}

static bool is_driven(const leveller *l, int32_t row) {
    const hew_pattern *pattern = &l->a->pattern;
    for (int64_t e = pattern->start[row]; e < pattern->start[row + 1]; e++)
        if (l->floors[pattern->index[e]] != WAITING && coupling(l, e) > 0 &&
            size_in_lane(l, l->of->x, pattern->index[e]) > 0)
            return true;
    return size_in_lane(l, l->of->b, row) > 0;
}

/* Of the rows that wait, or 0 if nothing drives them. */
static double mean_magnitude(const leveller *l) {
    double sum = 0;
    int32_t count = 0;
    bool driven = false;
    for (int32_t row = 0; row < l->a->pattern.size; row++) {
        if (l->floors[row] != WAITING)
            continue;
        sum += magnitude(l, row);
        count += magnitude(l, row) > 0;
        driven = driven || is_driven(l, row);
    }
    return driven && count > 0 ? sum / count : 0;
}

void hew_find_floors(const hew_lane *of, double typical, double negligible, int32_t *queue,
                     double *floors) {
    const leveller l = {of, of->system->space.matrix, floors, queue};
    const int32_t size = l.a->pattern.size;
    for (int32_t row = 0; row < size; row++)
        floors[row] = WAITING;
    if (!(typical > 0))
        typical = mean_magnitude(&l);
    for (int level = 0; level < MOST_LEVELS && typical > 0; level++) {
        const double floor = negligible * typical;
        for (int32_t row = 0; row < size; row++)
            if (floors[row] == WAITING && magnitude(&l, row) >= LARGE * typical)
                floors[row] = floor;
        for (int32_t row = 0; row < size; row++)
            attach_from(&l, row, floor);
        typical = mean_magnitude(&l);
    }
    for (int32_t row = 0; row < size; row++)
        if (floors[row] == WAITING)
            floors[row] = typical > 0 ? typical : INFINITY;
}
