#include "share.h"

#include <hew/solver.h>

#include <sched.h>

/* As many processors as Linux can be built for. */
typedef struct processors {
    cpu_set_t parts[8192 / CPU_SETSIZE];
} processors;

/* The ranks of this node that may run on one of `own`, this one included. */
static PetscErrorCode count_sharers(MPI_Comm ranks, const processors *own, int *sharers) {
    MPI_Comm node = MPI_COMM_NULL;
    PetscMPIInt size = 0;
    processors *all = NULL;
    PetscFunctionBegin;
    PetscCallMPI(MPI_Comm_split_type(ranks, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &node));
    PetscCallMPI(MPI_Comm_size(node, &size));
    PetscCall(PetscMalloc1(size, &all));
    PetscCallMPI(MPI_Allgather(own, sizeof *own, MPI_BYTE, all, sizeof *own, MPI_BYTE, node));
    *sharers = 0;
    for (int rank = 0; rank < size; rank++) {
        CPU_AND_S(sizeof *own, all[rank].parts, all[rank].parts, own->parts);
        *sharers += CPU_COUNT_S(sizeof *own, all[rank].parts) > 0;
    }
    PetscCall(PetscFree(all));
    PetscCallMPI(MPI_Comm_free(&node));
    PetscFunctionReturn(0);
}

/* What threads=auto means in this process, which a solver knows after its first call. */
static int automatic_workers(void) {
    static const int32_t row_start[] = {0};
    const hew_csr empty = {.row_start = row_start};
    hew_solver *solver = NULL;
    double workers = 1;
    if (hew_solver_create(&solver, NULL) == HEW_OK &&
        hew_solver_analyse(solver, &empty, NULL, NULL) == HEW_OK)
        (void)hew_solver_get_number(solver, "threads", &workers, NULL);
    hew_solver_destroy(solver);
    return (int)workers;
}

PetscErrorCode hew_petsc_share(MPI_Comm ranks, int *workers) {
    processors own = {0};
    int sharers = 0;
    PetscFunctionBegin;
    if (sched_getaffinity(0, sizeof own, own.parts) != 0)
        memset(&own, 0xff, sizeof own); /* it might run anywhere */
    PetscCall(count_sharers(ranks, &own, &sharers));
    if (sharers <= 1) {
        *workers = 0;
    } else if (2 * sharers > CPU_COUNT_S(sizeof own, own.parts)) {
        *workers = 1;
    } else {
        const int share = automatic_workers() / sharers;
        *workers = PetscMax(share, 1);
    }
    PetscFunctionReturn(0);
}
