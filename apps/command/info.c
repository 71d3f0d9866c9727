/* hew info: what a matrix file holds, and what a factor tells about the matrix. */
#include "command/commands.h"
#include "command/questions.h"
#include "common/arrays.h"
#include "common/failure.h"
#include "common/inputs.h"
#include "common/output.h"
#include "common/progress.h"
#include "common/statistics.h"

#include <inttypes.h>
#include <stdlib.h>

/* The first flags are the questions. Those from FLAG_THREADS up to FLAG_JSON are options of the
 * library. */
enum {
    FLAG_NULL_SPACE = QUESTIONS,
    FLAG_MAX_DIMENSION,
    FLAG_LOAD_FACTOR,
    FLAG_COORDINATES,
    FLAG_THREADS,
    FLAG_MAX_MEMORY,
    FLAG_JSON
};

enum {
    DEFAULT_MAX_DIMENSION = 100
};

typedef struct info_job {
    input_request request;
    inputs system;
    inquiry questions;
    bool has_questions;
    bool has_factor;
    FILE *summary;
    progress_line progress;
} info_job;

static hew_status plan_questions(const invocation *call, info_job *job, hew_error *error) {
    const char *const *flags = call->line.values;
    inquiry *q = &job->questions;
    *q = (inquiry){.solver = call->solver,
                   .basis_path = flags[FLAG_NULL_SPACE],
                   .most_vectors = DEFAULT_MAX_DIMENSION};
    for (int i = 0; i < QUESTIONS; i++) {
        q->asked[i] = flags[i] || (i == ASK_NULLITY && q->basis_path);
        job->has_questions |= q->asked[i];
    }
    if (flags[FLAG_MAX_DIMENSION] && !q->basis_path)
        return FAIL(error, HEW_BAD_ARGUMENT, "--max-dimension needs --null-space");
    if (flags[FLAG_COORDINATES] && (flags[FLAG_LOAD_FACTOR] || !job->has_questions))
        return FAIL(error, HEW_BAD_ARGUMENT, "--coords is for making a factor, and %s",
                    flags[FLAG_LOAD_FACTOR] ? "does not go with --load-factor"
                                            : "needs a question such as --inertia");
    return parse_count("--max-dimension", flags[FLAG_MAX_DIMENSION], HEW_MAX_DIMENSION,
                       &q->most_vectors, error);
}

static hew_status plan(const invocation *call, info_job *job, hew_error *error) {
    const char *const *flags = call->line.values;
    const char *loaded = flags[FLAG_LOAD_FACTOR];
    if (loaded && call->line.operand_count > 0)
        return FAIL(error, HEW_BAD_ARGUMENT,
                    "a saved factor holds its matrix, so give either %.500s or --load-factor",
                    call->line.operands[0]);
    if (!loaded && call->line.operand_count == 0)
        return FAIL(error, HEW_BAD_ARGUMENT, "expected MATRIX; see hew info --help");
    TRY(plan_questions(call, job, error));
    for (int i = FLAG_THREADS; i < FLAG_JSON; i++)
        if (flags[i])
            TRY(hew_solver_set(call->solver, info_command.syntax.flags[i].name + 2, flags[i],
                               error));
    job->request = (input_request){
        .paths[INPUT_MATRIX] = loaded ? loaded : call->line.operands[0],
        .paths[INPUT_COORDINATES] = flags[FLAG_COORDINATES],
        .without_rhs = true,
        .file_options = call->line.file_options,
        .loader = loaded ? call->solver : NULL,
        .max_memory = statistic_integer(call->solver, "max_memory"),
    };
    const named_output outputs[] = {{"--null-space", flags[FLAG_NULL_SPACE], OUTPUT_ARRAY, false},
                                    {0}};
    return check_outputs(outputs, &job->request, call->json != NULL, &job->summary, error);
}

/* Only a factor needs the matrix to be square. */
static hew_status read_matrix(info_job *job, hew_error *error) {
    if (job->has_questions || job->request.loader)
        return inputs_read(&job->request, &job->system, error);
    hew_file **file = &job->system.files[INPUT_MATRIX];
    TRY(read_matrix_file(&job->request, job->request.paths[INPUT_MATRIX], file, error));
    job->system.matrix = hew_file_sparse(*file);
    return HEW_OK;
}

static hew_status factorise(const info_job *job, hew_error *error) {
    const inputs *system = &job->system;
    hew_solver *solver = job->questions.solver;
    if (job->questions.asked[ASK_DETERMINANT]) /* a compressed factor would only be replaced */
        TRY(hew_solver_set(solver, "eps", "0", error));
    if (system->coordinates)
        TRY(hew_solver_analyse(solver, system->matrix, system->coordinates, error));
    return hew_solver_factor(solver, system->matrix, NULL, error);
}

static hew_status answer(info_job *job, hew_error *error) {
    if (!job->request.loader)
        TRY(factorise(job, error));
    job->has_factor = true;
    job->questions.scalar = job->system.matrix->scalar;
    const hew_status status = inquiry_ask(&job->questions, error);
    progress_show(&job->progress, "");
    hew_error cause;
    const hew_status written = inquiry_write_basis(&job->questions, &cause);
    if (written == HEW_OK)
        return status;
    *error = cause;
    return written;
}

static const char *storage_name(hew_storage storage) {
    if (storage == HEW_FULL)
        return "general";
    return storage == HEW_SYMMETRIC_TRIANGLE ? "symmetric" : "hermitian";
}

static const char *field_name(const hew_csr *matrix) {
    return matrix->scalar == HEW_DOUBLE ? "real" : "complex";
}

/* The entries of a saved factor's matrix stay inside the solver. */
static void print_summary(const info_job *job) {
    const hew_csr *matrix = job->system.matrix;
    FILE *stream = job->summary;
    fprintf(stream, "rows       %" PRId64 "\ncols       %" PRId64 "\n", matrix->rows, matrix->cols);
    if (!job->request.loader)
        fprintf(stream, "nonzeros   %" PRId64 "\nfrobenius  %.15g\n", csr_nonzeros(matrix),
                csr_norm(matrix));
    fprintf(stream, "field      %s\n", field_name(matrix));
    if (!job->request.loader)
        fprintf(stream, "storage    %s\n", storage_name(matrix->storage));
    if (job->has_factor)
        inquiry_print(&job->questions, stream);
}

static void add_keys(const info_job *job, json_writer *json) {
    const hew_csr *matrix = job->system.matrix;
    json_integer(json, "rows", matrix->rows);
    json_integer(json, "cols", matrix->cols);
    if (!job->request.loader) {
        json_integer(json, "nonzeros", csr_nonzeros(matrix));
        json_real(json, "frobenius", csr_norm(matrix));
    }
    json_text(json, "field", field_name(matrix));
    if (!job->request.loader)
        json_text(json, "storage", storage_name(matrix->storage));
    if (job->has_factor)
        inquiry_add_keys(&job->questions, json);
}

static hew_status run_info(const invocation *call, hew_error *error) {
    info_job job = {0};
    TRY(plan(call, &job, error));
    if (job.has_questions)
        progress_begin(&job.progress);
    hew_solver_set_progress(call->solver, progress_callback(&job.progress), &job.progress);
    progress_show(&job.progress, "reading");
    hew_status status = read_matrix(&job, error);
    const bool is_read = status == HEW_OK;
    if (is_read && job.has_questions)
        status = answer(&job, error);
    hew_solver_set_progress(call->solver, NULL, NULL);
    progress_show(&job.progress, "");

    if (is_read && call->json)
        add_keys(&job, call->json);
    else if (is_read)
        print_summary(&job);
    free(job.questions.basis.values);
    inputs_destroy(&job.system);
    return status;
}

const command info_command = {
    .name = "info",
    .syntax.program = "hew info",
    .syntax.operands = "MATRIX",
    .syntax.summary =
        "Prints a matrix's size, number of nonzeros, Frobenius norm, field and storage.\n"
        "For its inertia, determinant, null space or condition, the matrix is factored.",
    .syntax.min_operands = 0,
    .syntax.max_operands = 1,
    .syntax.file_options = true,
    .syntax.flags =
        {
            [ASK_INERTIA] = {"--inertia", NULL,
                             "count the positive, negative and zero eigenvalues"},
            [ASK_DETERMINANT] = {"--determinant", NULL, "find the determinant and its logarithm"},
            [ASK_NULLITY] = {"--nullity", NULL, "find the dimension of the null space"},
            [ASK_CONDITION] = {"--condition", NULL, "estimate the condition number in the 1-norm"},
            [FLAG_NULL_SPACE] = {"--null-space", "FILE", "write orthonormal null vectors there"},
            [FLAG_MAX_DIMENSION] = {"--max-dimension", "K",
                                    "write at most so many of them (default 100)"},
            [FLAG_LOAD_FACTOR] = {"--load-factor", "FILE",
                                  "ask about a saved factor's matrix, in place of MATRIX"},
            [FLAG_COORDINATES] = {"--coords", "FILE",
                                  "a point for each unknown, to order by geometry"},
            [FLAG_THREADS] = {"--threads", "N", "worker threads"},
            [FLAG_MAX_MEMORY] = {"--max-memory", "BYTES", "most memory to use, such as 8G"},
            [FLAG_JSON] = {"--json", NULL, "print one JSON object"},
        },
    .run = run_info,
};
