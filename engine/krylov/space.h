/* Parallel operations on the vectors of one system. They are cut into stretches of a fixed length,
 * and partial sums are added in order, so results do not depend on the number of threads.
 *
 * A vector may hold several lanes, one for each of as many right-hand sides, which then share the
 * reading of the matrix and the factor.
 *
 * The first failure stays in `status`. Operations do nothing from then on, and sums are NaN, so a
 * method reads like its formulas and checks once in each iteration. */
#ifndef HEW_KRYLOV_SPACE_H
#define HEW_KRYLOV_SPACE_H

#include "engine/runtime/runtime.h"
#include "kernels/kernels.h"

/* A number for each lane. */
typedef struct hew_lanes {
    double complex at[HEW_MOST_LANES];
} hew_lanes;

/* Several sums over the rows, each for every lane. */
enum {
    HEW_MOST_SUMS = 4
};
typedef struct hew_sums {
    double at[HEW_MOST_SUMS][HEW_MOST_LANES];
} hew_sums;

typedef struct hew_space {
    hew_runtime *runtime;
    const hew_kernels *kernels;
    const hew_sparse *matrix;
    hew_arena arena; /* of the vectors; rewind it to reuse them */
    int32_t lanes;
    const double *weights; /* W, a real vector: residuals are measured by |W r| */
    hew_sums *sums;        /* of each stretch */
    hew_status status;
} hew_space;

/* End it with hew_arena_release(&space.arena). */
hew_space hew_space_begin(hew_memory *memory, hew_runtime *runtime, const hew_sparse *matrix,
                          int32_t lanes);

/* Room in its arena, or NULL if the space has failed or does so now. */
void *hew_space_take(hew_space *space, int64_t count, size_t size);

/* An uninitialised vector. */
void *hew_vector(hew_space *space);

/* The same with a real number in place of each entry. */
double *hew_real_vector(hew_space *space);

/* Has the pages of the next few vectors cleared by all workers at once. Otherwise each operation on
 * a new vector would wait for a few of them, and a sweep's first task for all. */
void hew_reserve_vectors(hew_space *space);

void hew_clear(hew_space *space, void *x);

/* y <- alpha x + beta y, where beta = 0 ignores what y held. */
void hew_combine(hew_space *space, double complex alpha, const void *x, double complex beta,
                 void *y);

/* The same with factors for each lane; y must be finite. */
void hew_combine_each(hew_space *space, hew_lanes alpha, const void *x, hew_lanes beta, void *y);

/* Copies a vector of one lane into a lane of x, or back. */
void hew_put_lane(hew_space *space, const void *single, void *x, int32_t lane);
void hew_get_lane(hew_space *space, const void *x, int32_t lane, void *single);

/* x^H y and |x| in each lane, and in the first. */
hew_lanes hew_dots(hew_space *space, const void *x, const void *y);
hew_lanes hew_norms(hew_space *space, const void *x);
double complex hew_dot(hew_space *space, const void *x, const void *y);
double hew_norm(hew_space *space, const void *x);

/* The same for W x and W y. */
hew_lanes hew_weighted_dots(hew_space *space, const void *x, const void *y);
hew_lanes hew_weighted_norms(hew_space *space, const void *x);
double hew_weighted_norm(hew_space *space, const void *x);

/* y = A x */
void hew_multiply(hew_space *space, const void *x, void *y);

/* Runs a loop of the caller's own over the rows, and adds up what it adds to the zeroed sums. */
typedef void hew_rows_function(const void *context, int32_t first, int32_t end, hew_sums *sums);
hew_sums hew_for_rows(hew_space *space, hew_rows_function *body, const void *context);

static inline hew_lanes hew_lanes_of(double complex value) {
    hew_lanes lanes;
    for (int lane = 0; lane < HEW_MOST_LANES; lane++)
        lanes.at[lane] = value;
    return lanes;
}

/* factor a / b, or 0 where that is not finite, which brings a finished lane to rest. */
hew_lanes hew_lanes_ratio(double factor, hew_lanes a, hew_lanes b);

#endif
