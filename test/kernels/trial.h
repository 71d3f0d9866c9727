/* Every test here runs on each scalar type and instruction set that the processor has, and on an
 * emulation of AVX-512. All are held to the same plain loops, or to LAPACK. */
#ifndef HEW_TEST_TRIAL_H
#define HEW_TEST_TRIAL_H

#include "kernels/base/random.h"
#include "kernels/kernels.h"
#include "test/support/check.h"

#include <math.h>

typedef struct trial {
    const hew_kernels *kernels;
    int instructions;
    double rounding;
    uint64_t seed;
    /* All that is taken from this borders on a page that faults. Sanitizers see neither masked
     * instructions nor OpenBLAS. */
    hew_arena scratch;
} trial;

/* Releases all that was taken from scratch. */
void clear_scratch(void);

double complex get(const trial *t, hew_view a, int32_t row, int32_t col);
void put(const trial *t, hew_view a, int32_t row, int32_t col, double complex value);

/* Complex if the scalars are. */
double complex random_scalar(trial *t);

/* In scratch. A spaced view has a spare row between its columns, which must stay as it is. */
hew_view random_packed(trial *t, int32_t rows, int32_t cols);
hew_view random_spaced(trial *t, int32_t rows, int32_t cols);
hew_view spaced_copy(trial *t, hew_view a);
void assert_spacing_intact(const trial *t, hew_view a);

/* Entry by entry, to so many roundings. The first is spaced or packed. */
void assert_close(const trial *t, hew_view a, hew_view expected, double roundings);

/* `count` ascending indices below `end`, in scratch. */
int32_t *random_indices(trial *t, int32_t count, int32_t end);

void products_match_plain_loops(trial *t);
void entries_move_as_in_plain_loops(trial *t);
void scattering_matches_plain_loops(trial *t);
void transfers_match_plain_loops(trial *t);
void vector_steps_match_plain_loops(trial *t);
void compression_is_accurate_and_near_the_best_rank(trial *t);
void diagonal_factors_solve_and_give_the_determinant(trial *t);
void substitution_matches_plain_loops(trial *t);
void whole_systems_are_solved(trial *t);

#endif
