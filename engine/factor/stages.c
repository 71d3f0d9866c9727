#include "engine/factor/stages.h"

#include "kernels/base/indices.h"
#include "kernels/base/status.h"

enum {
    SMALLEST_STAGED = 400,
    LOOK_AHEAD = 6 /* tiles in each row, which bounds the memory that waits */
};

bool hew_is_staged(const hew_node *node) {
    return !hew_node_is_domain(node) && node->size >= SMALLEST_STAGED;
}

typedef struct linker {
    const hew_layout *layout;
    int stages;
    hew_dag *dag;
    hew_status status; /* the first failure */
} linker;

static int64_t last_task(const linker *l, int32_t tile) {
    return ((int64_t)tile + 1) * l->stages - 1;
}

static void link(linker *l, int64_t before, int64_t after) {
    if (l->status == HEW_OK)
        l->status = hew_dag_add_edge(l->dag, before, after);
}

static bool overlap(const hew_branch *branch, int32_t row, int32_t rows) {
    return branch->row < row + rows && row < branch->row + branch->rows;
}

/* A tile's update is a product of its own rows and the rows that match its columns. This finds the
 * tiles in those that hold column `end` - 1, makes `task` wait for them unless it is -1, and
 * returns where the widest starts. No tile in those rows lies across that, since clusters nest. */
static int32_t look_left(linker *l, const hew_tile *tile, int32_t end, int64_t task) {
    const hew_branch *root = l->layout->branches;
    int32_t start = end;
    for (const hew_branch *at = root; end > 0 && at < root + root->span;) {
        const bool inside =
            at->col < end && end <= at->col + at->cols &&
            (overlap(at, tile->row, tile->rows) || overlap(at, tile->col, tile->cols));
        if (inside && at->tile >= 0) {
            start = hew_min(start, at->col);
            if (task >= 0)
                link(l, last_task(l, at->tile), task);
        }
        at += inside ? 1 : at->span;
    }
    return start;
}

static void link_tile(linker *l, int32_t t, int32_t *ahead) {
    const hew_tile *tile = l->layout->tiles + t;
    const int64_t last = last_task(l, t);
    if (!tile->diagonal)
        link(l, last_task(l, tile->triangle + tile->triangle_tiles - 1), last);
    int32_t end = look_left(l, tile, tile->col, ahead ? last - 1 : last);
    if (!ahead)
        return;
    for (int step = 1; step < LOOK_AHEAD; step++)
        end = look_left(l, tile, end, -1);
    ahead[t] = end;
    look_left(l, tile, end, last - 2);
    link(l, last - 2, last - 1);
    link(l, last - 1, last);
}

hew_status hew_link_tiles(hew_memory *memory, const hew_layout *layout, int32_t *ahead,
                          hew_dag **dag) {
    linker l = {layout, .stages = ahead ? HEW_STAGES : 1};
    HEW_TRY(hew_dag_create(memory, (int64_t)layout->tile_count * l.stages, dag));
    l.dag = *dag;
    for (int32_t t = 0; t < layout->tile_count; t++)
        link_tile(&l, t, ahead);
    HEW_TRY(l.status);
    return hew_dag_seal(*dag);
}
