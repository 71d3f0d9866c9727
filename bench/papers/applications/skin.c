/* Tables 2 to 4 of Khoromskij and Litvinenko: 8 cells, a unit source and a Dirichlet boundary. */
#include "applications/application.h"
#include "common/failure.h"
#include "common/statistics.h"
#include "gallery/models.h"

#include <inttypes.h>

enum {
    TABLE
};

static const command_syntax syntax = {
    .program = "hew-bench-skin",
    .operands = "",
    .summary = "Prints Tables 2 to 4 of Khoromskij and Litvinenko, with their figures in brackets.",
    .solver_options = true,
    .flags = {[TABLE] = {"--table", "K", "only table 2, 3 or 4"}},
};

/* 0 where the paper has no figure. Seconds are for the set-up and the solve together. */
typedef struct published {
    double iterations;
    double megabytes;
    double seconds;
} published;

typedef struct experiment {
    int64_t table;
    int64_t size;
    double epsilon;
    int rank;
    published w1;
    published w2;
} experiment;

static const experiment experiments[] = {
    {2, 40, 1e-5, 1, {69, 200, 34.6}, {99, 100, 18.7}},
    {2, 40, 1e-5, 2, {46, 380, 81.3}, {91, 180, 35}},
    {2, 40, 1e-5, 4, {17, 750, 220.5}, {60, 350, 81.5}},
    {2, 40, 1e-5, 6, {11, 1100, 565.7}, {74, 510, 149}},
    {3, 13, 1e-5, 5, {0, 0, 0}, {33, 5.4, 0.27}},
    {3, 25, 1e-5, 5, {0, 0, 0}, {59, 90, 7.9}},
    {3, 45, 1e-5, 5, {0, 0, 0}, {98, 1007, 119.4}},
    {4, 40, 1, 1, {86, 0, 70}, {89, 0, 33}},
    {4, 40, 1e-1, 1, {77, 0, 67}, {100, 0, 35}},
    {4, 40, 1e-2, 1, {79, 0, 63}, {113, 0, 37}},
    {4, 40, 1e-4, 1, {79, 0, 65}, {113, 0, 37}},
    {4, 40, 1e-6, 1, {82, 0, 67}, {116, 0, 37}},
    {4, 40, 1e-8, 1, {85, 0, 67}, {120, 0, 38}},
};

static void print_cell(double value, double paper) {
    printf(" %.3g", value);
    if (paper > 0)
        printf(" (%g)", paper);
    fputs(" |", stdout);
}

static hew_status measure(application *app, const char *method, const published *paper,
                          hew_error *error) {
    TRY(hew_solver_set(app->solver, "method", method, error));
    const double start = wall_clock();
    TRY(application_factor(app, error));
    const double setup_seconds = wall_clock() - start;
    TRY(application_iterate(app, error));
    const double seconds = wall_clock() - start;
    print_cell(statistic_number(app->solver, "iterations"), paper->iterations);
    print_cell(statistic_number(app->solver, "factor_bytes") / 1e6, paper->megabytes);
    print_cell(setup_seconds, 0);
    print_cell(seconds, paper->seconds);
    return HEW_OK;
}

static hew_status print_row(application *app, const experiment *row, hew_error *error) {
    const skin_model model = {.dimension = 3, .size = row->size, .cells = 2};
    const double coefficients[] = {[SKIN_LIPID] = 1, [SKIN_CELL] = row->epsilon};
    const fem_diffusion problem = {.coefficients = coefficients, .source = fem_one};
    application_clear(app);
    TRY(skin_mesh(&model, app->max_memory, &app->mesh, error));
    TRY(fem_diffusion_assemble(&app->mesh, &problem, &app->system, error));
    TRY(skin_label(&model, &app->mesh, &app->system, error));
    TRY(hew_solver_set_number(app->solver, "rank", row->rank, error));
    printf("| %" PRId64 " | %g | %d |", app->system.matrix.rows, row->epsilon, row->rank);
    TRY(measure(app, "cholesky", &row->w1, error));
    TRY(measure(app, "block-diagonal", &row->w2, error));
    putchar('\n');
    fflush(stdout);
    return HEW_OK;
}

static hew_status run(application *app, hew_error *error) {
    int64_t only = 0;
    if (parse_count("--table", app->line.values[TABLE], 4, &only, error) != HEW_OK || only == 1)
        return FAIL(error, HEW_BAD_ARGUMENT, "--table must be 2, 3 or 4");
    for (size_t i = 0; i < sizeof experiments / sizeof *experiments; i++) {
        const experiment *row = experiments + i;
        if (only && row->table != only)
            continue;
        if (i == 0 || row->table != row[-1].table)
            printf("\nTable %" PRId64 "\n\n| unknowns | epsilon | rank "
                   "| W1 iterations | MB | set-up, s | total, s "
                   "| W2 iterations | MB | set-up, s | total, s |\n"
                   "|---|---|---|---|---|---|---|---|---|---|---|\n",
                   row->table);
        TRY(print_row(app, row, error));
    }
    return HEW_OK;
}

int main(int argc, char **argv) {
    return application_main(&syntax, run, argc, argv);
}
