/* An ordinary PETSc program, which knows nothing of Hew, for the tests and the comparison. */
#include <petscksp.h>

static const char help[] =
    "Solves systems in turn with one KSP, and prints a line of JSON for each.\n"
    "  -systems FILE,...  binary files that hold a matrix and then a right-hand side\n"
    "  -coordinates FILE  a vector of the points of a solid, whose rigid-body modes are attached\n"
    "  -inertia           print the inertia that each rank gets from the factor, before the solve\n"
    "  -keep_b            attach the right-hand side as a near-null vector\n"
    "  -solutions         write each x beside its system, in FILE.x\n"
    "  -transpose         solve with the transposed matrices\n"
    "  -view              as -ksp_view, which a change of size switches off\n";

enum {
    MOST_SYSTEMS = 16
};

static PetscErrorCode load(const char *path, Mat *matrix, Vec *b) {
    PetscViewer file = NULL;
    PetscFunctionBeginUser;
    PetscCall(PetscViewerBinaryOpen(PETSC_COMM_WORLD, path, FILE_MODE_READ, &file));
    PetscCall(MatCreate(PETSC_COMM_WORLD, matrix));
    PetscCall(MatSetFromOptions(*matrix));
    PetscCall(MatLoad(*matrix, file));
    PetscCall(MatCreateVecs(*matrix, NULL, b));
    PetscCall(VecLoad(*b, file));
    PetscCall(PetscViewerDestroy(&file));
    PetscFunctionReturn(0);
}

/* Takes `next` over. As in a simulation, a matrix with as many entries as the last is taken to have
 * its pattern and changes only its values, and one of another size needs a reset. */
static PetscErrorCode change_matrix(KSP ksp, Mat *matrix, Mat next) {
    PetscInt rows[2] = {0};
    MatInfo info[2] = {0};
    PetscFunctionBeginUser;
    for (int i = 0; *matrix && i < 2; i++) {
        PetscCall(MatGetSize(i ? next : *matrix, &rows[i], NULL));
        PetscCall(MatGetInfo(i ? next : *matrix, MAT_GLOBAL_SUM, &info[i]));
    }
    if (rows[0] != rows[1])
        PetscCall(KSPReset(ksp));
    if (*matrix && rows[0] == rows[1] && info[0].nz_used == info[1].nz_used) {
        PetscCall(MatCopy(next, *matrix, SAME_NONZERO_PATTERN));
        PetscCall(MatDestroy(&next));
    } else {
        PetscCall(MatDestroy(matrix));
        *matrix = next;
    }
    PetscCall(KSPSetOperators(ksp, *matrix, *matrix));
    PetscFunctionReturn(0);
}

static PetscErrorCode true_residual(Mat matrix, PetscBool transpose, Vec b, Vec x,
                                    PetscReal *relative) {
    Vec residual = NULL;
    PetscReal b_norm = 0;
    PetscFunctionBeginUser;
    PetscCall(VecDuplicate(b, &residual));
    PetscCall((transpose ? MatMultTranspose : MatMult)(matrix, x, residual));
    PetscCall(VecAXPY(residual, -1, b));
    PetscCall(VecNorm(residual, NORM_2, relative));
    PetscCall(VecNorm(b, NORM_2, &b_norm));
    *relative /= b_norm;
    PetscCall(VecDestroy(&residual));
    PetscFunctionReturn(0);
}

static PetscErrorCode save(const char *system, Vec x) {
    char path[PETSC_MAX_PATH_LEN];
    PetscBool is_wanted = PETSC_FALSE;
    PetscViewer file = NULL;
    PetscFunctionBeginUser;
    PetscCall(PetscOptionsGetBool(NULL, NULL, "-solutions", &is_wanted, NULL));
    if (!is_wanted)
        PetscFunctionReturn(0);
    PetscCall(PetscSNPrintf(path, sizeof path, "%s.x", system));
    PetscCall(PetscViewerBinaryOpen(PETSC_COMM_WORLD, path, FILE_MODE_WRITE, &file));
    PetscCall(VecView(x, file));
    PetscCall(PetscViewerDestroy(&file));
    PetscFunctionReturn(0);
}

/* As Linux counts them, or 0. */
static int count_threads(void) {
    char line[256];
    long threads = 0;
    FILE *file = fopen("/proc/self/status", "re");
    while (file && fgets(line, sizeof line, file))
        if (strncmp(line, "Threads:", strlen("Threads:")) == 0)
            threads = strtol(line + strlen("Threads:"), NULL, 10);
    if (file)
        (void)fclose(file);
    return (int)threads;
}

static PetscErrorCode solve(KSP ksp, Mat matrix, PetscBool transpose, Vec b, const char *path) {
    Vec x = NULL;
    const char *reason = NULL;
    PetscInt iterations = 0;
    PetscReal residual = 0;
    PetscFunctionBeginUser;
    PetscCall(VecDuplicate(b, &x));
    PetscCall(PetscBarrier((PetscObject)ksp));
    const double start = MPI_Wtime();
    PetscCall((transpose ? KSPSolveTranspose : KSPSolve)(ksp, b, x));
    const double seconds = MPI_Wtime() - start;
    PetscCall(KSPViewFromOptions(ksp, NULL, "-view"));
    PetscCall(KSPGetConvergedReasonString(ksp, &reason));
    PetscCall(KSPGetIterationNumber(ksp, &iterations));
    PetscCall(true_residual(matrix, transpose, b, x, &residual));
    PetscCall(PetscPrintf(PETSC_COMM_WORLD,
                          "{\"reason\": \"%s\", \"iterations\": %" PetscInt_FMT
                          ", \"residual\": \"%.3e\", \"seconds\": %.3f, \"threads\": %d}\n",
                          reason, iterations, (double)residual, seconds, count_threads()));
    PetscCall(save(path, x));
    PetscCall(VecDestroy(&x));
    PetscFunctionReturn(0);
}

static PetscErrorCode print_inertia(KSP ksp) {
    PetscBool is_wanted = PETSC_FALSE;
    PC pc = NULL;
    Mat factor = NULL;
    PetscInt negative = 0;
    PetscInt zero = 0;
    PetscInt positive = 0;
    PetscFunctionBeginUser;
    PetscCall(PetscOptionsGetBool(NULL, NULL, "-inertia", &is_wanted, NULL));
    if (!is_wanted)
        PetscFunctionReturn(0);
    PetscCall(KSPSetUp(ksp));
    PetscCall(KSPGetPC(ksp, &pc));
    PetscCall(PCFactorGetMatrix(pc, &factor));
    PetscCall(MatGetInertia(factor, &negative, &zero, NULL)); /* as SLEPc asks */
    PetscCall(MatGetInertia(factor, NULL, NULL, &positive));
    PetscCall(PetscSynchronizedPrintf(PETSC_COMM_WORLD,
                                      "inertia: %" PetscInt_FMT " negative, %" PetscInt_FMT
                                      " zero, %" PetscInt_FMT " positive\n",
                                      negative, zero, positive));
    PetscCall(PetscSynchronizedFlush(PETSC_COMM_WORLD, PETSC_STDOUT));
    PetscFunctionReturn(0);
}

static PetscErrorCode attach_near_null(Mat matrix, Vec b) {
    Vec unit = NULL;
    MatNullSpace space = NULL;
    PetscFunctionBeginUser;
    PetscCall(VecDuplicate(b, &unit));
    PetscCall(VecCopy(b, unit));
    PetscCall(VecNormalize(unit, NULL));
    PetscCall(MatNullSpaceCreate(PETSC_COMM_WORLD, PETSC_FALSE, 1, &unit, &space));
    PetscCall(MatSetNearNullSpace(matrix, space));
    PetscCall(MatNullSpaceDestroy(&space));
    PetscCall(VecDestroy(&unit));
    PetscFunctionReturn(0);
}

static PetscErrorCode attach_rigid_body_modes(Mat matrix, const char *path) {
    PetscViewer file = NULL;
    Vec points = NULL;
    MatNullSpace space = NULL;
    PetscFunctionBeginUser;
    PetscCall(PetscViewerBinaryOpen(PETSC_COMM_WORLD, path, FILE_MODE_READ, &file));
    PetscCall(MatCreateVecs(matrix, &points, NULL));
    PetscCall(VecLoad(points, file));
    PetscCall(MatNullSpaceCreateRigidBody(points, &space));
    PetscCall(MatSetNearNullSpace(matrix, space));
    PetscCall(MatNullSpaceDestroy(&space));
    PetscCall(VecDestroy(&points));
    PetscCall(PetscViewerDestroy(&file));
    PetscFunctionReturn(0);
}

int main(int argc, char **argv) {
    char *paths[MOST_SYSTEMS];
    PetscInt count = MOST_SYSTEMS;
    PetscBool transpose = PETSC_FALSE;
    PetscBool keep_b = PETSC_FALSE;
    char coordinates[PETSC_MAX_PATH_LEN] = "";
    KSP ksp = NULL;
    Mat matrix = NULL;
    PetscCall(PetscInitialize(&argc, &argv, NULL, help));
    PetscCall(PetscOptionsGetStringArray(NULL, NULL, "-systems", paths, &count, NULL));
    PetscCall(PetscOptionsGetBool(NULL, NULL, "-transpose", &transpose, NULL));
    PetscCall(PetscOptionsGetBool(NULL, NULL, "-keep_b", &keep_b, NULL));
    PetscCall(
        PetscOptionsGetString(NULL, NULL, "-coordinates", coordinates, sizeof coordinates, NULL));
    PetscCall(KSPCreate(PETSC_COMM_WORLD, &ksp));
    PetscCall(KSPSetFromOptions(ksp));
    for (PetscInt i = 0; i < count; i++) {
        Mat next = NULL;
        Vec b = NULL;
        PetscCall(load(paths[i], &next, &b));
        PetscCall(change_matrix(ksp, &matrix, next));
        if (keep_b)
            PetscCall(attach_near_null(matrix, b));
        if (coordinates[0])
            PetscCall(attach_rigid_body_modes(matrix, coordinates));
        PetscCall(print_inertia(ksp));
        PetscCall(solve(ksp, matrix, transpose, b, paths[i]));
        PetscCall(VecDestroy(&b));
        PetscCall(PetscFree(paths[i]));
    }
    PetscCall(MatDestroy(&matrix));
    PetscCall(KSPDestroy(&ksp));
    PetscCall(PetscFinalize());
    return 0;
}
