/* The life of a descent, and its graph of tasks. */
#include "engine/arithmetic/frames.h"
#include "kernels/base/indices.h"
#include "kernels/base/status.h"

#include <string.h>

enum {
    LARGEST_TASK = 384 /* a branch with no more rows and columns than this is one task */
};

/* A node of the graph. A large branch has one before those of its sons, and one after them. */
struct hew_descent_step {
    const hew_branch *branch;
    int32_t father;   /* the step that opens it, or -1 */
    int32_t opener;   /* in a step that closes a branch, else -1 */
    hew_frame *frame; /* from opening to closing, with its arrays */
};

static void destroy(hew_job *job) {
    hew_descent *descent = (hew_descent *)job;
    descent->results[0]->job = NULL;
    for (int32_t s = 0; s < descent->step_count; s++)
        hew_release(descent->steps[s].frame);
    hew_dag_destroy(descent->dag);
    if (descent->release)
        descent->release(descent->context);
    hew_arena arena = descent->arena;
    hew_arena_release(&arena);
}

hew_status hew_descent_create(hew_mosaic *result, hew_accuracy accuracy, size_t context_size,
                              hew_descent **descent) {
    hew_arena arena = {.memory = result->memory};
    hew_descent *made = *descent = hew_arena_take(&arena, 1, sizeof *made);
    if (!made)
        return HEW_OUT_OF_MEMORY;
    *made = (hew_descent){.job = {destroy},
                          .arena = arena,
                          .tree = result->tree,
                          .kernels = result->kernels,
                          .accuracy = accuracy,
                          .sides = 1,
                          .results = {result, result}};
    result->job = &made->job;
    made->context = hew_arena_take_zeroed(&made->arena, 1, context_size);
    return made->context ? HEW_OK : HEW_OUT_OF_MEMORY;
}

/* Moves a frame out of scratch. What it took over from its father outlives it anyway. */
static hew_status keep_frame(const hew_descent *descent, const hew_frame *father, hew_frame own,
                             hew_frame **kept) {
    size_t pair_bytes[2] = {0};
    size_t value_bytes[2] = {0};
    for (int side = 0; side < descent->sides; side++) {
        const hew_legacy *left = own.sides + side;
        pair_bytes[side] = (size_t)left->pairs.count * sizeof(hew_pair);
        if (!father || left->carried.values != father->sides[side].carried.values)
            value_bytes[side] = hew_descent_bytes(descent, &left->carried);
    }
    const size_t head = sizeof own + pair_bytes[0] + pair_bytes[1];
    *kept =
        hew_allocate(descent->arena.memory, (int64_t)(head + value_bytes[0] + value_bytes[1]), 1);
    if (!*kept)
        return HEW_OUT_OF_MEMORY;
    for (int side = 0; side < descent->sides; side++) {
        hew_legacy *left = own.sides + side;
        if (pair_bytes[side] > 0)
            left->pairs.at = memcpy((char *)(*kept + 1) + (side ? pair_bytes[0] : 0),
                                    left->pairs.at, pair_bytes[side]);
        if (value_bytes[side] > 0)
            left->carried.values = memcpy((char *)*kept + head + (side ? value_bytes[0] : 0),
                                          left->carried.values, value_bytes[side]);
    }
    **kept = own;
    return HEW_OK;
}

static bool is_one_task(const hew_branch *branch) {
    return branch->tile >= 0 || hew_max(branch->rows, branch->cols) <= LARGEST_TASK;
}

static hew_status run_step(void *context, int64_t index, hew_worker *worker) {
    const hew_descent *descent = context;
    hew_descent_step *step = descent->steps + index;
    if (step->opener >= 0) {
        hew_descent_close(descent, step->branch);
        hew_release(descent->steps[step->opener].frame);
        descent->steps[step->opener].frame = NULL;
        return HEW_OK;
    }
    hew_worker_label(worker, descent->label);
    const hew_frame *father = step->father < 0 ? NULL : descent->steps[step->father].frame;
    if (is_one_task(step->branch))
        return hew_descend(descent, father, step->branch, hew_worker_scratch(worker));
    hew_frame own = {.branch = step->branch};
    HEW_TRY(hew_descent_open(descent, father, &own, hew_worker_scratch(worker)));
    return keep_frame(descent, father, own, &step->frame);
}

static int64_t count_steps(const hew_descent *descent, const hew_branch *branch) {
    if (is_one_task(branch))
        return 1;
    int64_t count = 2;
    HEW_EACH_SON(son, branch) {
        count += hew_descent_visits(descent, son) ? count_steps(descent, son) : 0;
    }
    return count;
}

static hew_status add_steps(hew_descent *descent, const hew_branch *branch, int32_t father) {
    const int32_t opener = descent->step_count++;
    descent->steps[opener] = (hew_descent_step){branch, father, -1, NULL};
    if (is_one_task(branch))
        return HEW_OK;
    const hew_branch *sons[HEW_MOST_BROTHERS];
    int32_t last_steps[HEW_MOST_BROTHERS];
    const int count = hew_descent_sons(descent, branch, sons);
    for (int i = 0; i < count; i++) {
        HEW_TRY(hew_dag_add_edge(descent->dag, opener, descent->step_count));
        for (int j = 0; j < i; j++)
            if (hew_descent_waits(descent, branch, sons[i], sons[j]))
                HEW_TRY(hew_dag_add_edge(descent->dag, last_steps[j], descent->step_count));
        HEW_TRY(add_steps(descent, sons[i], opener));
        last_steps[i] = descent->step_count - 1;
    }
    for (int i = 0; i < count; i++)
        HEW_TRY(hew_dag_add_edge(descent->dag, last_steps[i], descent->step_count));
    descent->steps[descent->step_count++] = (hew_descent_step){branch, father, opener, NULL};
    return HEW_OK;
}

static hew_status conclude(void *context, int64_t index, hew_worker *worker) {
    (void)index;
    hew_descent *descent = context;
    const hew_task then = descent->then;
    destroy(&descent->job);
    return then.run ? hew_worker_spawn(worker, then) : HEW_OK;
}

hew_status hew_descent_launch(hew_descent *descent, hew_worker *worker, hew_task then) {
    const hew_branch *root = descent->tree->branches;
    const int64_t count = count_steps(descent, root);
    descent->then = then;
    descent->steps = hew_arena_take(&descent->arena, count, sizeof *descent->steps);
    if (!descent->steps || count > INT32_MAX)
        return HEW_OUT_OF_MEMORY;
    HEW_TRY(hew_dag_create(descent->arena.memory, count, &descent->dag));
    HEW_TRY(add_steps(descent, root, -1));
    HEW_TRY(hew_dag_seal(descent->dag));
    return hew_dag_launch(descent->dag, worker, run_step, descent,
                          (hew_task){.run = conclude, .context = descent});
}
