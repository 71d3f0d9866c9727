#include "worker.h"

#include "common/failure.h"
#include "solvers/table.h"

#include <limits.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>

/* The figure of getrusage would not do: it survives exec, so it includes the parent's peak. */
static int64_t peak_resident_bytes(void) {
    static const char key[] = "VmHWM:";
    FILE *stream = fopen("/proc/self/status", "r");
    if (!stream)
        return 0;
    int64_t kibibytes = 0;
    char line[256];
    while (fgets(line, sizeof line, stream))
        if (strncmp(line, key, strlen(key)) == 0)
            kibibytes = strtoll(line + strlen(key), NULL, 10);
    fclose(stream);
    return 1024 * kibibytes;
}

hew_dense job_solution(worker_job *job, const bench_problem *problem) {
    hew_dense x = problem->rhs;
    x.values = job->solution;
    return x;
}

static hew_status run_job(worker_job *job, const bench_settings *settings, hew_error *error) {
    bench_problem problem;
    TRY(problem_map(job->problem_descriptor, &problem, error));
    solver_trial trial = {
        .settings = settings,
        .problem = &problem,
        .threads = job->threads,
        .x = job_solution(job, &problem),
        .result = &job->result,
        .gate = {job->gate[0], job->gate[1]},
    };
    job->result.status = contender_at(job->contender)->run(&trial, &job->result.error);
    job->result.peak_bytes = peak_resident_bytes();
    job->finished = true;
    problem_destroy(&problem);
    return HEW_OK;
}

hew_status worker_main(char *const *words, hew_error *error) {
    /* A worker that outlived its parent would spoil the next measurement. */
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    int64_t descriptor = 0;
    TRY(parse_count(WORKER_FLAG, words[0] ? words[0] : "", INT_MAX, &descriptor, error));
    shared_memory memory;
    TRY(shared_map((int)descriptor, &memory, error));
    bench_settings settings;
    hew_status status = settings_parse(words + 1, &settings, error);
    if (status == HEW_OK)
        status = run_job(memory.start, &settings, error);
    hew_solver_destroy(settings.solver);
    shared_destroy(&memory);
    return status;
}
