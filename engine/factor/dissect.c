/* Nested dissection as a tree of tasks, one for each piece. */
#include "engine/factor/analyse.h"
#include "engine/runtime/stores.h"
#include "kernels/base/status.h"
#include "orderings/dissection.h"

typedef struct job job;

typedef struct dissector {
    const hew_analysis *analysis;
    hew_dissection dissection;
    hew_stores stores; /* of the jobs */
} dissector;

/* Jobs stay linked as a tree, so that the pieces of dropped tasks can be found after a failure. */
struct job {
    dissector *owner;
    hew_piece piece;
    job *sides; /* two, or NULL */
    job *next;  /* while releasing */
};

static hew_status cut_piece(void *context, int64_t unused, hew_worker *worker) {
    hew_worker_label(worker, "cut a piece");
    (void)unused;
    job *self = context;
    dissector *d = self->owner;
    job *sides = hew_arena_take(hew_store_of(&d->stores, worker), 2, sizeof *sides);
    if (!sides)
        return HEW_OUT_OF_MEMORY;
    hew_piece pieces[2];
    const hew_status status =
        hew_dissection_step(&d->dissection, &self->piece, hew_worker_scratch(worker), pieces);
    sides[0] = (job){.owner = d, .piece = pieces[0]};
    sides[1] = (job){.owner = d, .piece = pieces[1]};
    self->sides = sides;
    const double placed = self->piece.graph.size - pieces[0].graph.size - pieces[1].graph.size;
    hew_count_done(d->analysis->done, 0.8 * placed / (d->dissection.graph->size + 1));
    hew_piece_release(&self->piece);
    HEW_TRY(status);
    for (int side = 1; side >= 0; side--)
        if (pieces[side].graph.size > 0)
            HEW_TRY(hew_worker_spawn(worker, (hew_task){cut_piece, sides + side, 0}));
    return HEW_OK;
}

static hew_status start(void *context, int64_t unused, hew_worker *worker) {
    hew_worker_label(worker, "find dense rows");
    (void)unused;
    job *root = context;
    hew_dissection *dissection = &root->owner->dissection;
    hew_arena *scratch = hew_worker_scratch(worker);
    HEW_TRY(hew_dissection_start(dissection, scratch, &root->piece));
    return hew_worker_spawn(worker, (hew_task){cut_piece, root, 0});
}

static void release_jobs(job *waiting) {
    while (waiting) {
        job *self = waiting;
        waiting = self->next;
        hew_piece_release(&self->piece);
        for (int side = 0; self->sides && side < 2; side++) {
            self->sides[side].next = waiting;
            waiting = self->sides + side;
        }
    }
}

hew_status hew_dissect(const hew_analysis *analysis, int32_t *order, int32_t *subtree) {
    hew_groups groups;
    hew_status status =
        hew_groups_find(analysis->memory, analysis->graph, analysis->partner, &groups);
    dissector d = {.analysis = analysis,
                   .dissection = {.memory = analysis->memory,
                                  .graph = groups.start ? &groups.graph : analysis->graph,
                                  .groups = &groups,
                                  .points = analysis->points,
                                  .thorough = analysis->thorough,
                                  .order = order,
                                  .subtree = subtree}};
    job root = {.owner = &d};
    if (status == HEW_OK)
        status = hew_stores_create(analysis->memory, analysis->runtime, &d.stores);
    if (status == HEW_OK)
        status = hew_runtime_run(analysis->runtime, (hew_task){start, &root, 0});
    release_jobs(&root);
    hew_stores_release(&d.stores);
    hew_groups_release(&groups);
    return status;
}

hew_status hew_keep_whole(const hew_analysis *analysis, int32_t *order, int32_t *subtree) {
    for (int32_t position = 0; position < analysis->graph->size; position++) {
        order[position] = position;
        subtree[position] = position == 0 ? 0 : -1;
    }
    return HEW_OK;
}
