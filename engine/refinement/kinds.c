#include "engine/refinement/kinds.h"

#include <math.h>

/* For each of the three signs, the binary exponents that are told apart. They lie around that of
 * the first unknown. */
enum {
    SCALES = HEW_KINDS / 3
};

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
    bool present[HEW_KINDS] = {false};
    for (int32_t i = 0; i < size; i++)
        present[kinds[i]] = true;
    uint8_t merged[HEW_KINDS];
    for (int kind = 0; kind < HEW_KINDS; kind++)
        merged[kind] = kind % SCALES > 0 && present[kind - 1] ? merged[kind - 1] : (uint8_t)kind;
    for (int32_t i = 0; i < size; i++)
        kinds[i] = merged[kinds[i]];
}

const uint8_t *hew_kinds_of(hew_system *system) {
    hew_space *space = &system->space;
    if (*system->kinds || space->status != HEW_OK)
        return *system->kinds;
    uint8_t *kinds = hew_allocate(space->arena.memory, space->matrix->pattern.size, sizeof *kinds);
    if (kinds)
        sort_into_kinds(system, kinds);
    else
        space->status = HEW_OUT_OF_MEMORY;
    if (space->status == HEW_OK)
        *system->kinds = kinds;
    else
        hew_release(kinds);
    return *system->kinds;
}
