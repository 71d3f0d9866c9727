#include "engine/preconditioners/tridiagonal/spectrum.h"

#include "kernels/base/descriptors.h"
#include "kernels/base/random.h"
#include "kernels/base/status.h"

#include <lapacke.h>
#include <string.h>

enum {
    MOST_ROUNDS = 24
};

#define SETTLED 3e-4   /* a relative change of mu in one round */
#define INVARIANT 1e-7 /* beta beside alpha, when the Krylov space has stopped growing */

/* The recurrence for an operator that is self-adjoint in the inner product of a matrix B. Its user
 * applies both, so that two recurrences can share one application. */
typedef struct lanczos {
    const hew_kernels *kernels;
    int32_t size;
    void *previous;
    void *current;
    void *weighted; /* B current, or the same vector if B = I */
    void *image;    /* of current under the operator */
    int rounds;
    bool ended;
    double alpha[MOST_ROUNDS];
    double beta[MOST_ROUNDS + 1]; /* beta[k] joins vectors k - 1 and k */
} lanczos;

/* Takes in a new current vector, and its weighted form. */
static void normalise(lanczos *l) {
    const double norm = sqrt(creal(hew_dot_one(l->kernels, l->size, l->current, l->weighted)));
    l->beta[l->rounds] = norm;
    l->ended = l->rounds == MOST_ROUNDS || !isfinite(norm) ||
               norm <= (l->rounds > 0 ? INVARIANT * fabs(l->alpha[l->rounds - 1]) : 0);
    if (l->ended)
        return;
    hew_combine_one(l->kernels, l->size, 1 / norm, l->current, 0, l->current);
    if (l->weighted != l->current)
        hew_combine_one(l->kernels, l->size, 1 / norm, l->weighted, 0, l->weighted);
}

/* Takes in the image, and leaves the next vector as the current one. */
static void advance(lanczos *l) {
    const double alpha = creal(hew_dot_one(l->kernels, l->size, l->weighted, l->image));
    hew_combine_one(l->kernels, l->size, -alpha, l->current, 1, l->image);
    hew_combine_one(l->kernels, l->size, -l->beta[l->rounds], l->previous, 1, l->image);
    hew_combine_one(l->kernels, l->size, 1, l->current, 0, l->previous);
    hew_combine_one(l->kernels, l->size, 1, l->image, 0, l->current);
    l->alpha[l->rounds++] = alpha;
}

/* The least or greatest Ritz value after so many rounds, or NaN. */
static double ritz_value(const lanczos *l, int rounds, bool greatest) {
    double values[MOST_ROUNDS];
    double beside[MOST_ROUNDS];
    memcpy(values, l->alpha, sizeof values);
    memcpy(beside, l->beta + 1, sizeof beside);
    if (rounds == 0 || LAPACKE_dsterf_work(rounds, values, beside) != 0)
        return NAN;
    return values[greatest ? rounds - 1 : 0];
}

/* Ritz values come from above, at the edge of a dense spectrum with an error like 1 / rounds^2. So
 * what the second half of the rounds gained is about three times what is left to gain. */
static double least_value(const lanczos *l) {
    const double last = ritz_value(l, l->rounds, false);
    const double gain = l->rounds < MOST_ROUNDS ? 0 : ritz_value(l, l->rounds / 2, false) - last;
    return last - gain > 0 ? last - gain : 0;
}

hew_status hew_least_couplings(hew_stage *stage, const bool *touches, double least[2]) {
    const hew_chain *chain = stage->chain;
    hew_step *step = stage->step;
    void *previous = hew_stage_vector(stage);
    void *current = hew_stage_vector(stage);
    void *image = hew_stage_vector(stage);
    if (!previous || !current || !image)
        return HEW_OUT_OF_MEMORY;
    uint64_t seed = 1;
    for (int32_t i = 0; i < step->size; i++)
        if (touches[i])
            hew_scalar_store(chain->kernels->scalar, current, i, hew_random_signed(&seed));
    lanczos sides[2];
    for (int side = 0; side < 2; side++) {
        const int32_t first = side ? step->split : 0;
        sides[side] = (lanczos){.kernels = chain->kernels,
                                .size = side ? step->size - first : step->split,
                                .previous = hew_chain_at(chain, previous, first),
                                .current = hew_chain_at(chain, current, first),
                                .weighted = hew_chain_at(chain, current, first),
                                .image = hew_chain_at(chain, image, first)};
        normalise(sides + side);
    }
    while (!sides[0].ended || !sides[1].ended) {
        hew_set_upper(chain, step, false, current, chain->spare[2]);
        HEW_TRY(hew_chain_solve(chain, stage->runtime, step - 1, false, chain->spare[2]));
        memset(image, 0, (size_t)step->size * chain->kernels->size);
        hew_add_lower(chain, step, false, 1, chain->spare[2], image);
        for (lanczos *l = sides; l < sides + 2; l++) {
            if (!l->ended) {
                advance(l);
                normalise(l);
            }
        }
    }
    least[0] = least_value(sides);
    least[1] = least_value(sides + 1);
    return HEW_OK;
}

/* The start is positive, as the eigenvector of an M-matrix is. Scaled by the diagonal, it has as
 * much energy where coefficients are small as where they are large. */
static void start_positive(const hew_stage *stage, void *vector) {
    uint64_t seed = 1;
    for (int32_t i = 0; i < stage->step->size; i++) {
        const double diagonal =
            hew_sparse_magnitude(&stage->block, hew_pattern_find(&stage->block.pattern, i, i));
        const double value = 1 + hew_random_signed(&seed) / 16;
        hew_scalar_store(stage->chain->kernels->scalar, vector, i,
                         diagonal > 0 ? value / sqrt(diagonal) : 0);
    }
}

hew_status hew_greatest_ratio(hew_stage *stage, double *greatest) {
    lanczos l = {.kernels = stage->chain->kernels, .size = stage->step->size};
    l.previous = hew_stage_vector(stage);
    l.current = hew_stage_vector(stage);
    l.weighted = hew_stage_vector(stage);
    l.image = hew_stage_vector(stage);
    if (!l.previous || !l.current || !l.weighted || !l.image)
        return HEW_OUT_OF_MEMORY;
    start_positive(stage, l.current);
    *greatest = NAN;
    for (;;) {
        l.kernels->sparse_multiply(1, &stage->block, 0, l.size, l.current, l.weighted);
        normalise(&l);
        if (l.ended)
            return HEW_OK;
        hew_combine_one(l.kernels, l.size, 1, l.weighted, 0, l.image);
        HEW_TRY(hew_chain_solve(stage->chain, stage->runtime, stage->step, false, l.image));
        advance(&l);
        const double before = *greatest;
        *greatest = ritz_value(&l, l.rounds, true);
        if (l.rounds > 2 && *greatest - before <= SETTLED * *greatest)
            return HEW_OK;
    }
}
