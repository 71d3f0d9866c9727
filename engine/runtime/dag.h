/* A graph of tasks with dependency counters. Graphs nest: a task may build and launch one of its
 * own, so that a large computation unfolds as it runs. */
#ifndef HEW_RUNTIME_DAG_H
#define HEW_RUNTIME_DAG_H

#include "engine/runtime/runtime.h"

typedef struct hew_dag hew_dag;

/* Nodes are numbered from 0, each with cost 1 at first. */
hew_status hew_dag_create(hew_memory *memory, int64_t nodes, hew_dag **dag);

/* Accepts NULL. */
void hew_dag_destroy(hew_dag *dag);

/* Node `after` waits for node `before`, and before < after. An edge may be repeated. */
hew_status hew_dag_add_edge(hew_dag *dag, int64_t before, int64_t after);

/* An estimate in any unit. Of the nodes that become ready together, the worker goes on with the one
 * that heads the costliest path. */
void hew_dag_set_cost(hew_dag *dag, int64_t node, double cost);

/* Ends the building. */
hew_status hew_dag_seal(hew_dag *dag);

/* Starts a sealed graph from within a task, and returns at once: run(context, node, worker) is
 * called for each node when those before it have returned. `then` runs after the last node, unless
 * its function is NULL, and may destroy the graph; after a failure it does not run. A graph can be
 * launched again once its launch or the whole run has ended. */
hew_status hew_dag_launch(hew_dag *dag, hew_worker *worker, hew_task_function run, void *context,
                          hew_task then);

/* Launches a sealed graph from outside the runtime, and waits for it. */
hew_status hew_dag_run(hew_dag *dag, hew_runtime *runtime, hew_task_function run, void *context);

#endif
