#include "launch.h"

#include "common/arrays.h"
#include "common/failure.h"
#include "worker.h"

#include <cblas.h>
#include <errno.h>
#include <inttypes.h>
#include <math.h>
#include <spawn.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

typedef struct worker {
    shared_memory job;
    pid_t process; /* 0 if it was not started */
    int ending;    /* from waitpid */
} worker;

/* The libraries read these when they are loaded, so they have to be set before the worker is. */
static hew_status set_thread_environment(int64_t threads, hew_error *error) {
    char count[32];
    snprintf(count, sizeof count, "%" PRId64, threads);
    /* CHOLMOD's OpenMP threads would fight OpenBLAS's own, unless those are OpenMP threads too. */
    const char *openmp = openblas_get_parallel() == OPENBLAS_OPENMP ? count : "1";
    if (setenv("OPENBLAS_NUM_THREADS", count, 1) != 0 ||
        setenv("OMP_NUM_THREADS", openmp, 1) != 0 || setenv("OMP_THREAD_LIMIT", openmp, 1) != 0)
        return FAIL(error, HEW_OUT_OF_MEMORY, "out of memory for the environment");
    return HEW_OK;
}

static hew_status spawn(char *const *words, worker *child, hew_error *error) {
    char program[] = "hew-bench";
    char mode[] = WORKER_FLAG;
    char descriptor[16];
    snprintf(descriptor, sizeof descriptor, "%d", child->job.descriptor);
    size_t count = 0;
    while (words[count])
        count++;
    char **line = calloc(count + 4, sizeof *line);
    if (!line)
        return FAIL(error, HEW_OUT_OF_MEMORY, "out of memory for a command line");
    line[0] = program;
    line[1] = mode;
    line[2] = descriptor;
    memcpy(line + 3, words, count * sizeof *line);
    pid_t process = 0;
    const int cause = posix_spawn(&process, "/proc/self/exe", NULL, NULL, line, environ);
    free(line);
    if (cause)
        return FAIL(error, HEW_NO_RESOURCE, "cannot start a process: %s", strerror(cause));
    child->process = process;
    return HEW_OK;
}

static hew_status start_worker(const bench_settings *settings, const bench_problem *problem,
                               launch_plan plan, const int gate[2], worker *child,
                               hew_error *error) {
    const hew_dense *b = &problem->rhs;
    const size_t solution_bytes = (size_t)(b->rows * b->cols) * scalar_bytes(b->scalar);
    TRY(shared_create(sizeof(worker_job) + solution_bytes, &child->job, error));
    worker_job *job = child->job.start;
    job->contender = plan.contender;
    job->threads = plan.threads;
    job->problem_descriptor = problem->memory.descriptor;
    memcpy(job->gate, gate, sizeof job->gate);
    return spawn(settings->words, child, error);
}

static hew_status run_workers(const bench_settings *settings, const bench_problem *problem,
                              launch_plan plan, worker *children, hew_error *error) {
    TRY(set_thread_environment(plan.threads, error));
    int gate[2];
    if (pipe(gate) != 0)
        return FAIL(error, HEW_NO_RESOURCE, "cannot create a pipe: %s", strerror(errno));
    hew_status status = HEW_OK;
    for (int64_t i = 0; i < plan.copies && status == HEW_OK; i++)
        status = start_worker(settings, problem, plan, gate, &children[i], error);
    close(gate[0]);
    close(gate[1]);
    for (int64_t i = 0; i < plan.copies && children[i].process; i++)
        while (waitpid(children[i].process, &children[i].ending, 0) < 0 && errno == EINTR)
            continue;
    return status;
}

static hew_status check_solution(const bench_problem *problem, const hew_dense *x, double tol,
                                 measurement *result) {
    hew_dense r;
    TRY(dense_create(x->rows, 1, x->scalar, &r, &result->error));
    result->residual = 0;
    for (int64_t col = 0; col < x->cols; col++) {
        const hew_dense b_column = dense_column(&problem->rhs, col);
        const hew_dense x_column = dense_column(x, col);
        const double residual = problem_residual(problem, &b_column, &x_column, &r);
        if (residual > result->residual || isnan(residual))
            result->residual = residual;
    }
    free(r.values);
    if (result->residual <= tol)
        return HEW_OK;
    return FAIL(&result->error, HEW_NOT_CONVERGED, "the residual %.2e misses the tolerance %g",
                result->residual, tol);
}

static hew_status judge(const worker *child, const bench_problem *problem, double tol,
                        measurement *result) {
    worker_job *job = child->job.start;
    *result = job->finished ? job->result : (measurement){0};
    result->residual = NAN;
    if (WIFSIGNALED(child->ending))
        return FAIL(&result->error, HEW_NO_RESOURCE, "ended by signal %d (%s)",
                    WTERMSIG(child->ending), strsignal(WTERMSIG(child->ending)));
    if (WEXITSTATUS(child->ending) != 0 || !job->finished)
        return FAIL(&result->error, HEW_NO_RESOURCE, "its process exited with status %d",
                    WEXITSTATUS(child->ending));
    if (result->status != HEW_OK && result->status != HEW_NOT_CONVERGED)
        return result->status;
    const hew_dense x = job_solution(job, problem);
    return check_solution(problem, &x, tol, result);
}

static void collect(const worker *children, int64_t copies, const bench_problem *problem,
                    double tol, measurement *result) {
    double mean[PHASES] = {0};
    for (int64_t i = 0; i < copies; i++) {
        result->status = judge(&children[i], problem, tol, result);
        if (result->status != HEW_OK)
            return;
        for (int phase = 0; phase < PHASES; phase++)
            mean[phase] += result->seconds[phase] / (double)copies;
    }
    memcpy(result->seconds, mean, sizeof mean);
}

hew_status launch(const bench_settings *settings, const bench_problem *problem, launch_plan plan,
                  measurement *result, hew_error *error) {
    worker *children = calloc((size_t)plan.copies, sizeof *children);
    if (!children)
        return FAIL(error, HEW_OUT_OF_MEMORY, "out of memory for a list of processes");
    const hew_status status = run_workers(settings, problem, plan, children, error);
    if (status == HEW_OK)
        collect(children, plan.copies, problem, settings->tol, result);
    for (int64_t i = 0; i < plan.copies; i++)
        shared_destroy(&children[i].job);
    free(children);
    return status;
}
