/* What the solver knows of a singular matrix, and how it says where that is singular. */
#ifndef HEW_SOLVER_SINGULAR_H
#define HEW_SOLVER_SINGULAR_H

#include "engine/solver/preconditioner.h"

/* Records that A annihilates a vector. Only the first such vector is described. */
void hew_note_singular(hew_preconditioner *m, hew_location where);

/* The same for the rows of zeros and the null pivots of a new factor, if it has any. */
hew_status hew_note_null_pivots(hew_preconditioner *m);

/* For a factor with null pivots or bases: a share of b that no A x reaches, in equilibrated units,
 * and where the null vector that shows it is largest. With few null pivots it is the whole share.
 */
hew_status hew_find_unreachable(hew_preconditioner *m, hew_system *system, const void *b,
                                double *share, hew_location *where);

/* An eigenvalue at the upper end of what rounding leaves may as well be meant. If the null pivots
 * are such, this makes them count as the numbers that they are, with a warning, and returns true.
 */
bool hew_doubt_null_pivots(hew_preconditioner *m);

void hew_forget_singularity(hew_preconditioner *m);

/* As in "rows 4 and 28 (counted from 1) are empty", or else "a null vector is largest at ...". */
void hew_describe_location(const hew_preconditioner *m, hew_location where, char *text,
                           size_t size);

#endif
