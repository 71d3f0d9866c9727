/* The MatSolverType "hew", for PCLU and PCCHOLESKY. Their users never check x, so each solve
 * iterates until x is as good as a direct solver's, or fails. The first rank does all the work. */
#include "gather.h"
#include "plugin.h"
#include "solver.h"

#include <petsc/private/matimpl.h>

#define DIRECT_TOLERANCE "1e-9"

typedef struct direct {
    hew_petsc_solver own;
    hew_petsc_gather gather;
    PetscMPIInt rank;
    PetscBool has_warned; /* about the present values */
} direct;

/* A set tolerance is strict, even where rounding puts it out of reach. Then x is as good as it can
 * be, and goes on to the tests of tol=auto, which allow for rounding. */
static hew_status solve_accurately(hew_petsc_solver *s, hew_operation operation, const hew_dense *b,
                                   const hew_dense *x, hew_error *error) {
    if (hew_petsc_was_given(s, "tol"))
        return hew_solver_solve(s->solver, operation, b, NULL, x, error);
    double is_at_floor = 0;
    hew_status status = hew_solver_set(s->solver, "tol", DIRECT_TOLERANCE, error);
    if (status == HEW_OK)
        status = hew_solver_solve(s->solver, operation, b, NULL, x, error);
    (void)hew_solver_get_number(s->solver, "rounding_limited", &is_at_floor, NULL);
    if (status != HEW_NOT_CONVERGED || is_at_floor == 0)
        return status;
    status = hew_solver_set(s->solver, "tol", "auto", error);
    return status == HEW_OK ? hew_solver_solve(s->solver, operation, b, x, x, error) : status;
}

/* Tells all ranks how the first has fared. */
static PetscErrorCode share_status(Mat factor, hew_status *status) {
    direct *d = factor->data;
    MPI_Comm ranks = PetscObjectComm((PetscObject)factor);
    int code = (int)*status;
    PetscFunctionBegin;
    PetscCallMPI(MPI_Bcast(&code, 1, MPI_INT, 0, ranks));
    *status = (hew_status)code;
    if (*status != HEW_OK)
        PetscCallMPI(
            MPI_Bcast(d->own.failure.message, sizeof d->own.failure.message, MPI_CHAR, 0, ranks));
    PetscFunctionReturn(0);
}

static PetscErrorCode pass_on_warning(direct *d) {
    const char *warning = "";
    PetscFunctionBegin;
    (void)hew_solver_get_text(d->own.solver, "warning", &warning, NULL);
    if (!warning[0] || d->has_warned)
        PetscFunctionReturn(0);
    d->has_warned = PETSC_TRUE;
    PetscCall(PetscFPrintf(PETSC_COMM_SELF, PETSC_STDERR, "Hew: warning: %s\n", warning));
    PetscFunctionReturn(0);
}

/* PCLU asks for a reason only after factoring, and would report a failed solve as converged. So
 * that is always an error. */
static PetscErrorCode solve_vector(Mat factor, hew_operation operation, Vec b, Vec x) {
    direct *d = factor->data;
    const hew_petsc_gather *gather = &d->gather;
    hew_status status = HEW_OK;
    PetscFunctionBegin;
    if (gather->scatter)
        PetscCall(hew_petsc_gather_vector(gather, b));
    if (d->rank == 0)
        PetscCall(hew_petsc_run(&d->own, solve_accurately, operation,
                                gather->scatter ? gather->b : b, gather->scatter ? gather->x : x,
                                &status));
    if (gather->scatter)
        PetscCall(hew_petsc_scatter_vector(gather, x));
    PetscCall(share_status(factor, &status));
    PetscCall(hew_petsc_insist(PetscObjectComm((PetscObject)factor), status, &d->own.failure));
    PetscCall(pass_on_warning(d));
    PetscFunctionReturn(0);
}

static PetscErrorCode solve(Mat factor, Vec b, Vec x) {
    return solve_vector(factor, HEW_PLAIN, b, x);
}

static PetscErrorCode solve_transpose(Mat factor, Vec b, Vec x) {
    return solve_vector(factor, HEW_TRANSPOSE, b, x);
}

static PetscErrorCode factor_values(Mat factor, Mat matrix, const MatFactorInfo *info) {
    (void)info;
    direct *d = factor->data;
    Mat whole = NULL;
    hew_status status = HEW_OK;
    PetscFunctionBegin;
    PetscCall(hew_petsc_gather_matrix(&d->gather, matrix, &whole));
    if (d->rank == 0)
        PetscCall(hew_petsc_factor(&d->own, whole, &status));
    PetscCall(MatDestroy(&whole));
    PetscCall(share_status(factor, &status));
    d->has_warned = PETSC_FALSE;
    factor->assembled = PETSC_TRUE;
    factor->factorerrortype = hew_petsc_reason(status);
    if (status != HEW_OK)
        PetscCall(PetscInfo(factor, "Hew: %s\n", d->own.failure.message));
    if (matrix->erroriffailure)
        PetscCall(hew_petsc_insist(PetscObjectComm((PetscObject)factor), status, &d->own.failure));
    PetscFunctionReturn(0);
}

/* The analysis waits for the values, which guide it. The factor has its prefix only by now. */
static PetscErrorCode begin_cholesky(Mat factor, Mat matrix, IS order, const MatFactorInfo *info) {
    (void)matrix;
    (void)order;
    (void)info;
    direct *d = factor->data;
    PetscFunctionBegin;
    d->own.analysed = PETSC_FALSE;
    PetscOptionsBegin(PetscObjectComm((PetscObject)factor), ((PetscObject)factor)->prefix,
                      "Hew options", "Mat");
    PetscCall(hew_petsc_read_options(&d->own, PetscOptionsObject));
    PetscOptionsEnd();
    PetscFunctionReturn(0);
}

static PetscErrorCode begin_lu(Mat factor, Mat matrix, IS rows, IS columns,
                               const MatFactorInfo *info) {
    (void)columns;
    return begin_cholesky(factor, matrix, rows, info);
}

/* In PETSc's order: negative, zero, positive. After a failed factorisation, its cause stands. */
static hew_status count_eigenvalues(hew_petsc_solver *s, int64_t *counts) {
    if (!s->factored)
        return HEW_BREAKDOWN;
    hew_error error;
    const hew_status status = hew_solver_inertia(s->solver, counts + 2, counts, counts + 1, &error);
    if (status != HEW_OK)
        s->failure = error;
    return status;
}

/* Any of the places may be NULL. */
static PetscErrorCode get_inertia(Mat factor, PetscInt *negative, PetscInt *zero,
                                  PetscInt *positive) {
    direct *d = factor->data;
    MPI_Comm ranks = PetscObjectComm((PetscObject)factor);
    PetscInt *const places[] = {negative, zero, positive};
    int64_t counts[3] = {0};
    PetscFunctionBegin;
    hew_status status = d->rank == 0 ? count_eigenvalues(&d->own, counts) : HEW_OK;
    PetscCall(share_status(factor, &status));
    PetscCall(hew_petsc_insist(ranks, status, &d->own.failure));
    PetscCallMPI(MPI_Bcast(counts, 3, MPI_INT64_T, 0, ranks));
    for (int i = 0; i < 3; i++)
        if (places[i])
            *places[i] = (PetscInt)counts[i];
    PetscFunctionReturn(0);
}

/* A compressed factor has no count of nonzeros. */
static PetscErrorCode get_info(Mat factor, MatInfoType type, MatInfo *info) {
    (void)factor;
    (void)type;
    *info = (MatInfo){.block_size = 1};
    return 0;
}

static PetscErrorCode get_solver_type(Mat factor, MatSolverType *type) {
    *type = factor->solvertype;
    return 0;
}

static PetscErrorCode view(Mat factor, PetscViewer viewer) {
    const direct *d = factor->data;
    return hew_petsc_view(&d->own, viewer);
}

static PetscErrorCode destroy(Mat factor) {
    direct *d = factor->data;
    PetscFunctionBegin;
    PetscCall(hew_petsc_release(&d->own));
    PetscCall(hew_petsc_gather_destroy(&d->gather));
    PetscCall(PetscFree(factor->data));
    PetscCall(PetscObjectComposeFunction((PetscObject)factor, "MatFactorGetSolverType_C", NULL));
    PetscFunctionReturn(0);
}

static void set_operations(Mat factor) {
    factor->ops->lufactorsymbolic = begin_lu;
    factor->ops->choleskyfactorsymbolic = begin_cholesky;
    factor->ops->lufactornumeric = factor_values;
    factor->ops->choleskyfactornumeric = factor_values;
    factor->ops->solve = solve;
    factor->ops->solvetranspose = solve_transpose;
    factor->ops->getinertia = get_inertia;
    factor->ops->getinfo = get_info;
    factor->ops->view = view;
    factor->ops->destroy = destroy;
}

PetscErrorCode hew_petsc_create_factor(Mat matrix, MatFactorType type, Mat *factor) {
    MPI_Comm ranks = PetscObjectComm((PetscObject)matrix);
    direct *d = NULL;
    Mat made = NULL;
    PetscFunctionBegin;
    PetscCall(MatCreate(ranks, &made));
    PetscCall(
        MatSetSizes(made, matrix->rmap->n, matrix->cmap->n, matrix->rmap->N, matrix->cmap->N));
    PetscCall(PetscObjectChangeTypeName((PetscObject)made, "hew"));
    PetscCall(MatSetUp(made));
    PetscCall(PetscNew(&d));
    made->data = d;
    made->factortype = type;
    made->trivialsymbolic = PETSC_TRUE;
    set_operations(made);
    d->own.iterates = PETSC_TRUE;
    PetscCallMPI(MPI_Comm_rank(ranks, &d->rank));
    PetscCall(hew_petsc_gather_create(matrix, &d->gather));
    PetscCall(PetscFree(made->solvertype));
    PetscCall(PetscStrallocpy("hew", &made->solvertype));
    PetscCall(
        PetscObjectComposeFunction((PetscObject)made, "MatFactorGetSolverType_C", get_solver_type));
    *factor = made;
    PetscFunctionReturn(0);
}
