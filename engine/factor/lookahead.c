#include "engine/factor/lookahead.h"

#include "kernels/base/indices.h"
#include "kernels/base/status.h"

enum {
    SMALLEST_STAGED = 400,
    FEW_WORKERS = 4,
    LOOK_AHEAD = 6 /* leaf blocks in each row, which bounds the memory that waits */
};

bool hew_is_staged(const hew_node *node) {
    return !hew_node_is_domain(node) && node->size >= SMALLEST_STAGED;
}

bool hew_looks_ahead(const hew_node *node, int workers) {
    return hew_is_staged(node) && workers > FEW_WORKERS;
}

typedef struct linker {
    const hew_layout *layout;
    bool early;
    bool by_columns;
    int32_t (*tasks)[HEW_STAGES]; /* of each leaf block, or NULL if it is one task */
    hew_dag *dag;
    hew_status status; /* the first failure */
} linker;

static int64_t task_of(const linker *l, int32_t leaf, int stage) {
    return l->tasks ? l->tasks[leaf][stage] : leaf;
}

static void link(linker *l, int64_t before, int64_t after) {
    if (l->status == HEW_OK)
        l->status = hew_dag_add_edge(l->dag, before, after);
}

static bool overlap(const hew_block_node *block_node, int32_t row, int32_t rows) {
    return block_node->row < row + rows && row < block_node->row + block_node->rows;
}

/* A leaf block's update is a product of its own rows and the rows that match its columns. This
 * finds the leaf blocks in those that hold column `end` - 1, makes `task` wait for them unless it
 * is -1, and returns where the widest starts. No leaf block in those rows lies across that, since
 * clusters nest. */
static int32_t look_left(linker *l, const hew_leaf_block *leaf, int32_t end, int64_t task) {
    const hew_block_node *root = l->layout->block_nodes;
    int32_t start = end;
    for (const hew_block_node *at = root; end > 0 && at < root + root->span;) {
        const bool inside =
            at->col < end && end <= at->col + at->cols &&
            (overlap(at, leaf->row, leaf->rows) || overlap(at, leaf->col, leaf->cols));
        if (inside && at->leaf >= 0) {
            start = hew_min(start, at->col);
            if (task >= 0)
                link(l, task_of(l, at->leaf, HEW_SOLVE_BLOCK), task);
        }
        at += inside ? 1 : at->span;
    }
    return start;
}

static void link_leaf(linker *l, int32_t t, int32_t *ahead) {
    const hew_leaf_block *leaf = l->layout->leaves + t;
    const int64_t middle = task_of(l, t, HEW_MAIN);
    const int64_t last = task_of(l, t, HEW_SOLVE_BLOCK);
    if (!leaf->diagonal)
        link(l, task_of(l, leaf->triangle + leaf->triangle_leaves - 1, HEW_SOLVE_BLOCK), last);
    int32_t end = look_left(l, leaf, leaf->col, middle);
    if (l->tasks) {
        link(l, task_of(l, t, HEW_AHEAD), middle);
        link(l, middle, last);
    }
    if (l->by_columns && !leaf->diagonal)
        link(l, middle, task_of(l, leaf->triangle, HEW_MAIN));
    if (!ahead)
        return;
    for (int step = 1; step < LOOK_AHEAD; step++)
        end = look_left(l, leaf, end, -1);
    ahead[t] = end;
    if (l->early)
        look_left(l, leaf, end, task_of(l, t, HEW_AHEAD));
}

static int32_t diagonal_of(const hew_layout *layout, int32_t t) {
    return layout->leaves[t].diagonal ? t : layout->leaves[t].triangle;
}

/* A task may wait only for earlier ones. So the blocks of a column are gathered, then its diagonal
 * one takes its stages, and then the others are solved. */
static void number_by_columns(const linker *l, int32_t *next) {
    const int32_t count = l->layout->leaf_count;
    for (int32_t t = 0; t < count; t++)
        next[diagonal_of(l->layout, t)] += HEW_STAGES;
    for (int32_t t = 0, first = 0; t < count; t++) {
        first += next[t];
        next[t] = first - next[t];
    }
    for (int pass = 0; pass < 3; pass++)
        for (int32_t t = 0; t < count; t++)
            for (int stage = 0; stage < HEW_STAGES; stage++)
                if (pass == (l->layout->leaves[t].diagonal ? 1 : stage == HEW_SOLVE_BLOCK ? 2 : 0))
                    l->tasks[t][stage] = next[diagonal_of(l->layout, t)]++;
}

static hew_status number_stages(linker *l, hew_arena *arena, hew_schedule *schedule) {
    const int32_t count = l->layout->leaf_count;
    l->tasks = hew_arena_take(arena, count, sizeof *l->tasks);
    schedule->stages = hew_arena_take_zeroed(arena, count, sizeof *l->tasks);
    if (!l->tasks || !schedule->stages)
        return HEW_OUT_OF_MEMORY;
    if (l->by_columns)
        number_by_columns(l, schedule->stages);
    for (int32_t stage = 0; stage < count * HEW_STAGES; stage++) {
        int32_t *task = &l->tasks[stage / HEW_STAGES][stage % HEW_STAGES];
        *task = l->by_columns ? *task : stage;
        schedule->stages[*task] = stage;
    }
    return HEW_OK;
}

hew_status hew_link_leaves(const hew_node *node, const hew_layout *layout, bool early,
                           bool by_columns, hew_arena *arena, hew_schedule *schedule) {
    linker l = {layout, early, .by_columns = by_columns};
    *schedule = (hew_schedule){0};
    if (hew_is_staged(node)) {
        schedule->ahead = hew_arena_take(arena, layout->leaf_count, sizeof *schedule->ahead);
        if (!schedule->ahead)
            return HEW_OUT_OF_MEMORY;
    }
    if (early || by_columns)
        HEW_TRY(number_stages(&l, arena, schedule));
    HEW_TRY(hew_dag_create(arena->memory, (int64_t)layout->leaf_count * (l.tasks ? HEW_STAGES : 1),
                           &schedule->dag));
    l.dag = schedule->dag;
    for (int32_t t = 0; t < layout->leaf_count; t++)
        link_leaf(&l, t, schedule->ahead);
    HEW_TRY(l.status);
    return hew_dag_seal(schedule->dag);
}
