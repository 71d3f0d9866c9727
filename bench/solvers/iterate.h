/* Brings a peer's solution to the tolerance. */
#ifndef HEW_BENCH_ITERATE_H
#define HEW_BENCH_ITERATE_H

#include "trial.h"

/* z = M^-1 r, for any number of columns. */
typedef hew_status inverse_apply(void *state, const hew_dense *r, const hew_dense *z,
                                 hew_error *error);

/* These solve into trial->x and count as iterations the most applications that a column took. To
 * stop short of the tolerance is no failure here, since the parent process judges x. */

/* Applies the inverse to all columns at once, then refines those that need it by restarted GMRES,
 * in the form of GCR, which allows an inverse that is rounded to single precision. */
hew_status solve_by_gmres(solver_trial *trial, inverse_apply *apply, void *state, hew_error *error);

/* Preconditioned conjugate gradients, for a Hermitian matrix. */
hew_status solve_by_cg(solver_trial *trial, inverse_apply *apply, void *state, hew_error *error);

#endif
