/* Presents the solver's matrix and its preconditioner to refinement, with a Krylov method. */
#ifndef HEW_SOLVER_SYSTEM_H
#define HEW_SOLVER_SYSTEM_H

#include "engine/solver/preconditioner.h"

/* The solver's system or its transpose. End it with hew_arena_release(&system->space.arena), also
 * after a failure. */
hew_status hew_system_begin(hew_preconditioner *m, bool transposed, int32_t lanes,
                            hew_system *system);

/* A new factor may bring a new equilibration. */
hew_status hew_system_take_scales(hew_preconditioner *m, hew_system *system);

/* The methods have the numbers of the option `krylov`. */
int hew_fitting_krylov(hew_preconditioner *m, const hew_system *system);
hew_krylov_method hew_krylov_by_number(int number);
const char *hew_krylov_name(int number);

#endif
