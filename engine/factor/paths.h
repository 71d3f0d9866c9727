/* The forward sweep of a few sparse vectors. It visits only the paths from their nonzeros to the
 * root of the tree, and the result holds only the positions that it has reached. It is for a factor
 * in double precision, and knows nothing of a border. */
#ifndef HEW_FACTOR_PATHS_H
#define HEW_FACTOR_PATHS_H

#include "kernels/kernels.h"

struct hew_factor;

/* Vectors in one sweep. */
enum {
    HEW_COLUMN_BLOCK = 64
};

typedef struct hew_column_block {
    hew_view values;    /* a row for each of its vectors, and a column for each position */
    int32_t *positions; /* ascending */
} hew_column_block;

/* The caller sets all but the fronts. */
typedef struct hew_path_sweep {
    const struct hew_factor *factor;
    int uplo;
    int32_t vectors;
    hew_view *fronts; /* of each node; `at` is NULL unless the sweep reaches it */
    hew_arena *scratch;
} hew_path_sweep;

/* The vectors start as zeros. An entry's row is a vector, and its column a position. The last call
 * applies the inverse of L or R, and takes the room for the result from `store`. */
hew_status hew_path_sweep_begin(hew_path_sweep *s);
hew_status hew_path_sweep_add(const hew_path_sweep *s, hew_entry entry);
hew_status hew_path_sweep_finish(const hew_path_sweep *s, hew_arena *store,
                                 hew_column_block *result);

/* Multiplies each column by the sign in J at its position. */
void hew_sign_at_positions(const struct hew_factor *factor, const int32_t *positions,
                           hew_view values);

/* out -= A B^T, over the positions that both have. `row` and `col` are within the column blocks. */
void hew_subtract_column_blocks(const hew_kernels *kernels, const hew_column_block *a, int32_t row,
                                const hew_column_block *b, int32_t col, hew_view out);

#endif
