/* Hew beside its peers. */
#include "common/failure.h"
#include "common/statistics.h"
#include "experiments.h"
#include "launch.h"

#include <inttypes.h>
#include <math.h>

typedef struct standing {
    const char *name; /* NULL if the solver did not run */
    measurement best; /* the fastest run, or the one that failed */
    double slowest;
    double time_ratio; /* to Hew; NaN unless both succeeded */
    double memory_ratio;
} standing;

/* Rounds go through all solvers in turn, so that a slow spell of the machine hits them alike. */
static hew_status run_rounds(const bench_settings *settings, const bench_problem *problem,
                             const bool *chosen, standing *standings, hew_error *error) {
    for (int64_t round = 0; round < settings->repeat; round++) {
        for (int i = 0; contender_at(i); i++) {
            standing *entry = &standings[i];
            if (!chosen[i] || entry->best.status != HEW_OK)
                continue;
            measurement run = {0};
            TRY(launch(settings, problem, (launch_plan){i, settings->threads, 1}, &run, error));
            entry->name = contender_at(i)->name;
            entry->slowest = fmax(entry->slowest, total_seconds(&run));
            if (round == 0 || run.status != HEW_OK ||
                total_seconds(&run) < total_seconds(&entry->best))
                entry->best = run;
        }
    }
    return HEW_OK;
}

static void set_ratios(standing *entry, const standing *hew) {
    const bool comparable = hew->name && hew->best.status == HEW_OK && entry->best.status == HEW_OK;
    entry->time_ratio = comparable ? total_seconds(&entry->best) / total_seconds(&hew->best) : NAN;
    entry->memory_ratio =
        comparable ? (double)entry->best.peak_bytes / (double)hew->best.peak_bytes : NAN;
}

static void write_standing(json_writer *json, const standing *entry) {
    const measurement *run = &entry->best;
    json_open_object(json, entry->name);
    json_boolean(json, "converged", run->status == HEW_OK);
    if (run->status != HEW_OK)
        json_text(json, "error", run->error.message);
    json_real(json, "residual", run->residual);
    json_integer(json, "iterations", run->iterations);
    json_open_object(json, "seconds");
    json_real(json, "analyse", run->seconds[PHASE_ANALYSE]);
    json_real(json, "factor", run->seconds[PHASE_FACTOR]);
    json_real(json, "solve", run->seconds[PHASE_SOLVE]);
    json_real(json, "total", total_seconds(run));
    json_real(json, "slowest_total", entry->slowest);
    json_close_object(json);
    json_integer(json, "factor_bytes", run->factor_bytes);
    json_integer(json, "peak_bytes", run->peak_bytes);
    json_real(json, "time_ratio", entry->time_ratio);
    json_real(json, "memory_ratio", entry->memory_ratio);
    if (run->statistics[0])
        json_verbatim(json, "statistics", run->statistics);
    json_close_object(json);
}

static void print_standing(const standing *entry) {
    const measurement *run = &entry->best;
    if (run->status != HEW_OK) {
        printf("%-8s failed: %s\n", entry->name, run->error.message);
        return;
    }
    printf("%-8s %8.3f %8.3f %8.3f %8.3f %5" PRId64 " %9.1e %9s %9s", entry->name,
           run->seconds[PHASE_ANALYSE], run->seconds[PHASE_FACTOR], run->seconds[PHASE_SOLVE],
           total_seconds(run), run->iterations, run->residual,
           format_bytes((double)run->factor_bytes).text,
           format_bytes((double)run->peak_bytes).text);
    if (!isnan(entry->time_ratio))
        printf(" %8.2f %8.2f", entry->time_ratio, entry->memory_ratio);
    putchar('\n');
}

static void report(const standing *standings, json_writer *json) {
    if (json)
        json_open_object(json, "solvers");
    else
        printf("%-8s %8s %8s %8s %8s %5s %9s %9s %9s %8s %8s\n", "solver", "analyse", "factor",
               "solve", "total", "steps", "residual", "stored", "peak", "time/hew", "peak/hew");
    for (int i = 0; i < MAX_CONTENDERS; i++) {
        if (standings[i].name && json)
            write_standing(json, &standings[i]);
        else if (standings[i].name)
            print_standing(&standings[i]);
    }
    if (json)
        json_close_object(json);
}

hew_status compare_solvers(const bench_settings *settings, const bench_problem *problem,
                           const bool chosen[MAX_CONTENDERS], json_writer *json, hew_error *error) {
    standing standings[MAX_CONTENDERS] = {0};
    TRY(run_rounds(settings, problem, chosen, standings, error));
    for (int i = 0; i < MAX_CONTENDERS; i++)
        set_ratios(&standings[i], &standings[HEW_CONTENDER]);
    report(standings, json);
    for (int i = 0; i < MAX_CONTENDERS; i++)
        if (standings[i].name && standings[i].best.status != HEW_OK)
            return FAIL(error, standings[i].best.status, "%s: %.900s", standings[i].name,
                        standings[i].best.error.message);
    return HEW_OK;
}
