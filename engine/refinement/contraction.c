#include "engine/refinement/contraction.h"

#include "engine/refinement/measure.h"
#include "kernels/base/random.h"

#include <math.h>

/* The norm of v, whose entries start at about 1. Any one eigenvector has a part of that size. */
#define VANISHED 1e-5

/* A larger w could remove a null vector, by way of the rounding of A's entries. */
#define LONGEST_STEP 4

enum {
    MOST_STEPS = 60,
    WINDOW = 4 /* steps over which the rate is judged */
};

typedef struct filling {
    const hew_system *system;
    double *v;
} filling;

static void fill_rows(const void *context, int32_t first, int32_t end, hew_sums *sums) {
    (void)sums;
    const filling *f = context;
    const int64_t parts = 1 + f->system->space.matrix->is_complex;
    uint64_t seed = (uint64_t)first + 1;
    for (int64_t at = first * parts; at < end * parts; at++)
        f->v[at] = f->system->col_scale[at / parts] * hew_random_signed(&seed);
}

static double size_of(hew_system *system, const void *v) {
    return creal(hew_scaled_norms_of_unknowns(system, v).at[0]);
}

/* z = -M^-1 A v */
static void find_step(hew_system *system, const void *v, const hew_workspace *work) {
    hew_measure_nullness(system, v, work);
    hew_system_precondition(system, work->r, work->z);
}

/* The w that leaves the least of v, from the sizes of v, of z and of their sum. */
static double best_length(double v, double z, double sum) {
    const double best = (v * v + z * z - sum * sum) / (2 * z * z);
    return best > 0 ? fmin(best, LONGEST_STEP) : 1;
}

double hew_measure_contraction(hew_system *system, bool singular) {
    hew_space *space = &system->space;
    const hew_mark mark = space->arena.top;
    const hew_workspace work = hew_workspace_take(space);
    void *v = work.correction;
    hew_for_rows(space, fill_rows, &(filling){system, v});
    if (singular) {
        find_step(system, v, &work);
        hew_combine(space, 1, work.z, 0, v);
    }
    double sizes[MOST_STEPS + 1] = {size_of(system, v)};
    double worst = 0;
    int step = 0;
    for (; step < MOST_STEPS && sizes[step] > VANISHED; step++) {
        if (step >= WINDOW && !(log(sizes[step] / VANISHED) * WINDOW <=
                                log(sizes[step - WINDOW] / sizes[step]) * (MOST_STEPS - step)))
            break;
        find_step(system, v, &work);
        hew_combine(space, 1, work.z, 1, v);
        sizes[step + 1] = size_of(system, v);
        if (sizes[step + 1] > sizes[step] / LONGEST_STEP) {
            const double w = best_length(sizes[step], size_of(system, work.z), sizes[step + 1]);
            hew_combine(space, w - 1, work.z, 1, v);
            sizes[step + 1] = size_of(system, v);
        }
        worst = fmax(worst, sizes[step + 1] / sizes[step]);
    }
    hew_arena_rewind(&space->arena, mark);
    return sizes[step] <= VANISHED ? worst : INFINITY;
}
