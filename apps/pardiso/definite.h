/* Checks that a matrix of type 2 or 4 is definite. Unlike hew_solver_inertia, this makes do with
 * any factor on which CG converges. */
#ifndef HEW_PARDISO_DEFINITE_H
#define HEW_PARDISO_DEFINITE_H

#include <hew/solver.h>

/* For a solver with a compressed Cholesky factor and CG, whose negative pivots may be the matrix's
 * or come from truncation. Fails in the first case. */
hew_status pardiso_confirm_definite(hew_solver *solver, const hew_csr *matrix, hew_error *error);

#endif
