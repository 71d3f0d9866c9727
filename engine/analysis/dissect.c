/* Nested dissection as a tree of tasks. Most pieces are one task each, and the largest are cut in
 * parallel by rounds of tasks. */
#include "engine/analysis/analyse.h"
#include "engine/runtime/stores.h"
#include "kernels/base/status.h"
#include "orderings/dissection/parallel_cut.h"

typedef struct job job;

typedef struct dissector {
    const hew_analysis *analysis;
    hew_dissection dissection;
    hew_stores stores; /* of the jobs */
} dissector;

/* What a piece holds while it is being cut in parallel. */
typedef struct rounds {
    hew_parallel_cut *cut;
    hew_fork fork;
    hew_piece sides[2];
} rounds;

/* Jobs stay linked as a tree, so that the pieces of dropped tasks can be found after a failure. */
struct job {
    dissector *owner;
    hew_piece piece;
    rounds *parallel; /* or NULL */
    job *sides;       /* two, or NULL */
    job *next;        /* while releasing */
};

static hew_status cut_piece(void *context, int64_t unused, hew_worker *worker);

static void release_job(job *self) {
    hew_piece_release(&self->piece);
    if (!self->parallel)
        return;
    hew_parallel_cut_destroy(self->parallel->cut);
    hew_piece_release(self->parallel->sides);
    hew_piece_release(self->parallel->sides + 1);
    self->parallel = NULL;
}

/* Takes the pieces over, also if the step that made them has failed. */
static hew_status hand_on(job *self, hew_status step, hew_piece pieces[2], hew_worker *worker) {
    dissector *d = self->owner;
    const double placed = self->piece.graph.size - pieces[0].graph.size - pieces[1].graph.size;
    hew_count_done(d->analysis->done, 0.8 * placed / (d->dissection.graph->size + 1));
    for (int side = 0; side < 2; side++) {
        self->sides[side].piece = pieces[side];
        pieces[side] = (hew_piece){0};
    }
    for (int side = 1; side >= 0 && step == HEW_OK; side--)
        if (self->sides[side].piece.graph.size > 0)
            step = hew_worker_spawn(worker, (hew_task){cut_piece, self->sides + side, 0});
    release_job(self);
    return step;
}

static hew_status do_part(void *context, int64_t part, hew_worker *worker) {
    hew_worker_label(worker, "part of a parallel cut");
    hew_parallel_cut_do_part(context, (int32_t)part);
    return HEW_OK;
}

static hew_status next_round(void *context, int64_t unused, hew_worker *worker) {
    hew_worker_label(worker, "lead a parallel cut");
    (void)unused;
    job *self = context;
    rounds *parallel = self->parallel;
    int32_t parts = 0;
    const hew_status status =
        hew_parallel_cut_advance(parallel->cut, hew_worker_scratch(worker), &parts);
    if (status != HEW_OK || parts == 0)
        return hand_on(self, status, parallel->sides, worker);
    return hew_worker_fork(worker, &parallel->fork, parts, do_part, parallel->cut,
                           (hew_task){next_round, self, 0});
}

static hew_status cut_piece(void *context, int64_t unused, hew_worker *worker) {
    hew_worker_label(worker, "cut a piece");
    job *self = context;
    dissector *d = self->owner;
    hew_arena *store = hew_store_of(&d->stores, worker);
    self->sides = hew_arena_pack(store, 2, sizeof *self->sides);
    if (!self->sides)
        return HEW_OUT_OF_MEMORY;
    self->sides[0] = self->sides[1] = (job){.owner = d};
    if (hew_is_cut_in_parallel(&d->dissection, &self->piece)) {
        self->parallel = hew_arena_take_zeroed(store, 1, sizeof *self->parallel);
        if (!self->parallel)
            return HEW_OUT_OF_MEMORY;
        HEW_TRY(hew_parallel_cut_create(&d->dissection, &self->piece, self->parallel->sides,
                                        &self->parallel->cut));
        return next_round(self, unused, worker);
    }
    hew_piece pieces[2];
    const hew_status status =
        hew_dissection_step(&d->dissection, &self->piece, hew_worker_scratch(worker), pieces);
    return hand_on(self, status, pieces, worker);
}

static void release_jobs(job *waiting) {
    while (waiting) {
        job *self = waiting;
        waiting = self->next;
        release_job(self);
        for (int side = 0; self->sides && side < 2; side++) {
            self->sides[side].next = waiting;
            waiting = self->sides + side;
        }
    }
}

hew_status hew_dissect(const hew_analysis *analysis, int32_t *order, int32_t *subtree) {
    hew_groups groups;
    hew_status status = hew_groups_find(analysis->memory, hew_runtime_executor(analysis->runtime),
                                        analysis->graph, analysis->partner, &groups);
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
    hew_arena scratch = {.memory = analysis->memory};
    if (status == HEW_OK)
        status = hew_dissection_start(hew_runtime_executor(analysis->runtime), &d.dissection,
                                      &scratch, &root.piece);
    hew_arena_release(&scratch);
    if (status == HEW_OK && root.piece.graph.size > 0)
        status = hew_runtime_run(analysis->runtime, (hew_task){cut_piece, &root, 0});
    release_jobs(&root);
    hew_stores_release(&d.stores);
    hew_groups_release(&groups);
    return status;
}
