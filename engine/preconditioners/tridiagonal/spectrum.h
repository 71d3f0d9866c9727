/* Extreme eigenvalues at one step of a Hermitian definite chain, by Lanczos's method. */
#ifndef HEW_TRIDIAGONAL_SPECTRUM_H
#define HEW_TRIDIAGONAL_SPECTRUM_H

#include "engine/preconditioners/tridiagonal/corrections.h"

/* For each stripe of the step, an estimate from below of the least eigenvalue of T in the rows that
 * touch the step before. */
hew_status hew_least_couplings(hew_stage *stage, const bool *touches, double least[2]);

/* The greatest eigenvalue mu of X^-1 K, once the step is complete. */
hew_status hew_greatest_ratio(hew_stage *stage, double *greatest);

#endif
