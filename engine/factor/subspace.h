/* Finds a small null space by inverse subspace iteration with a direct factor, whose pivots are
 * rounding errors in place of zeros. That works wherever the order has put those pivots, also if a
 * null vector is tiny there. */
#ifndef HEW_FACTOR_SUBSPACE_H
#define HEW_FACTOR_SUBSPACE_H

#include "engine/factor/pipeline.h"

/* Sets the nullity and the bases, if there are null vectors. It looks for at most `most`, which is
 * less than HEW_LARGEST_BASIS. */
hew_status hew_find_null_subspace(hew_context *context, const hew_held_matrix *matrix,
                                  hew_factorisation *factorisation, int32_t most);

#endif
