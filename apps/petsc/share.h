/* How the ranks of one node divide its cores. */
#ifndef HEW_PETSC_SHARE_H
#define HEW_PETSC_SHARE_H

#include <petscsys.h>

/* The most workers that this rank may start, or 0 if no other rank can run on its processors.
 * Hew pins workers only when they fill the processors that they may use, so those of a rank that
 * keeps to its share are never pinned. Collective. */
PetscErrorCode hew_petsc_share(MPI_Comm ranks, int *workers);

#endif
