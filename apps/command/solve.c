/* hew solve: reads a system, solves it, writes the solution and reports. */
#include "command/commands.h"
#include "common/arrays.h"
#include "common/failure.h"
#include "common/inputs.h"
#include "common/output.h"
#include "common/progress.h"
#include "common/statistics.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

enum {
    FLAG_RHS,
    FLAG_RHS_LAYOUT,
    FLAG_ONES,
    FLAG_OUTPUT,
    FLAG_COORDINATES,
    FLAG_NEAR_NULL,
    FLAG_GUESS,
    FLAG_NEARBY,
    FLAG_PARTS,
    FLAG_COARSE_SET,
    FLAG_COARSE_MATRIX,
    FLAG_TRANSPOSE,
    FLAG_CONJUGATE,
    FLAG_SAVE_FACTOR,
    FLAG_LOAD_FACTOR,
    FLAG_PLOT,
    FLAG_TRACE,
    FLAG_JSON
};

typedef struct solve_job {
    const arguments *line;
    hew_solver *solver;
    input_request request;
    const char *output; /* or NULL, like the next three */
    const char *saved;
    const char *plot;
    const char *trace;
    FILE *summary;
    inputs system;
    hew_dense x;
    progress_line progress;
} solve_job;

static bool is_among(const char *word, const char *const *words) {
    for (; *words; words++)
        if (strcmp(word, *words) == 0)
            return true;
    return false;
}

static hew_status refuse_with_load(const char *dashes, const char *name, hew_error *error) {
    return FAIL(error, HEW_BAD_ARGUMENT,
                "%s%s is for making a factor, and does not go with --load-factor", dashes, name);
}

/* What only shapes a factor would have no effect on a saved one. */
static hew_status check_loading(const arguments *line, hew_error *error) {
    static const char *const for_solving[] = {"threads",        "tol",        "krylov",
                                              "max-iterations", "max-memory", NULL};
    static const int for_factoring[] = {FLAG_COORDINATES, FLAG_NEAR_NULL,  FLAG_NEARBY,
                                        FLAG_PARTS,       FLAG_COARSE_SET, FLAG_COARSE_MATRIX};
    if (line->operand_count > 0)
        return FAIL(error, HEW_BAD_ARGUMENT,
                    "a saved factor holds its matrix, so give either %.500s or --load-factor",
                    line->operands[0]);
    if (!line->values[FLAG_RHS])
        return FAIL(error, HEW_BAD_ARGUMENT, "--load-factor needs -b");
    for (size_t i = 0; i < sizeof for_factoring / sizeof *for_factoring; i++)
        if (line->values[for_factoring[i]])
            return refuse_with_load("", solve_command.syntax.flags[for_factoring[i]].name, error);
    for (int i = 0; i < MAX_SOLVER_OPTIONS; i++)
        if (line->solver_options[i] && !is_among(hew_option_at(i)->name, for_solving))
            return refuse_with_load("--", hew_option_at(i)->name, error);
    return HEW_OK;
}

/* The library would say so too, but only after all the work. */
static hew_status check_saving(const arguments *line, hew_error *error) {
    static const char *const unsaved[] = {"inverse", "block-tridiagonal", NULL};
    for (int i = 0; i < MAX_SOLVER_OPTIONS; i++) {
        const char *value = line->solver_options[i];
        if (value && strcmp(hew_option_at(i)->name, "method") == 0 && is_among(value, unsaved))
            return FAIL(error, HEW_BAD_ARGUMENT,
                        "--save-factor needs a sparse factor, which the method %s does not make",
                        value);
    }
    return HEW_OK;
}

static hew_status plan(const invocation *call, solve_job *job, hew_error *error) {
    const char *const *flags = call->line.values;
    const char *loaded = flags[FLAG_LOAD_FACTOR];
    if (loaded)
        TRY(check_loading(&call->line, error));
    else if (call->line.operand_count == 0)
        return FAIL(error, HEW_BAD_ARGUMENT, "expected MATRIX; see hew solve --help");
    if (flags[FLAG_SAVE_FACTOR])
        TRY(check_saving(&call->line, error));
    job->line = &call->line;
    job->solver = call->solver;
    job->saved = flags[FLAG_SAVE_FACTOR];
    job->output = flags[FLAG_OUTPUT];
    job->plot = flags[FLAG_PLOT];
    job->trace = flags[FLAG_TRACE];
    job->request = (input_request){
        .paths[INPUT_MATRIX] = loaded ? loaded : call->line.operands[0],
        .paths[INPUT_NEARBY] = flags[FLAG_NEARBY],
        .paths[INPUT_RHS] = flags[FLAG_RHS],
        .paths[INPUT_GUESS] = flags[FLAG_GUESS],
        .paths[INPUT_COORDINATES] = flags[FLAG_COORDINATES],
        .paths[INPUT_NEAR_NULL] = flags[FLAG_NEAR_NULL],
        .paths[INPUT_PARTS] = flags[FLAG_PARTS],
        .paths[INPUT_COARSE_SET] = flags[FLAG_COARSE_SET],
        .paths[INPUT_COARSE_MATRIX] = flags[FLAG_COARSE_MATRIX],
        .rhs_layout = flags[FLAG_RHS_LAYOUT],
        .ones = flags[FLAG_ONES] != NULL,
        .file_options = call->line.file_options,
        .loader = loaded ? call->solver : NULL,
        .max_memory = statistic_integer(call->solver, "max_memory"),
    };
    if (flags[FLAG_TRANSPOSE])
        job->request.operation = HEW_TRANSPOSE;
    if (flags[FLAG_CONJUGATE])
        job->request.operation = HEW_CONJUGATE_TRANSPOSE;
    if (flags[FLAG_TRANSPOSE] && flags[FLAG_CONJUGATE])
        return FAIL(error, HEW_BAD_ARGUMENT,
                    "--transpose and --conjugate-transpose exclude each other");
    const named_output outputs[] = {{"-o", job->output, OUTPUT_ARRAY, true},
                                    {"--save-factor", job->saved, OUTPUT_FACTOR, false},
                                    {"--plot", job->plot, OUTPUT_PLOT, false},
                                    {"--trace", job->trace, OUTPUT_TRACE, false},
                                    {0}};
    return check_outputs(outputs, &job->request, call->json != NULL, &job->summary, error);
}

static hew_status write_diagnostics(const solve_job *job, hew_error *error) {
    if (job->plot) {
        hew_plot *plot = NULL;
        TRY(hew_solver_plot(job->solver, &plot, error));
        TRY(deliver_plot(plot, job->plot, error));
    }
    return job->trace ? hew_solver_write_trace(job->solver, job->trace, error) : HEW_OK;
}

static hew_status factorise(const solve_job *job, hew_error *error) {
    const inputs *system = &job->system;
    if (system->parts)
        TRY(hew_solver_set_parts(job->solver, system->parts, system->matrix->rows, error));
    if (system->coarse_matrix)
        TRY(hew_solver_set_coarse(job->solver, system->coarse_set, system->coarse_matrix->rows,
                                  system->coarse_matrix, error));
    TRY(hew_solver_set_near_null(job->solver, system->near_null, error));
    if (system->coordinates)
        TRY(hew_solver_analyse(job->solver, system->nearby ? system->nearby : system->matrix,
                               system->coordinates, error));
    return hew_solver_factor(job->solver, system->matrix, system->nearby, error);
}

/* Loading has brought the saved options, which those of the line outrank. */
static hew_status restore_options(const solve_job *job, hew_error *error) {
    const char *const *values = job->line->solver_options;
    for (int i = 0; i < MAX_SOLVER_OPTIONS; i++)
        if (values[i])
            TRY(hew_solver_set(job->solver, hew_option_at(i)->name, values[i], error));
    return HEW_OK;
}

static hew_status execute(solve_job *job, hew_error *error) {
    const inputs *system = &job->system;
    progress_show(&job->progress, "reading");
    TRY(inputs_read(&job->request, &job->system, error));
    TRY(dense_create(system->rhs->rows, system->rhs->cols,
                     wider_scalar(system->matrix->scalar, system->rhs->scalar), &job->x, error));
    if (job->trace)
        TRY(hew_solver_start_trace(job->solver, error));
    TRY(job->request.loader ? restore_options(job, error) : factorise(job, error));
    const hew_status solved = hew_solver_solve(job->solver, job->request.operation, system->rhs,
                                               system->guess, &job->x, error);
    if (solved != HEW_OK && solved != HEW_NOT_CONVERGED)
        return solved;
    progress_show(&job->progress, job->summary == stdout ? "writing" : "");
    if (solved == HEW_OK && job->output)
        TRY(hew_file_write_dense(job->output, &job->x, error));
    /* Only now, since the solve may have made a better factor. */
    if (solved == HEW_OK && job->saved)
        TRY(hew_solver_save(job->solver, job->saved, error));
    /* These help most when the solve has gone badly. */
    TRY(write_diagnostics(job, error));
    return solved;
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
    const char *method = statistic_text(solver, "method");
    if (job->system.parts && strcmp(method, "dd") != 0 && strncmp(method, "block-", 6) != 0)
        fprintf(stream, "parts     not used by %s; see --method\n", method);
    if (job->system.coarse_matrix && strcmp(method, "block-tridiagonal") == 0)
        fprintf(stream, "coarse    %.0f unknowns\n", statistic_number(solver, "coarse_unknowns"));
    else if (job->system.coarse_matrix)
        fprintf(stream, "coarse    not used by %s; see --method\n", method);
    if (*statistic_text(solver, "actions"))
        fprintf(stream, "actions   %s\n", statistic_text(solver, "actions"));
    if (job->request.loader && statistic_number(solver, "factorisations") == 0)
        fputs("seconds   load", stream);
    else
        fprintf(stream, "seconds   analyse %.2f, factor",
                statistic_number(solver, "seconds.analyse"));
    fprintf(stream, " %.2f, solve %.2f (threads: %.0f)\n",
            statistic_number(solver, "seconds.factor"), statistic_number(solver, "seconds.solve"),
            statistic_number(solver, "threads"));
    const bool singular = statistic_number(solver, "singular") > 0;
    fprintf(stream, "%-9s residual %.2e, estimated error %.1e (%s iterations: %.0f)\n",
            solved ? "solved" : "FAILED", statistic_number(solver, "residual"),
            statistic_number(solver, "error_estimate"), statistic_text(solver, "krylov"),
            statistic_number(solver, "iterations"));
    if (solved && statistic_number(solver, "rounding_limited") > 0)
        fputs("note      rounding x to its floating-point type allows no lower residual\n", stream);
    if (solved && singular)
        fputs("note      the matrix is singular, so x is one of many solutions\n", stream);
    if (singular && *statistic_text(solver, "singularity"))
        fprintf(stream, "singular  %s\n", statistic_text(solver, "singularity"));
    if (job->output && !is_standard_output(job->output))
        fprintf(stream, "solution  %s\n", solved ? job->output : "not written");
    if (job->saved && !is_standard_output(job->saved))
        fprintf(stream, "saved     %s\n", solved ? job->saved : "nothing");
}

static hew_status run_solve(const invocation *call, hew_error *error) {
    solve_job job = {0};
    TRY(plan(call, &job, error));
    progress_begin(&job.progress);
    hew_solver_set_progress(job.solver, progress_callback(&job.progress), &job.progress);
    const hew_status status = execute(&job, error);
    hew_solver_set_progress(job.solver, NULL, NULL);
    progress_show(&job.progress, "");

    if (call->json && job.system.rhs_source)
        json_text(call->json, "rhs", job.system.rhs_source);
    if (!call->json && (status == HEW_OK || status == HEW_NOT_CONVERGED))
        print_summary(job.summary, &job, status == HEW_OK);
    if (status == HEW_OK)
        print_warning("hew", job.solver);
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
    .syntax.min_operands = 0,
    .syntax.max_operands = 1,
    .syntax.solver_options = true,
    .syntax.file_options = true,
    .syntax.flags =
        {
            [FLAG_RHS] = {"-b", "FILE", "right-hand sides, one in each column"},
            [FLAG_RHS_LAYOUT] = {"--rhs-layout", "columns|triplets",
                                 "how a table after -b is meant"},
            [FLAG_ONES] = {"--ones", NULL, "take b = A*1 even if the matrix file holds a b"},
            [FLAG_OUTPUT] = {"-o", "FILE", "write the solution there, if it converges"},
            [FLAG_COORDINATES] = {"--coords", "FILE",
                                  "a point for each unknown, to order by geometry"},
            [FLAG_NEAR_NULL] = {"--near-null", "FILE",
                                "columns that A nearly annihilates, to save iterations"},
            [FLAG_GUESS] = {"--guess", "FILE", "start from this x"},
            [FLAG_NEARBY] = {"--nearby", "FILE", "factor this matrix, and iterate on A"},
            [FLAG_PARTS] = {"--parts", "FILE",
                            "a label for each unknown, for dd and the block methods"},
            [FLAG_COARSE_SET] = {"--coarse-set", "FILE",
                                 "the unknowns on a coarser mesh, for block-tridiagonal"},
            [FLAG_COARSE_MATRIX] = {"--coarse-matrix", "FILE", "the matrix of that mesh"},
            [FLAG_TRANSPOSE] = {"--transpose", NULL, "solve A^T x = b"},
            [FLAG_CONJUGATE] = {"--conjugate-transpose", NULL, "solve A^H x = b"},
            [FLAG_SAVE_FACTOR] = {"--save-factor", "FILE",
                                  "keep the matrix and its factor, if it converges"},
            [FLAG_LOAD_FACTOR] = {"--load-factor", "FILE",
                                  "solve for -b with a saved factor, in place of MATRIX"},
            [FLAG_PLOT] = {"--plot", "FILE", "draw the blocks of the factor, as SVG"},
            [FLAG_TRACE] = {"--trace", "FILE", "record what each thread did, as JSON for Perfetto"},
            [FLAG_JSON] = {"--json", NULL, "print one JSON object in place of the summary"},
        },
    .run = run_solve,
    .add_keys = add_solve_keys,
};
