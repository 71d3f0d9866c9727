#include "worker.h"

#include "common/failure.h"

#include <limits.h>
#include <math.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/time.h>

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

/* The signal ends the process. */
static void set_alarm(double seconds) {
    if (seconds >= INT_MAX)
        return;
    const int64_t microseconds = (int64_t)ceil(1e6 * seconds);
    signal(SIGALRM, SIG_DFL);
    setitimer(ITIMER_REAL,
              &(struct itimerval){.it_value = {microseconds / 1000000, microseconds % 1000000}},
              NULL);
}

static hew_status run_job(const shared_memory *memory, const bench_settings *settings,
                          contender_run *run, int rank, int parent, hew_error *error) {
    worker_job *job = memory->start;
    bench_problem problem;
    TRY(problem_map(parent, job->problem_descriptor, &problem, error));
    measurement result = {0};
    solver_trial trial = {
        .settings = settings,
        .problem = &problem,
        .plan = job->plan,
        .x = job_solution(job, &problem),
        .result = &result,
        .job = memory,
        .gate = {job->gate[0], job->gate[1]},
    };
    set_alarm(job->plan.time_limit);
    result.status = run(&trial, &result.error);
    set_alarm(0);
    if (rank == 0)
        job->result = result;
    job->peak_bytes += peak_resident_bytes();
    job->finished++;
    problem_destroy(&problem);
    return HEW_OK;
}

hew_status worker_main(char *const *words, contender_run *run, int rank, hew_error *error) {
    /* A worker that outlived its parent would spoil the next measurement. */
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    int64_t numbers[2] = {0};
    for (int i = 0; i < 2; i++)
        TRY(parse_count(WORKER_FLAG, words[i] ? words[i] : "", INT_MAX, &numbers[i], error));
    const int parent = (int)numbers[0];
    shared_memory memory;
    TRY(shared_open(parent, (int)numbers[1], &memory, error));
    bench_settings settings;
    hew_status status = settings_parse(words + 2, &settings, error);
    if (status == HEW_OK)
        status = run_job(&memory, &settings, run, rank, parent, error);
    hew_solver_destroy(settings.solver);
    shared_destroy(&memory);
    return status;
}
