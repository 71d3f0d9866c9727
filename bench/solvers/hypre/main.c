/* One rank of hypre's CG, with BoomerAMG, AMS or the diagonal as its preconditioner. This is a
 * program apart, since sequential MUMPS defines MPI's names too, and since MPI's memory should be
 * in nobody else's peak. */
#include "common/arrays.h"
#include "common/failure.h"
#include "solvers/hypre/distributed.h"
#include "worker.h"

#include <stdlib.h>
#include <string.h>

/* hypre's codes. */
enum {
    HMIS_COARSENING = 10,
    EXTENDED_INTERPOLATION = 6,
    SYMMETRIC_GAUSS_SEIDEL = 8,
    MOST_WEIGHTS = 4,
    MAX_STEPS = 100000
};

typedef struct hypre_state {
    solver_trial *trial;
    row_range rows;
    HYPRE_IJMatrix matrix;
    HYPRE_IJMatrix gradient;
    HYPRE_IJVector edges[3];
    HYPRE_IJVector b;
    HYPRE_IJVector x;
    HYPRE_Solver cg;
    HYPRE_Solver multigrid;
    HYPRE_Solver ams;
} hypre_state;

/* The setting is the threshold of strength. */
static void use_boomeramg(hypre_state *peer, bool aggressive) {
    HYPRE_BoomerAMGCreate(&peer->multigrid);
    HYPRE_Solver amg = peer->multigrid;
    HYPRE_BoomerAMGSetMaxIter(amg, 1);
    HYPRE_BoomerAMGSetTol(amg, 0);
    HYPRE_BoomerAMGSetCoarsenType(amg, HMIS_COARSENING);
    HYPRE_BoomerAMGSetInterpType(amg, EXTENDED_INTERPOLATION);
    HYPRE_BoomerAMGSetPMaxElmts(amg, MOST_WEIGHTS);
    HYPRE_BoomerAMGSetAggNumLevels(amg, aggressive);
    HYPRE_BoomerAMGSetKeepTranspose(amg, true);
    HYPRE_BoomerAMGSetNumFunctions(amg, (HYPRE_Int)peer->trial->settings->functions);
    HYPRE_BoomerAMGSetStrongThreshold(amg, strtod(peer->trial->plan.setting.text, NULL));
    HYPRE_ParCSRPCGSetPrecond(peer->cg, HYPRE_BoomerAMGSolve, HYPRE_BoomerAMGSetup, amg);
}

/* The setting is the type of cycle. */
static hew_status use_ams(hypre_state *peer, hew_error *error) {
    edge_grid grid;
    TRY(edge_grid_find(peer->trial->problem, &grid, error));
    distribute_edges(&grid, peer->rows, &peer->gradient, peer->edges);
    HYPRE_AMSCreate(&peer->ams);
    HYPRE_Solver ams = peer->ams;
    HYPRE_AMSSetMaxIter(ams, 1);
    HYPRE_AMSSetTol(ams, 0);
    HYPRE_AMSSetPrintLevel(ams, 0);
    HYPRE_AMSSetCycleType(ams, (HYPRE_Int)strtol(peer->trial->plan.setting.text, NULL, 10));
    HYPRE_AMSSetDiscreteGradient(ams, parallel_matrix(peer->gradient));
    HYPRE_AMSSetEdgeConstantVectors(ams, parallel_vector(peer->edges[0]),
                                    parallel_vector(peer->edges[1]),
                                    parallel_vector(peer->edges[2]));
    HYPRE_AMSSetBetaPoissonMatrix(ams, NULL); /* there is no mass term */
    HYPRE_AMSSetAlphaAMGOptions(ams, HMIS_COARSENING, 1, SYMMETRIC_GAUSS_SEIDEL, 0.25,
                                EXTENDED_INTERPOLATION, MOST_WEIGHTS);
    HYPRE_AMSSetAlphaAMGCoarseRelaxType(ams, SYMMETRIC_GAUSS_SEIDEL);
    HYPRE_ParCSRPCGSetPrecond(peer->cg, HYPRE_AMSSolve, HYPRE_AMSSetup, ams);
    return HEW_OK;
}

static hew_status prepare(hypre_state *peer, hew_error *error) {
    const solver_trial *trial = peer->trial;
    const char *name = trial->plan.solver;
    if (!trial->problem->hermitian || trial->x.scalar != HEW_DOUBLE)
        return FAIL(error, HEW_BAD_ARGUMENT, "the system is not real symmetric");
    if (trial->x.rows % trial->settings->functions != 0)
        return FAIL(error, HEW_BAD_ARGUMENT, "--functions does not divide the number of unknowns");
    peer->rows = own_rows(trial->x.rows, trial->settings->functions);
    TRY(distribute_matrix(&trial->problem->matrix, peer->rows, &peer->matrix, error));
    peer->b = create_vector(peer->rows);
    peer->x = create_vector(peer->rows);
    HYPRE_ParCSRPCGCreate(MPI_COMM_WORLD, &peer->cg);
    HYPRE_PCGSetTol(peer->cg, trial->settings->tol);
    HYPRE_PCGSetTwoNorm(peer->cg, true);
    HYPRE_PCGSetRecomputeResidual(peer->cg, true);
    HYPRE_PCGSetMaxIter(peer->cg, MAX_STEPS);
    if (strcmp(name, "ams") == 0)
        return use_ams(peer, error);
    if (strcmp(name, "jacobi") == 0)
        HYPRE_ParCSRPCGSetPrecond(peer->cg, HYPRE_ParCSRDiagScale, HYPRE_ParCSRDiagScaleSetup,
                                  NULL);
    else
        use_boomeramg(peer, strcmp(name, "boomeramg-aggressive") == 0);
    return HEW_OK;
}

static void solve_column(const hypre_state *peer, int64_t col) {
    solver_trial *trial = peer->trial;
    const HYPRE_Int count = peer->rows.last - peer->rows.first + 1;
    const double *b = dense_column(&trial->problem->rhs, col).values;
    double *x = dense_column(&trial->x, col).values;
    HYPRE_IJVectorSetValues(peer->b, count, NULL, b + peer->rows.first);
    HYPRE_ParVectorSetConstantValues(parallel_vector(peer->x), 0);
    HYPRE_ParCSRPCGSolve(peer->cg, parallel_matrix(peer->matrix), parallel_vector(peer->b),
                         parallel_vector(peer->x));
    HYPRE_IJVectorGetValues(peer->x, count, NULL, x + peer->rows.first);
    HYPRE_Int steps = 0;
    HYPRE_PCGGetNumIterations(peer->cg, &steps);
    if (steps > trial->result->iterations)
        trial->result->iterations = steps;
}

/* Its setup counts as the factorisation. Whether it has solved the system is for the parent. */
static void run_phases(const hypre_state *peer) {
    solver_trial *trial = peer->trial;
    trial_forget_peak(trial);
    MPI_Barrier(MPI_COMM_WORLD);
    trial_start(trial, PHASE_FACTOR);
    HYPRE_ParCSRPCGSetup(peer->cg, parallel_matrix(peer->matrix), parallel_vector(peer->b),
                         parallel_vector(peer->x));
    MPI_Barrier(MPI_COMM_WORLD);
    trial_stop(trial, PHASE_FACTOR);

    trial_start(trial, PHASE_SOLVE);
    for (int64_t col = 0; col < trial->x.cols; col++)
        solve_column(peer, col);
    MPI_Barrier(MPI_COMM_WORLD);
    trial_stop(trial, PHASE_SOLVE);
}

static void destroy(const hypre_state *peer) {
    if (peer->cg)
        HYPRE_ParCSRPCGDestroy(peer->cg);
    if (peer->multigrid)
        HYPRE_BoomerAMGDestroy(peer->multigrid);
    if (peer->ams)
        HYPRE_AMSDestroy(peer->ams);
    HYPRE_IJVector vectors[] = {peer->b, peer->x, peer->edges[0], peer->edges[1], peer->edges[2]};
    for (size_t i = 0; i < sizeof vectors / sizeof(HYPRE_IJVector); i++)
        if (vectors[i])
            HYPRE_IJVectorDestroy(vectors[i]);
    if (peer->gradient)
        HYPRE_IJMatrixDestroy(peer->gradient);
    if (peer->matrix)
        HYPRE_IJMatrixDestroy(peer->matrix);
}

static hew_status run_hypre(solver_trial *trial, hew_error *error) {
    hypre_state peer = {.trial = trial};
    const hew_status status = prepare(&peer, error);
    /* The others would wait for ever for a rank that has failed alone. */
    if (status == HEW_OUT_OF_MEMORY)
        MPI_Abort(MPI_COMM_WORLD, EXIT_FAILURE);
    if (status == HEW_OK)
        run_phases(&peer);
    destroy(&peer);
    return status;
}

int main(int argc, char **argv) {
    hew_error error;
    hew_status status = FAIL(&error, HEW_BAD_ARGUMENT, "this program is for hew-bench to start");
    if (argc > 1 && strcmp(argv[1], WORKER_FLAG) == 0) {
        MPI_Init(&argc, &argv);
        HYPRE_Init();
        int rank = 0;
        MPI_Comm_rank(MPI_COMM_WORLD, &rank);
        status = worker_main(argv + 2, run_hypre, rank, &error);
        HYPRE_Finalize();
        MPI_Finalize();
    }
    return conclude("hew-bench-hypre", status, &error);
}
