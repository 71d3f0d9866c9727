/* Measuring and recording. Times are checked only against each other and against naps, which never
 * end early. */
#include "engine/runtime/record.h"
#include "test/runtime/fixture.h"
#include "test/support/faults.h"

#include <hew/trace.h>

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

enum {
    ARMS = 20,
    NAP = 2000 /* microseconds */
};

static hew_status last_task(void *context, int64_t index, hew_worker *worker) {
    (void)context;
    (void)index;
    hew_worker_label(worker, "last");
    nap(NAP);
    return HEW_OK;
}

/* The slow arm runs first, so only the join can tell the last task of it. */
static hew_status arm(void *join, int64_t index, hew_worker *worker) {
    hew_worker_label(worker, "arm");
    if (index == 0)
        nap(NAP);
    return hew_worker_join(worker, join, (hew_task){last_task, NULL, 0});
}

static void check_record(const hew_runtime *runtime, hew_tally tally) {
    int64_t work = 0;
    int64_t steals = 0;
    int64_t tasks = 0;
    int64_t arrivals = 0;
    for (int worker = 0; worker < hew_runtime_threads(runtime); worker++) {
        for (const hew_task_record *at = hew_runtime_tasks(runtime, worker); at; at = at->next) {
            assert_true(at->run->start <= at->start && at->end <= at->run->end);
            work += at->end - at->start;
            steals += at->stolen;
            tasks++;
            for (const hew_signal *signal = at->signals; signal; signal = signal->next) {
                assert_true(at->start <= signal->time && signal->time <= at->end);
                arrivals += strcmp(signal->target->label, "last") == 0;
            }
        }
    }
    assert_int_equal(tasks, ARMS + 1);
    assert_int_equal(arrivals, ARMS);
    assert_int_equal(work, tally.work);
    assert_int_equal(steals, tally.steals);
}

static void follows_chains_through_joins(void **state) {
    (void)state;
    for (int threads = 1; threads <= 4; threads++) {
        fixture with;
        fixture_open(&with, threads);
        for (int recording = 0; recording < 2; recording++) {
            hew_runtime_reset_record(with.runtime, recording);
            hew_runtime_set_phase(with.runtime, "test");
            hew_join join = {.waiting = ARMS};
            assert_ok(hew_runtime_for(with.runtime, ARMS, arm, &join));
            const hew_tally tally = hew_runtime_take_tally(with.runtime);
            assert_in_range(tally.critical_path, 2 * NAP * 1000, tally.work);
            assert_at_most(tally.work, threads * tally.elapsed);
            if (recording)
                check_record(with.runtime, tally);
            else
                assert_null(hew_runtime_tasks(with.runtime, 0));
        }
        fixture_close(&with);
    }
}

static hew_status solve_small_system(hew_solver *solver) {
    static const int32_t start[] = {0, 2, 4};
    static const int32_t columns[] = {0, 1, 0, 1};
    static const double values[] = {2, 1, 1, 2};
    const hew_csr matrix = {
        .rows = 2, .cols = 2, .row_start = start, .columns = columns, .values = values};
    double b[] = {3, 3};
    double x[2];
    const hew_status status = hew_solver_factor(solver, &matrix, NULL, NULL);
    if (status != HEW_OK)
        return status;
    return hew_solver_solve(solver, HEW_PLAIN, &(hew_dense){.rows = 2, .cols = 1, .values = b},
                            NULL, &(hew_dense){.rows = 2, .cols = 1, .values = x}, NULL);
}

static double statistic(const hew_solver *solver, const char *name) {
    double value = NAN;
    assert_ok(hew_solver_get_number(solver, name, &value, NULL));
    return value;
}

static void writes_a_trace_of_every_phase(void **state) {
    (void)state;
    char path[] = "/tmp/hew-trace-XXXXXX";
    assert_int_equal(close(mkstemp(path)), 0);
    hew_solver *solver = NULL;
    hew_error error;
    assert_ok(hew_solver_create(&solver, NULL));
    assert_int_equal(hew_solver_write_trace(solver, path, &error), HEW_BAD_ARGUMENT);
    assert_contains(error.message, "no trace");
    assert_ok(hew_solver_start_trace(solver, NULL));
    assert_ok(hew_solver_set(solver, "threads", "3", NULL));
    assert_ok(solve_small_system(solver));
    const double work = statistic(solver, "work.factor");
    assert_true(statistic(solver, "critical_path.factor") > 0);
    assert_at_most(statistic(solver, "critical_path.factor"), work);
    assert_at_most(
        fabs(work + statistic(solver, "idle.factor") - 3 * statistic(solver, "seconds.factor")),
        1e-9);

    assert_int_not_equal(hew_solver_write_trace(solver, "/dev/null/absent", NULL), HEW_OK);
    assert_ok(hew_solver_write_trace(solver, path, NULL));
    assert_int_equal(hew_solver_write_trace(solver, path, NULL), HEW_BAD_ARGUMENT);
    hew_solver_destroy(solver);
    static char text[1 << 16];
    FILE *stream = fopen(path, "r");
    assert_in_range(fread(text, 1, sizeof text - 1, stream), 1, sizeof text - 2);
    fclose(stream);
    unlink(path);
    assert_contains(text, "\"name\":\"run: factor\"");
    assert_contains(text, "\"name\":\"serial: solve\"");
    assert_contains(text, "\"name\":\"worker 2\"");
    assert_contains(text, "}\n]}\n");
}

static void survives_each_failed_allocation(void **state) {
    (void)state;
    int incomplete = 0;
    bool failed = true;
    for (int64_t number = 0; failed; number++) {
        const int64_t before = faults_live_blocks();
        hew_solver *solver = NULL;
        assert_ok(hew_solver_create(&solver, NULL));
        assert_ok(hew_solver_set(solver, "threads", "1", NULL));
        faults_fail_allocation(number);
        if (hew_solver_start_trace(solver, NULL) == HEW_OK && solve_small_system(solver) == HEW_OK)
            incomplete += hew_solver_write_trace(solver, "/dev/null", NULL) == HEW_OUT_OF_MEMORY;
        failed = faults_stop();
        hew_solver_destroy(solver);
        assert_int_equal(faults_live_blocks(), before);
    }
    assert_true(incomplete > 0);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(follows_chains_through_joins),
        cmocka_unit_test(writes_a_trace_of_every_phase),
        cmocka_unit_test(survives_each_failed_allocation),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
