/* hew solve: reads a system, solves it, writes the solution and reports. */
#include "command/commands.h"
#include "command/output.h"
#include "command/progress.h"
#include "common/arrays.h"
#include "common/failure.h"
#include "common/inputs.h"
#include "common/statistics.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

enum {
    FLAG_RHS,
    FLAG_ONES,
    FLAG_OUTPUT,
    FLAG_COORDINATES,
    FLAG_GUESS,
    FLAG_NEARBY,
    FLAG_TRANSPOSE,
    FLAG_CONJUGATE,
    FLAG_JSON
};

typedef struct solve_job {
    hew_solver *solver;
    input_request request;
    const char *output; /* or NULL */
    inputs system;
    hew_dense x;
    progress_line progress;
} solve_job;

static bool writes_to_stdout(const solve_job *job) {
    return job->output &&
           (strcmp(job->output, "-") == 0 || strcmp(job->output, "/dev/stdout") == 0);
}

static hew_status plan(const invocation *call, solve_job *job, hew_error *error) {
    const char *const *flags = call->line.values;
    job->solver = call->solver;
    job->output = flags[FLAG_OUTPUT];
    job->request = (input_request){
        .paths[INPUT_MATRIX] = call->line.operands[0],
        .paths[INPUT_NEARBY] = flags[FLAG_NEARBY],
        .paths[INPUT_RHS] = flags[FLAG_RHS],
        .paths[INPUT_GUESS] = flags[FLAG_GUESS],
        .paths[INPUT_COORDINATES] = flags[FLAG_COORDINATES],
        .ones = flags[FLAG_ONES] != NULL,
        .max_memory = statistic_integer(call->solver, "memory_limit"),
    };
    if (flags[FLAG_TRANSPOSE])
        job->request.operation = HEW_TRANSPOSE;
    if (flags[FLAG_CONJUGATE])
        job->request.operation = HEW_CONJUGATE_TRANSPOSE;
    if (flags[FLAG_TRANSPOSE] && flags[FLAG_CONJUGATE])
        return FAIL(error, HEW_BAD_ARGUMENT,
                    "--transpose and --conjugate-transpose exclude each other");
    if (call->json && writes_to_stdout(job))
        return FAIL(error, HEW_BAD_ARGUMENT, "--json and -o %s both need standard output",
                    job->output);
    return job->output ? check_output(job->output, error) : HEW_OK;
}

static hew_status execute(solve_job *job, hew_error *error) {
    const inputs *system = &job->system;
    progress_show(&job->progress, "reading");
    TRY(inputs_read(&job->request, &job->system, error));
    TRY(dense_create(system->rhs->rows, system->rhs->cols,
                     wider_scalar(system->matrix->scalar, system->rhs->scalar), &job->x, error));
    if (system->coordinates)
        TRY(hew_solver_analyse(job->solver, system->nearby ? system->nearby : system->matrix,
                               system->coordinates, error));
    TRY(hew_solver_factor(job->solver, system->matrix, system->nearby, error));
    TRY(hew_solver_solve(job->solver, job->request.operation, system->rhs, system->guess, &job->x,
                         error));
    if (!job->output)
        return HEW_OK;
    progress_show(&job->progress, writes_to_stdout(job) ? "" : "writing");
    return hew_file_write_dense(job->output, &job->x, error);
}

static void print_system(FILE *stream, const solve_job *job) {
    static const char *const operators[] = {"A", "A^T", "A^H"};
    const char *name = operators[job->request.operation];
    const char *rhs_path = job->request.paths[INPUT_RHS];
    fprintf(stream, "system    %s x = b, %" PRId64 " unknowns, %.0f nonzeros\n", name, job->x.rows,
            statistic_number(job->solver, "nonzeros"));
    if (job->system.rhs == &job->system.row_sums)
        fprintf(stream, "rhs       b = %s*1, which x = 1 solves", name);
    else
        fprintf(stream, "rhs       %s",
                rhs_path ? input_name(rhs_path) : "embedded in the matrix file");
    if (job->x.cols != 1)
        fprintf(stream, ", %" PRId64 " columns", job->x.cols);
    fputc('\n', stream);
}

static void print_summary(FILE *stream, const solve_job *job, bool solved) {
    const hew_solver *solver = job->solver;
    print_system(stream, job);
    fprintf(stream, "factor    %s, %s precision, %s\n", statistic_text(solver, "method"),
            statistic_text(solver, "precision"),
            format_bytes(statistic_number(solver, "factor_bytes")).text);
    if (*statistic_text(solver, "actions"))
        fprintf(stream, "actions   %s\n", statistic_text(solver, "actions"));
    fprintf(stream, "seconds   analyse %.2f, factor %.2f, solve %.2f (threads: %.0f)\n",
            statistic_number(solver, "seconds.analyse"), statistic_number(solver, "seconds.factor"),
            statistic_number(solver, "seconds.solve"), statistic_number(solver, "threads"));
    fprintf(stream, "%-9s residual %.2e (%s iterations: %.0f)\n", solved ? "solved" : "FAILED",
            statistic_number(solver, "residual"), statistic_text(solver, "krylov"),
            statistic_number(solver, "iterations"));
    if (job->output && !writes_to_stdout(job))
        fprintf(stream, "solution  %s\n", solved ? job->output : "not written");
}

static hew_status run_solve(const invocation *call, hew_error *error) {
    solve_job job = {0};
    TRY(plan(call, &job, error));
    progress_begin(&job.progress, job.solver);
    const hew_status status = execute(&job, error);
    progress_end(&job.progress, job.solver);

    if (call->json && job.system.rhs_source)
        json_text(call->json, "rhs", job.system.rhs_source);
    if (!call->json && (status == HEW_OK || status == HEW_NOT_CONVERGED))
        print_summary(writes_to_stdout(&job) ? stderr : stdout, &job, status == HEW_OK);
    free(job.x.values);
    inputs_destroy(&job.system);
    return status;
}

/* "converged" follows the exit status, so that a script never goes on to read a solution that could
 * not be written. */
static void add_solve_keys(const invocation *call, hew_status status) {
    json_boolean(call->json, "converged", status == HEW_OK);
    if (call->solver)
        json_statistics(call->json, call->solver, "converged");
}

const command solve_command = {
    .name = "solve",
    .syntax.program = "hew solve",
    .syntax.operands = "MATRIX",
    .syntax.summary = "Solves A x = b. Without -b, b is the one in the matrix file, or else A*1.\n"
                      "A FILE or MATRIX of - is standard input or output.",
    .syntax.min_operands = 1,
    .syntax.max_operands = 1,
    .syntax.solver_options = true,
    .syntax.flags =
        {
            [FLAG_RHS] = {"-b", "FILE", "right-hand sides, one in each column"},
            [FLAG_ONES] = {"--ones", NULL, "take b = A*1 even if the matrix file holds a b"},
            [FLAG_OUTPUT] = {"-o", "FILE", "write the solution there, if it converges"},
            [FLAG_COORDINATES] = {"--coords", "FILE",
                                  "a point for each unknown, to order by geometry"},
            [FLAG_GUESS] = {"--guess", "FILE", "start from this x"},
            [FLAG_NEARBY] = {"--nearby", "FILE", "factor this matrix, and iterate on A"},
            [FLAG_TRANSPOSE] = {"--transpose", NULL, "solve A^T x = b"},
            [FLAG_CONJUGATE] = {"--conjugate-transpose", NULL, "solve A^H x = b"},
            [FLAG_JSON] = {"--json", NULL, "print one JSON object in place of the summary"},
        },
    .run = run_solve,
    .add_keys = add_solve_keys,
};
