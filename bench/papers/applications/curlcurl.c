/* Tables 7.1 and 7.2 of Bebendorf and Ostrowski, on the gallery's coil at the nearest sizes. */
#include "applications/application.h"
#include "common/failure.h"
#include "common/statistics.h"
#include "gallery/models.h"

#include <inttypes.h>
#include <math.h>

enum {
    ROWS,
    TOLERANCES = 2
};

static const command_syntax syntax = {
    .program = "hew-bench-curlcurl",
    .operands = "",
    .summary = "Prints Tables 7.1 and 7.2 of Bebendorf and Ostrowski, with their figures for one\n"
               "processor in brackets.",
    .solver_options = true,
    .flags = {[ROWS] = {"--rows", "K", "only the first K of the 8 sizes"}},
};

static const double tolerances[TOLERANCES] = {1e-4, 1e-6};

typedef struct table_row {
    int64_t unknowns;
    double setup_seconds;
    int64_t iterations[TOLERANCES];
    double solve_seconds[TOLERANCES];
} table_row;

/* The published set-up is the partition plus the factorisation. */
static const struct {
    int64_t divisions;
    table_row published;
} cases[] = {
    {29, {163693, 3.4 + 31.8, {60, 82}, {17.7, 24.2}}},
    {35, {297302, 7.2 + 65.5, {75, 103}, {42.0, 57.6}}},
    {40, {420881, 11.3 + 112.3, {96, 131}, {81.4, 110.8}}},
    {43, {523989, 14.2 + 131.3, {92, 124}, {93.9, 126.6}}},
    {46, {664539, 20.0 + 181.6, {88, 120}, {118.9, 162.3}}},
    {48, {742470, 22.3 + 212.4, {77, 106}, {117.9, 162.3}}},
    {49, {810412, 25.2 + 234.7, {81, 109}, {134.0, 180.3}}},
    {52, {955968, 29.5 + 273.4, {85, 115}, {163.3, 221.0}}},
};

static hew_status measure(application *app, int64_t divisions, table_row *row, hew_error *error) {
    application_clear(app);
    TRY(coil_assemble(divisions, app->max_memory, &app->mesh, &app->system, error));
    row->unknowns = app->system.matrix.rows;
    const double start = wall_clock();
    TRY(application_factor(app, error));
    row->setup_seconds = wall_clock() - start;
    for (int k = 0; k < TOLERANCES; k++) {
        TRY(hew_solver_set_number(app->solver, "tol", tolerances[k], error));
        const double resumed = wall_clock();
        TRY(application_iterate(app, error));
        row->solve_seconds[k] = wall_clock() - resumed;
        row->iterations[k] = statistic_integer(app->solver, "iterations");
    }
    return HEW_OK;
}

/* As in the paper's Figure 7.2: the set-up and the solve to the first tolerance. */
static double microseconds_per_unknown(const table_row *row) {
    return 1e6 * (row->setup_seconds + row->solve_seconds[0]) / (double)row->unknowns;
}

static void print_row(const table_row *row, const table_row *paper, double factor_bytes) {
    printf("| %" PRId64 " (%" PRId64 ") | %.0f | %.2f (%.1f) ", row->unknowns, paper->unknowns,
           factor_bytes / 1e6, row->setup_seconds, paper->setup_seconds);
    for (int k = 0; k < TOLERANCES; k++)
        printf("| %" PRId64 " (%" PRId64 ") | %.2f (%.1f) ", row->iterations[k],
               paper->iterations[k], row->solve_seconds[k], paper->solve_seconds[k]);
    printf("| %.1f (%.0f) |\n", microseconds_per_unknown(row), microseconds_per_unknown(paper));
    fflush(stdout);
}

static hew_status run(application *app, hew_error *error) {
    int64_t rows = sizeof cases / sizeof *cases;
    TRY(parse_count("--rows", app->line.values[ROWS], rows, &rows, error));
    puts("| unknowns | factor, MB | set-up, s | iterations to 1e-4 | s | iterations to 1e-6 | s "
         "| microseconds per unknown |\n|---|---|---|---|---|---|---|---|");
    table_row row = {0};
    double first = 0;
    double share = 0;
    for (int64_t i = 0; i < rows; i++) {
        const table_row *paper = &cases[i].published;
        TRY(measure(app, cases[i].divisions, &row, error));
        print_row(&row, paper, statistic_number(app->solver, "factor_bytes"));
        first = i == 0 ? microseconds_per_unknown(&row) : first;
        for (int k = 0; k < TOLERANCES; k++)
            share = fmax(share, (double)row.iterations[k] / (double)paper->iterations[k]);
    }
    printf("\nThreads: %" PRId64 ". Iterations are at most %.2f of the paper's.\n"
           "From the first row to the last, the time per unknown grows %.2f times (%.2f).\n",
           statistic_integer(app->solver, "threads"), share, microseconds_per_unknown(&row) / first,
           microseconds_per_unknown(&cases[rows - 1].published) /
               microseconds_per_unknown(&cases[0].published));
    return HEW_OK;
}

int main(int argc, char **argv) {
    return application_main(&syntax, run, argc, argv);
}
