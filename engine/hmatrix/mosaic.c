#include "engine/hmatrix/mosaic.h"

#include "kernels/base/indices.h"
#include "kernels/base/status.h"

#include <string.h>

/* A product with vectors is cut into stripes of rows. A block that spans several is partly read by
 * each, so they are few. Their number must not depend on that of the threads. */
enum {
    STRIPE_DEPTH = 4,
    MOST_STRIPES = 81, /* HEW_MOST_SONS to that power */
    SMALLEST_STRIPE = 1024
};

hew_status hew_mosaic_init(hew_memory *memory, const hew_kernels *kernels,
                           const hew_block_tree *tree, hew_mosaic *mosaic) {
    const int32_t count = tree->branches->span;
    *mosaic = (hew_mosaic){.memory = memory, .kernels = kernels, .tree = tree};
    mosaic->vacant = hew_allocate(memory, count, sizeof *mosaic->vacant);
    if (!mosaic->vacant)
        return HEW_OUT_OF_MEMORY;
    mosaic->blocks = hew_allocate(memory, tree->leaf_count, sizeof *mosaic->blocks);
    if (!mosaic->blocks)
        return HEW_OUT_OF_MEMORY;
    for (int32_t b = 0; b < count; b++) {
        const hew_branch *at = tree->branches + b;
        mosaic->vacant[b] = true;
        if (at->tile >= 0)
            mosaic->blocks[at->tile] =
                (hew_block){.row = at->row, .col = at->col, .rows = at->rows, .cols = at->cols};
    }
    return HEW_OK;
}

static bool owns(const hew_mosaic *mosaic, const hew_branch *leaf) {
    return !(mosaic->symmetric && hew_mosaic_flips(mosaic, leaf));
}

void hew_mosaic_release(hew_mosaic *mosaic) {
    if (mosaic->job)
        mosaic->job->destroy(mosaic->job);
    for (int32_t b = 0; mosaic->blocks && b < mosaic->tree->branches->span; b++) {
        const hew_branch *at = mosaic->tree->branches + b;
        if (at->tile >= 0 && owns(mosaic, at))
            hew_release(mosaic->blocks[at->tile].values);
    }
    hew_release(mosaic->blocks);
    hew_release(mosaic->vacant);
    *mosaic = (hew_mosaic){0};
}

hew_status hew_mosaic_copy(hew_mosaic *to, const hew_mosaic *from) {
    const hew_branch *root = from->tree->branches;
    to->mirrored = from->mirrored;
    to->symmetric = from->symmetric;
    memcpy(to->vacant, from->vacant, (size_t)root->span * sizeof *to->vacant);
    for (const hew_branch *at = root; at < root + root->span; at++) {
        if (at->tile < 0 || from->blocks[at->tile].rank == 0 || !owns(from, at))
            continue;
        hew_block block = from->blocks[at->tile];
        const size_t bytes = (size_t)hew_block_scalars(&block) * from->kernels->size;
        void *values = hew_allocate(to->memory, (int64_t)bytes, 1);
        if (!values)
            return HEW_OUT_OF_MEMORY;
        block.values = memcpy(values, block.values, bytes);
        to->blocks[at->tile] = block;
        if (to->symmetric)
            to->blocks[hew_branch_mirror(to->tree, at)->tile] = block;
    }
    return HEW_OK;
}

hew_strip hew_mosaic_strip(const hew_mosaic *a, bool transposed) {
    const hew_branch *root = a->tree->branches;
    return (hew_strip){.root = root,
                       .blocks = a->blocks,
                       .rows = transposed ? root->cols : root->rows,
                       .vacant = a->vacant,
                       .transposed = transposed,
                       .mirrored = a->mirrored};
}

hew_status hew_sum_add_leaf(hew_sum *sum, const hew_mosaic *a, bool transposed,
                            const hew_branch *leaf, double complex weight) {
    if (transposed)
        leaf = hew_branch_mirror(a->tree, leaf);
    return hew_sum_add_block(sum, a->blocks + leaf->tile, transposed != hew_mosaic_flips(a, leaf),
                             0, 0, weight);
}

void hew_mosaic_visit(const hew_mosaic *mosaic, hew_leaf_visitor visit, void *context) {
    const hew_branch *root = mosaic->tree->branches;
    for (const hew_branch *at = root; at < root + root->span;) {
        const bool vacant = mosaic->vacant[at - root];
        if (vacant || at->tile >= 0)
            visit(context, at, vacant ? 0 : hew_max(mosaic->blocks[at->tile].rank, HEW_DENSE));
        at += vacant ? at->span : 1;
    }
}

void hew_mosaic_count(const hew_mosaic *mosaic, hew_census *census) {
    const hew_branch *root = mosaic->tree->branches;
    for (const hew_branch *at = root; at < root + root->span; at++) {
        if (at->tile < 0)
            continue;
        const hew_block *block = mosaic->blocks + at->tile;
        if (owns(mosaic, at))
            census->bytes += hew_block_scalars(block) * (int64_t)mosaic->kernels->size;
        census->dense += block->rank < 0;
        census->zero += block->rank == 0;
        census->low_rank += block->rank > 0;
        census->rank_sum += hew_max(block->rank, 0);
        census->max_rank = hew_max(census->max_rank, block->rank);
    }
}

typedef struct application {
    const hew_mosaic *a;
    bool transposed;
    hew_update update;
    hew_view x;
    hew_view y;
    int count;
    const hew_cluster *stripes[MOST_STRIPES];
} application;

static void list_stripes(application *job, const hew_cluster *cluster, int depth) {
    if (depth == STRIPE_DEPTH || cluster->span == 1 || cluster->size < 2 * SMALLEST_STRIPE) {
        job->stripes[job->count++] = cluster;
        return;
    }
    for (const hew_cluster *son = cluster + 1; son < cluster + cluster->span; son += son->span)
        list_stripes(job, son, depth + 1);
}

static hew_status apply_stripe(void *context, int64_t index, hew_worker *worker) {
    const application *job = context;
    const hew_kernels *kernels = job->a->kernels;
    hew_strip strip = hew_mosaic_strip(job->a, job->transposed);
    strip.row = job->stripes[index]->first;
    strip.rows = job->stripes[index]->size;
    return hew_strip_multiply(kernels, &strip, job->update, job->x,
                              hew_view_rows(job->y, kernels->size, strip.row, strip.rows),
                              hew_worker_scratch(worker));
}

hew_status hew_mosaic_apply_on(hew_runtime *runtime, const hew_mosaic *a, bool transposed,
                               hew_update update, hew_view x, hew_view y) {
    application job = {.a = a, .transposed = transposed, .update = update, .x = x, .y = y};
    list_stripes(&job, a->tree->clusters->clusters, 0);
    return hew_runtime_for(runtime, job.count, apply_stripe, &job);
}

hew_status hew_mosaic_expand(const hew_mosaic *a, const hew_branch *leaf, hew_arena *scratch,
                             hew_view *entries) {
    hew_sum sum = hew_sum_begin(a->kernels, leaf->rows, leaf->cols, HEW_SUM_WHOLE, scratch);
    HEW_TRY(hew_sum_add_leaf(&sum, a, false, leaf, 1));
    HEW_TRY(hew_sum_form(&sum));
    *entries = sum.dense;
    return HEW_OK;
}
