#include "engine/runtime/dag.h"

#include "engine/runtime/workers.h"
#include "kernels/base/status.h"

#include <stdlib.h>

typedef struct edge {
    int64_t before;
    int64_t after;
} edge;

typedef struct vertex {
    hew_join join; /* of the predecessors; restored when the node starts */
    int64_t predecessors;
    int64_t first; /* its successors end where those of the next node start */
    double cost;   /* once sealed, that of the costliest path from here */
} vertex;

struct hew_dag {
    hew_memory *memory;
    int64_t size;
    vertex *nodes; /* size + 1 */

    /* While it is built. */
    edge *edges;
    int64_t edge_count;
    int64_t edge_capacity;

    /* Once it is sealed. Each list has the costliest path first. */
    int64_t *successors;
    int64_t *sources; /* lies in the same block */
    int64_t source_count;
    int64_t sink_count;

    /* The launch. Every node leads to a sink, so counting those is enough to find its end. */
    hew_task_function run;
    void *context;
    hew_task then;
    _Alignas(HEW_CACHE_LINE) hew_join sinks;
};

hew_status hew_dag_create(hew_memory *memory, int64_t nodes, hew_dag **dag) {
    *dag = NULL;
    if (nodes < 0 || nodes == INT64_MAX)
        return HEW_BAD_ARGUMENT;
    hew_dag *created = hew_allocate_zeroed(memory, 1, sizeof *created);
    if (!created)
        return HEW_OUT_OF_MEMORY;
    created->memory = memory;
    created->size = nodes;
    created->nodes = hew_allocate_zeroed(memory, nodes + 1, sizeof(vertex));
    if (!created->nodes) {
        hew_dag_destroy(created);
        return HEW_OUT_OF_MEMORY;
    }
    for (int64_t node = 0; node < nodes; node++)
        created->nodes[node].cost = 1;
    *dag = created;
    return HEW_OK;
}

void hew_dag_destroy(hew_dag *dag) {
    if (!dag)
        return;
    hew_release(dag->nodes);
    hew_release(dag->edges);
    hew_release(dag->successors);
    hew_release(dag);
}

hew_status hew_dag_add_edge(hew_dag *dag, int64_t before, int64_t after) {
    if (dag->successors || before < 0 || before >= after || after >= dag->size)
        return HEW_BAD_ARGUMENT;
    if (dag->edge_count == dag->edge_capacity) {
        const int64_t capacity = dag->edge_capacity ? 2 * dag->edge_capacity : 2 * dag->size;
        edge *edges = hew_reallocate(dag->memory, dag->edges, capacity, sizeof(edge));
        if (!edges)
            return HEW_OUT_OF_MEMORY;
        dag->edges = edges;
        dag->edge_capacity = capacity;
    }
    dag->edges[dag->edge_count++] = (edge){before, after};
    return HEW_OK;
}

void hew_dag_set_cost(hew_dag *dag, int64_t node, double cost) {
    dag->nodes[node].cost = cost;
}

/* A counting sort of the edges by their first node. */
static void list_successors(hew_dag *dag) {
    for (int64_t at = 0; at < dag->edge_count; at++)
        dag->nodes[dag->edges[at].before].first++;
    for (int64_t node = 1; node <= dag->size; node++)
        dag->nodes[node].first += dag->nodes[node - 1].first;
    for (int64_t at = dag->edge_count - 1; at >= 0; at--)
        dag->successors[--dag->nodes[dag->edges[at].before].first] = dag->edges[at].after;
}

static int costliest_first(const void *left, const void *right, void *context) {
    const vertex *nodes = context;
    const int64_t first = *(const int64_t *)left;
    const int64_t second = *(const int64_t *)right;
    if (nodes[first].cost != nodes[second].cost)
        return nodes[first].cost > nodes[second].cost ? -1 : 1;
    return (first > second) - (first < second);
}

/* Edges point forwards, so going backwards meets each node after its successors. */
static void rank_by_path(hew_dag *dag) {
    for (int64_t node = dag->size - 1; node >= 0; node--) {
        vertex *current = &dag->nodes[node];
        int64_t *successors = dag->successors + current->first;
        const int64_t count = current[1].first - current->first;
        if (count == 0) {
            dag->sink_count++;
            continue;
        }
        qsort_r(successors, (size_t)count, sizeof *successors, costliest_first, dag->nodes);
        current->cost += dag->nodes[successors[0]].cost;
    }
}

/* Sorting has put repeated edges side by side. */
static void count_distinct_edges(hew_dag *dag) {
    int64_t kept = 0;
    for (int64_t node = 0; node < dag->size; node++) {
        const int64_t first = dag->nodes[node].first;
        dag->nodes[node].first = kept;
        int64_t previous = -1;
        for (int64_t at = first; at < dag->nodes[node + 1].first; at++) {
            if (dag->successors[at] == previous)
                continue;
            previous = dag->successors[at];
            dag->successors[kept++] = previous;
            dag->nodes[previous].predecessors++;
        }
    }
    dag->nodes[dag->size].first = kept;
}

static void list_sources(hew_dag *dag) {
    dag->sources = dag->successors + dag->nodes[dag->size].first;
    for (int64_t node = 0; node < dag->size; node++)
        if (dag->nodes[node].predecessors == 0)
            dag->sources[dag->source_count++] = node;
    qsort_r(dag->sources, (size_t)dag->source_count, sizeof(int64_t), costliest_first, dag->nodes);
}

static void rearm(vertex *node) {
    hew_join_set(&node->join, node->predecessors);
}

static void rearm_all(hew_dag *dag) {
    for (int64_t node = 0; node < dag->size; node++)
        rearm(&dag->nodes[node]);
}

hew_status hew_dag_seal(hew_dag *dag) {
    if (dag->successors)
        return HEW_OK;
    dag->successors = hew_allocate(dag->memory, dag->edge_count + dag->size, sizeof(int64_t));
    if (!dag->successors)
        return HEW_OUT_OF_MEMORY;
    list_successors(dag);
    hew_release(dag->edges);
    dag->edges = NULL;
    rank_by_path(dag);
    count_distinct_edges(dag);
    list_sources(dag);
    rearm_all(dag);
    return HEW_OK;
}

/* The worker keeps the first successor that becomes ready, and thieves get the others best first.
 * After its last decrement the graph may be finished and destroyed by another worker. */
static hew_status run_node(void *context, int64_t index, hew_worker *worker) {
    hew_dag *dag = context;
    vertex *node = &dag->nodes[index];
    rearm(node);
    HEW_TRY(dag->run(dag->context, index, worker));

    hew_meter_tick(&worker->meter);
    const int64_t first = node->first;
    const int64_t end = node[1].first;
    if (first == end)
        return hew_worker_arrive(worker, &dag->sinks, dag->then, true);
    for (int64_t at = first; at < end; at++) {
        const hew_task successor = {run_node, dag, dag->successors[at]};
        HEW_TRY(hew_worker_arrive(worker, &dag->nodes[successor.index].join, successor, true));
    }
    return HEW_OK;
}

hew_status hew_dag_launch(hew_dag *dag, hew_worker *worker, hew_task_function run, void *context,
                          hew_task then) {
    if (!dag->successors)
        return HEW_BAD_ARGUMENT;
    if (dag->size == 0)
        return then.run ? hew_worker_spawn(worker, then) : HEW_OK;
    /* A launch that fails has started nothing, so the graph can be destroyed at once. */
    HEW_TRY(hew_worker_reserve(worker, dag->source_count));

    dag->run = run;
    dag->context = context;
    dag->then = then;
    /* Sinks are left over only from a failed run. Relaxed: the pushes publish all of this. */
    if (atomic_load_explicit(&dag->sinks.waiting, memory_order_relaxed) != 0)
        rearm_all(dag);
    hew_join_set(&dag->sinks, dag->sink_count);
    hew_meter_tick(&worker->meter);

    /* The best goes last, where this worker takes it. Until then the graph cannot end. */
    for (int64_t at = 1; at < dag->source_count; at++)
        hew_worker_push(worker, (hew_task){run_node, dag, dag->sources[at]});
    hew_worker_push(worker, (hew_task){run_node, dag, dag->sources[0]});
    return HEW_OK;
}

typedef struct launch {
    hew_dag *dag;
    hew_task_function run;
    void *context;
} launch;

static hew_status launch_root(void *context, int64_t index, hew_worker *worker) {
    (void)index;
    const launch *root = context;
    hew_worker_label(worker, "launch");
    return hew_dag_launch(root->dag, worker, root->run, root->context, (hew_task){0});
}

hew_status hew_dag_run(hew_dag *dag, hew_runtime *runtime, hew_task_function run, void *context) {
    launch root = {dag, run, context};
    return hew_runtime_run(runtime, (hew_task){launch_root, &root, 0});
}
