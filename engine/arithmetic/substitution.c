/* Solving with a factored mosaic. Each sweep is a graph whose tasks are branches of the block tree:
 * a task waits for the last writers of the entries that it reads or writes, so entries are changed
 * in the order of a serial sweep. */
#include "engine/arithmetic/triangles.h"
#include "engine/runtime/dag.h"
#include "kernels/base/status.h"

#include <string.h>

enum {
    GRAIN = 256 /* rows and columns of a branch that is one task */
};

typedef struct sweep {
    const hew_mosaic *triangle;
    bool forward;
    hew_view x;
    const hew_branch **tasks; /* in the order of the sweep */
    int32_t count;
} sweep;

static hew_block_list blocks_of(const sweep *s, const hew_branch *branch) {
    const int32_t first = hew_branch_first_tile(branch);
    return (hew_block_list){.blocks = s->triangle->blocks + first,
                            .count = hew_branch_end_tile(branch) - first};
}

static void list_tasks(sweep *s, const hew_branch *branch) {
    if (branch->tile < 0 && (branch->rows > GRAIN || branch->cols > GRAIN)) {
        HEW_EACH_SON(son, branch) {
            list_tasks(s, son);
        }
        return;
    }
    const hew_block_list list = blocks_of(s, branch);
    bool any = false;
    for (int32_t b = 0; b < list.count; b++)
        any |= list.blocks[b].rank != 0;
    if (any)
        s->tasks[s->count++] = branch;
}

static const hew_branch *branch_of(const sweep *s, int64_t task) {
    return s->tasks[s->forward ? task : s->count - 1 - task];
}

static hew_status wait_for_writers(hew_dag *dag, const int32_t *writers, int32_t count,
                                   int32_t task) {
    for (int32_t i = 0; i < count; i++)
        if (writers[i] >= 0 && (i == 0 || writers[i] != writers[i - 1]))
            HEW_TRY(hew_dag_add_edge(dag, writers[i], task));
    return HEW_OK;
}

/* What a task only reads is final, so no writer has to wait for a reader. */
static hew_status link_tasks(const sweep *s, int32_t *writer, hew_dag *dag) {
    memset(writer, -1, (size_t)s->x.cols * sizeof *writer);
    for (int32_t task = 0; task < s->count; task++) {
        const hew_branch *b = branch_of(s, task);
        HEW_TRY(wait_for_writers(dag, writer + b->row, b->rows, task));
        HEW_TRY(wait_for_writers(dag, writer + b->col, b->cols, task));
        for (int32_t i = 0; i < (s->forward ? b->rows : b->cols); i++)
            writer[(s->forward ? b->row : b->col) + i] = task;
    }
    return hew_dag_seal(dag);
}

static hew_status substitute(void *context, int64_t task, hew_worker *worker) {
    const sweep *s = context;
    const hew_kernels *kernels = s->triangle->kernels;
    hew_worker_label(worker, "substitute");
    return (s->forward ? kernels->forward : kernels->backward)(blocks_of(s, branch_of(s, task)),
                                                               s->x, hew_worker_scratch(worker));
}

static hew_status run_sweep(hew_runtime *runtime, sweep s, hew_arena *arena) {
    int32_t *writer = hew_arena_take(arena, s.x.cols, sizeof *writer);
    s.tasks = hew_arena_take(arena, s.triangle->tree->leaf_count, sizeof(const hew_branch *));
    if (!writer || !s.tasks)
        return HEW_OUT_OF_MEMORY;
    list_tasks(&s, s.triangle->tree->branches);
    hew_dag *dag = NULL;
    HEW_TRY(hew_dag_create(arena->memory, s.count, &dag));
    hew_status status = link_tasks(&s, writer, dag);
    if (status == HEW_OK)
        status = hew_dag_run(dag, runtime, substitute, &s);
    hew_dag_destroy(dag);
    return status;
}

static hew_status solve(hew_runtime *runtime, const hew_triangles *triangles, bool transposed,
                        hew_view x, hew_arena *arena) {
    const hew_kernels *kernels = triangles->sides->kernels;
    hew_view rows;
    HEW_TRY(hew_take_transpose(kernels, x, arena, &rows));
    HEW_TRY(
        run_sweep(runtime, (sweep){hew_triangle(triangles, transposed), true, .x = rows}, arena));
    if (triangles->signs)
        kernels->sign_cols(rows, triangles->signs);
    HEW_TRY(
        run_sweep(runtime, (sweep){hew_triangle(triangles, !transposed), false, .x = rows}, arena));
    kernels->transpose(x, rows);
    return HEW_OK;
}

hew_status hew_triangles_solve(hew_runtime *runtime, const hew_triangles *triangles,
                               bool transposed, hew_view x) {
    hew_arena arena = {.memory = triangles->sides->memory};
    const hew_status status =
        x.rows > 0 && x.cols > 0 ? solve(runtime, triangles, transposed, x, &arena) : HEW_OK;
    hew_arena_release(&arena);
    return status;
}
