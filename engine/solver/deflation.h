/* A rough factor of a singular matrix magnifies what a residual has outside the range, which blurs
 * the estimate of the error and can make the iteration diverge. If the null vectors are few, the
 * probe finds them one by one, and projections then take them out. */
#ifndef HEW_SOLVER_DEFLATION_H
#define HEW_SOLVER_DEFLATION_H

#include "engine/solver/preconditioner.h"

/* Whether that is worth trying, and has not been tried with the present factor. */
bool hew_may_deflate(const hew_preconditioner *m);

/* Sets the factor's bases and the diagnosis, or else leaves them as they were. */
hew_status hew_deflate(hew_preconditioner *m);

#endif
