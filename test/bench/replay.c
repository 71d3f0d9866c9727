/* The replay, on records whose times are replaced by chosen ones. */
#include "engine/runtime/dag.h"
#include "engine/runtime/policy.h"
#include "kernels/base/random.h"
#include "replay/simulate.h"
#include "test/runtime/fixture.h"

/* So long that the latencies are small change. */
static const int64_t unit = 1000000000;

enum {
    NODES = 200
};

static hew_status node_task(void *context, int64_t index, hew_worker *worker) {
    (void)context;
    (void)index;
    hew_worker_label(worker, "node");
    return HEW_OK;
}

/* Runs the graph, and makes each node last its cost and give its signals at its end. */
static const hew_stretch *record(fixture *with, hew_dag *dag, const int64_t *costs) {
    hew_runtime_reset_record(with->runtime, true);
    hew_runtime_set_phase(with->runtime, "test");
    assert_ok(hew_dag_seal(dag));
    assert_ok(hew_dag_run(dag, with->runtime, node_task, NULL));
    hew_dag_destroy(dag);
    for (int worker = 0; worker < hew_runtime_threads(with->runtime); worker++) {
        for (hew_task_record *task = (hew_task_record *)hew_runtime_tasks(with->runtime, worker);
             task; task = task->next) {
            task->start = 0;
            task->end = strcmp(task->label, "node") == 0 ? unit * costs[task->index] : 0;
            for (hew_signal *signal = task->signals; signal; signal = signal->next)
                signal->time = task->end;
        }
    }
    return hew_runtime_record(with->runtime).stretches->next;
}

static int64_t units_on(replay *play, const hew_stretch *run, int workers) {
    int64_t duration = 0;
    assert_ok(replay_run(play, run, workers, &duration));
    return duration / unit;
}

/* The first worker pops node 0 and then the newest, 3. The thief takes the oldest, 1 and then 2.
 * With the ends swapped, the long node 3 would start at once and all would end at 5. */
static void follows_the_order_of_the_deques(void **state) {
    (void)state;
    static const int64_t costs[] = {2, 1, 2, 5};
    fixture with;
    fixture_open(&with, 1);
    hew_dag *dag = NULL;
    assert_ok(hew_dag_create(&with.memory, 4, &dag));
    const hew_stretch *run = record(&with, dag, costs);
    replay play;
    assert_ok(replay_open(&play, with.runtime));
    assert_int_equal(units_on(&play, run, 1), 10);
    assert_int_equal(units_on(&play, run, 2), 7);
    assert_int_equal(units_on(&play, run, 4), 5);
    replay_close(&play);
    fixture_close(&with);
}

static replayed_task sum_tasks(const replay *play, const hew_runtime *runtime) {
    replayed_task sum = {0};
    for (int64_t number = 0; number < hew_runtime_record(runtime).numbers; number++) {
        sum.idle += play->tasks[number].idle;
        sum.chain += play->tasks[number].chain;
    }
    return sum;
}

static void check_random_graph(fixture *with, uint64_t seed) {
    int64_t costs[NODES];
    int64_t ends[NODES] = {0};
    int64_t work = 0;
    int64_t span = 0;
    hew_dag *dag = NULL;
    assert_ok(hew_dag_create(&with->memory, NODES, &dag));
    for (int node = 0; node < NODES; node++) {
        for (int edges = node ? hew_random_below(&seed, 4) : 0; edges > 0; edges--) {
            const int before = hew_random_below(&seed, node);
            assert_ok(hew_dag_add_edge(dag, before, node));
            ends[node] = ends[before] > ends[node] ? ends[before] : ends[node];
        }
        work += costs[node] = 1 + hew_random_below(&seed, 20);
        ends[node] += costs[node];
        span = ends[node] > span ? ends[node] : span;
    }
    const hew_stretch *run = record(with, dag, costs);
    replay play;
    assert_ok(replay_open(&play, with->runtime));
    assert_int_equal(sum_tasks(&play, with->runtime).chain, span * unit);
    assert_int_equal(units_on(&play, run, 1), work);
    assert_int_equal(units_on(&play, run, NODES), span);
    for (int workers = 2; workers <= 64; workers *= 2) {
        /* Graham's bounds hold for any schedule that leaves no worker idle beside a ready task. */
        const int64_t time = units_on(&play, run, workers);
        assert_in_range(time * workers, work, work + (workers - 1) * span);
        const double idle = sum_tasks(&play, with->runtime).idle / (double)unit;
        assert_int_equal((int64_t)(idle + 0.5), time * workers - work);
    }
    replay_close(&play);
}

static void keeps_the_bounds_of_a_greedy_schedule(void **state) {
    (void)state;
    fixture with;
    fixture_open(&with, 3);
    for (uint64_t seed = 0; seed < 10; seed++)
        check_random_graph(&with, seed);
    fixture_close(&with);
}

/* Two nodes on two workers end later by the time that the second worker needs to start. */
static void workers_spin_through_short_pauses_only(void **state) {
    (void)state;
    fixture with;
    fixture_open(&with, 1);
    hew_dag *dag = NULL;
    assert_ok(hew_dag_create(&with.memory, 2, &dag));
    const hew_stretch *run = record(&with, dag, (const int64_t[]){1, 1});
    replay play;
    int64_t duration = 0;
    assert_ok(replay_open(&play, with.runtime));
    assert_ok(replay_run(&play, run, 2, &duration));
    assert_int_equal(duration, unit + WAKE_LATENCY);
    replay_rest(&play, HEW_SPIN_TIME / 2);
    assert_ok(replay_run(&play, run, 2, &duration));
    assert_int_equal(duration, unit + STEAL_LATENCY);
    replay_rest(&play, 2 * (int64_t)HEW_SPIN_TIME);
    assert_ok(replay_run(&play, run, 2, &duration));
    assert_int_equal(duration, unit + WAKE_LATENCY);
    replay_close(&play);
    fixture_close(&with);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(follows_the_order_of_the_deques),
        cmocka_unit_test(workers_spin_through_short_pauses_only),
        cmocka_unit_test(keeps_the_bounds_of_a_greedy_schedule),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
