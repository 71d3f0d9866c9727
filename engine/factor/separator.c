/* A separator, as a graph with a task for each tile. A task is the only writer of its block, and
 * adds in a fixed order, so the result does not depend on the schedule. */
#include "engine/factor/factoring.h"
#include "engine/factor/stages.h"
#include "engine/hmatrix/product.h"
#include "kernels/base/indices.h"
#include "kernels/base/status.h"

#include <string.h>

/* An admissible block with so many rows and columns is cheaper to sample than to form. */
enum {
    SMALLEST_SAMPLED = 192
};

/* A source's boundary from the separator's unknowns on, in the separator's frame. */
typedef struct reach {
    const int32_t *places;
    int32_t count;
    uint64_t cols; /* the sectors of the separator's columns that it touches, */
    uint64_t rows; /* and those of the frame */
} reach;

struct hew_separator_work {
    hew_arena arena; /* holds this too */
    const hew_factoring *factoring;
    const hew_factor *factor;
    int32_t index;
    const hew_node *node;
    hew_layout layout;
    reach *reaches;            /* of each source */
    hew_entry *entries[2];     /* of the matrix, by tiles */
    int64_t *entry_start[2];   /* of each tile */
    int32_t *ahead;            /* NULL, or for each tile the columns that are gathered ahead */
    hew_saved_sum (*saved)[2]; /* and their sum, for each side */
    hew_dag *dag;
};

/* A range of `size` is cut into 64 sectors, and these are the bits of those that a run touches.
 * They rule out most pairs of a source and a tile without a search. */
static uint64_t sectors(int32_t first, int32_t count, int32_t size) {
    const int64_t low = 64 * (int64_t)first / size;
    const int64_t high = 64 * ((int64_t)first + count - 1) / size;
    return UINT64_MAX << low & UINT64_MAX >> (63 - high);
}

static uint64_t sectors_holding(const int32_t *places, int32_t count, int32_t size) {
    uint64_t bits = 0;
    for (int32_t i = 0; i < count;) {
        const int64_t sector = 64 * (int64_t)places[i] / size;
        bits |= UINT64_C(1) << sector;
        i += hew_count_below(places + i, count - i, (int32_t)(((sector + 1) * size + 63) / 64));
    }
    return bits;
}

static int32_t frame_size(const hew_node *node) {
    return node->size + node->boundary_size;
}

static hew_subset within(const int32_t *places, int32_t count, int32_t first, int32_t size) {
    const int32_t before = hew_count_below(places, count, first);
    return (hew_subset){
        places + before, first,
        hew_count_below(places + before, hew_min(count - before, size), first + size)};
}

/* Subtracts the product of two strips of a node, in the columns from cols[0] to cols[1] - 1. */
static hew_status subtract_columns(const hew_factor *factor, int32_t index, int side,
                                   const int32_t cols[2], const int32_t first_rows[2],
                                   const hew_subset where[2], hew_sum *sum) {
    hew_block *const *blocks = factor->nodes[index].blocks;
    const int8_t *signs = hew_node_signs(factor, index, 0);
    const hew_branch *root = factor->nodes[index].layout.branches;
    const hew_product product = {{{root, blocks[side], first_rows[0], .rows = where[0].count},
                                  {root, blocks[1 - side], first_rows[1], .rows = where[1].count}},
                                 cols[1],
                                 signs && memchr(signs, -1, (size_t)cols[1]) ? signs : NULL,
                                 factor->recipe.pivoting.hermitian};
    return hew_sum_subtract_product(sum, &product, cols[0], where);
}

static hew_status add_source(const hew_separator_work *work, int32_t s, const hew_tile *tile,
                             int side, hew_sum *sum) {
    const hew_structure *structure = work->factor->structure;
    const reach *r = work->reaches + s;
    const int64_t index = work->node->first_source + s;
    const hew_source *source = structure->sources + index;
    const hew_subset where[] = {within(r->places, r->count, tile->row, tile->rows),
                                within(r->places, source->count, tile->col, tile->cols)};
    if (where[0].count == 0 || where[1].count == 0)
        return HEW_OK;
    const int32_t row = (int32_t)(where[0].places - r->places);
    const int32_t col = (int32_t)(where[1].places - r->places);
    const hew_node *from = structure->nodes + source->node;
    if (hew_node_is_domain(from))
        return hew_sum_add_dense(sum,
                                 hew_view_part(hew_complement_view(work->factoring, index, side),
                                               sum->kernels->size, row, col, where[0].count,
                                               where[1].count),
                                 where);
    const int32_t offset = from->size + source->first;
    return subtract_columns(work->factor, source->node, side, (const int32_t[]){0, from->size},
                            (const int32_t[]){offset + row, offset + col}, where, sum);
}

static hew_sum begin_sum(const hew_separator_work *work, const hew_tile *tile, hew_arena *scratch) {
    const bool sampled = work->factor->recipe.eps > 0 && tile->admissible &&
                         hew_min(tile->rows, tile->cols) >= SMALLEST_SAMPLED;
    const hew_sum_use use = tile->diagonal ? HEW_SUM_LOWER
                            : sampled      ? HEW_SUM_SAMPLED
                                           : HEW_SUM_WHOLE;
    return hew_sum_begin(work->factor->kernels, tile->rows, tile->cols, use, scratch);
}

/* The matrix's entries, less what all earlier nodes owe to the tile. */
static hew_status gather_from_below(const hew_separator_work *work, int32_t t, int side,
                                    hew_sum *sum) {
    const hew_tile *tile = work->layout.tiles + t;
    const int64_t *start = work->entry_start[side] + t;
    HEW_TRY(hew_sum_add_entries(sum, tile->row, tile->col, work->entries[side] + start[0],
                                start[1] - start[0]));
    const uint64_t cols = sectors(tile->col, tile->cols, work->node->size);
    const uint64_t rows = sectors(tile->row, tile->rows, frame_size(work->node));
    for (int32_t s = 0; s < work->node->source_count; s++)
        if (work->reaches[s].cols & cols && work->reaches[s].rows & rows)
            HEW_TRY(add_source(work, s, tile, side, sum));
    return HEW_OK;
}

static hew_status subtract_own_columns(const hew_separator_work *work, const hew_tile *tile,
                                       int side, int32_t first, int32_t end, hew_sum *sum) {
    const hew_subset whole[] = {{.count = tile->rows}, {.count = tile->cols}};
    return subtract_columns(work->factor, work->index, side, (const int32_t[]){first, end},
                            (const int32_t[]){tile->row, tile->col}, whole, sum);
}

static hew_status gather_ahead(const hew_separator_work *work, int32_t t, hew_arena *scratch) {
    const hew_tile *tile = work->layout.tiles + t;
    for (int side = 0; side < work->factor->sides; side++) {
        hew_sum sum = begin_sum(work, tile, scratch);
        HEW_TRY(gather_from_below(work, t, side, &sum));
        HEW_TRY(subtract_own_columns(work, tile, side, 0, work->ahead[t], &sum));
        HEW_TRY(hew_sum_save(&sum, work->factor->memory, work->saved[t] + side));
    }
    return HEW_OK;
}

/* The tile's block of the Schur complement: the matrix, less the products of all earlier columns.
 */
static hew_status gather(const hew_separator_work *work, int32_t t, int side, hew_arena *scratch,
                         hew_sum *sum) {
    const hew_tile *tile = work->layout.tiles + t;
    *sum = begin_sum(work, tile, scratch);
    if (work->ahead)
        hew_sum_resume(sum, work->saved[t] + side);
    else
        HEW_TRY(gather_from_below(work, t, side, sum));
    return subtract_own_columns(work, tile, side, work->ahead ? work->ahead[t] : 0, tile->col, sum);
}

static hew_status factor_diagonal(const hew_separator_work *work, int32_t t, hew_worker *worker) {
    hew_view sides[2];
    for (int side = 0; side < work->factor->sides; side++) {
        hew_sum sum;
        HEW_TRY(gather(work, t, side, hew_worker_scratch(worker), &sum));
        HEW_TRY(hew_sum_form(&sum));
        sides[side] = sum.dense;
    }
    return hew_factor_diagonal(work->factoring, work->index, t, sides, worker);
}

static hew_status truncate_and_store(const hew_separator_work *work, int32_t t, int side,
                                     hew_worker *worker) {
    const hew_factor *factor = work->factor;
    const hew_recipe *recipe = &factor->recipe;
    const hew_truncation truncation = {
        recipe->eps, 0, work->layout.tiles[t].admissible ? recipe->max_rank : INT32_MAX, false};
    const uint64_t seed = ((uint64_t)work->index << 32) + 2 * (uint64_t)t + (uint64_t)side;
    hew_block block = factor->nodes[work->index].blocks[side][t];
    hew_sum sum;
    HEW_TRY(gather(work, t, side, hew_worker_scratch(worker), &sum));
    HEW_TRY(hew_sum_truncate(&sum, recipe->eps > 0 ? &truncation : NULL, seed, &block));
    if (block.rank == 0)
        return HEW_OK;
    const size_t bytes = (size_t)hew_block_scalars(&block) * factor->kernels->size;
    void *kept = hew_arena_pack(hew_values_store(work->factoring, worker), (int64_t)bytes, 1);
    if (!kept)
        return HEW_OUT_OF_MEMORY;
    block.values = memcpy(kept, block.values, bytes);
    factor->nodes[work->index].blocks[side][t] = block;
    return HEW_OK;
}

/* Solves with the other side's triangle above the block. Of U V^T, only V changes. */
static hew_status solve(const hew_separator_work *work, int32_t t, int side, hew_arena *scratch) {
    const hew_kernels *kernels = work->factor->kernels;
    const hew_tile *tile = work->layout.tiles + t;
    const hew_block *block = work->factor->nodes[work->index].blocks[side] + t;
    if (block->rank == 0)
        return HEW_OK;
    if (block->rank == HEW_DENSE)
        return hew_solve_dense(work->factor, work->index, side, tile->triangle,
                               tile->triangle_tiles, hew_block_left(block), scratch);
    const hew_view v = hew_block_right(block, kernels->size);
    const hew_view rows = hew_view_of(
        hew_arena_take(scratch, (int64_t)v.rows * v.cols, kernels->size), v.cols, v.rows);
    if (!rows.at)
        return HEW_OUT_OF_MEMORY;
    kernels->transpose(rows, v);
    HEW_TRY(hew_solve_dense(work->factor, work->index, side, tile->triangle, tile->triangle_tiles,
                            rows, scratch));
    kernels->transpose(v, rows);
    return HEW_OK;
}

static void forget_saved(const hew_separator_work *work, int32_t t) {
    for (int side = 0; work->saved && side < 2; side++)
        hew_saved_sum_release(work->saved[t] + side);
}

/* The stages from `first` to `last` of a tile. */
static hew_status run_stages(const hew_separator_work *work, int32_t t, int first, int last,
                             hew_worker *worker) {
    const int sides = work->factor->sides;
    const bool diagonal = work->layout.tiles[t].diagonal;
    if (last == HEW_AHEAD)
        return gather_ahead(work, t, hew_worker_scratch(worker));
    if (first <= HEW_MAIN) {
        if (diagonal)
            HEW_TRY(factor_diagonal(work, t, worker));
        for (int side = 0; !diagonal && side < sides; side++)
            HEW_TRY(truncate_and_store(work, t, side, worker));
        forget_saved(work, t);
    }
    for (int side = 0; last == HEW_SOLVE_BLOCK && !diagonal && side < sides; side++)
        HEW_TRY(solve(work, t, side, hew_worker_scratch(worker)));
    return HEW_OK;
}

static hew_status run_tile(void *context, int64_t t, hew_worker *worker) {
    const hew_separator_work *work = context;
    hew_worker_label(worker, work->layout.tiles[t].diagonal ? "diagonal block" : "block");
    return run_stages(work, (int32_t)t, HEW_AHEAD, HEW_SOLVE_BLOCK, worker);
}

static hew_status run_stage(void *context, int64_t task, hew_worker *worker) {
    static const char *const labels[] = {"gather ahead", "truncate", "substitute"};
    const hew_separator_work *work = context;
    const int32_t t = (int32_t)(task / HEW_STAGES);
    const int stage = (int)(task % HEW_STAGES);
    hew_worker_label(worker, stage == HEW_MAIN && work->layout.tiles[t].diagonal ? "top diagonal"
                                                                                 : labels[stage]);
    return run_stages(work, t, stage, stage, worker);
}

static hew_status find_reaches(hew_separator_work *work) {
    const hew_structure *structure = work->factor->structure;
    work->reaches = hew_arena_take(&work->arena, work->node->source_count, sizeof *work->reaches);
    if (!work->reaches)
        return HEW_OUT_OF_MEMORY;
    for (int32_t s = 0; s < work->node->source_count; s++) {
        const hew_source *source = structure->sources + work->node->first_source + s;
        const hew_node *from = structure->nodes + source->node;
        const int32_t count = from->boundary_size - source->first;
        int32_t *places = hew_arena_pack(&work->arena, count, sizeof *places);
        if (!places)
            return HEW_OUT_OF_MEMORY;
        hew_node_frame_indices(work->node, from->boundary + source->first, count, places);
        work->reaches[s] =
            (reach){places, count, sectors_holding(places, source->count, work->node->size),
                    sectors_holding(places, count, frame_size(work->node))};
    }
    return HEW_OK;
}

static int32_t tile_holding(const hew_branch *branch, const hew_entry *entry) {
    while (branch->tile < 0) {
        branch++;
        while (entry->row < branch->row || entry->row >= branch->row + branch->rows ||
               entry->col < branch->col || entry->col >= branch->col + branch->cols)
            branch += branch->span;
    }
    return branch->tile;
}

static hew_status sort_entries(hew_separator_work *work, int side, hew_arena *scratch) {
    const hew_node *node = work->node;
    hew_entry *listed = NULL;
    int64_t count = 0;
    HEW_TRY(hew_list_entries(work->factoring, work->index, side, 0, node->size, scratch, &listed,
                             &count));
    int32_t *tiles = hew_arena_take(scratch, count, sizeof *tiles);
    int64_t *start =
        hew_arena_take_zeroed(&work->arena, work->layout.tile_count + 2, sizeof *start);
    work->entries[side] = hew_arena_take(&work->arena, count, sizeof *listed);
    work->entry_start[side] = start;
    if (!tiles || !start || !work->entries[side])
        return HEW_OUT_OF_MEMORY;
    for (int64_t e = 0; e < count; e++)
        start[(tiles[e] = tile_holding(work->layout.branches, listed + e)) + 2]++;
    for (int32_t t = 0; t < work->layout.tile_count; t++)
        start[t + 2] += start[t + 1];
    for (int64_t e = 0; e < count; e++)
        work->entries[side][start[tiles[e] + 1]++] = listed[e];
    return HEW_OK;
}

hew_status hew_separator_prepare(hew_factoring *factoring, int32_t index, hew_worker *worker) {
    const hew_factor *factor = factoring->factor;
    hew_arena *scratch = hew_worker_scratch(worker);
    hew_arena arena = {.memory = factor->memory};
    hew_separator_work *work = hew_arena_take(&arena, 1, sizeof *work);
    if (!work)
        return HEW_OUT_OF_MEMORY;
    *work = (hew_separator_work){arena,
                                 factoring,
                                 factor,
                                 index,
                                 .node = factor->structure->nodes + index,
                                 .layout = factor->nodes[index].layout};
    factoring->states[index].work = work;
    if (hew_is_staged(work->node)) {
        const int32_t count = work->layout.tile_count;
        work->ahead = hew_arena_take(&work->arena, count, sizeof *work->ahead);
        work->saved = hew_arena_take_zeroed(&work->arena, count, sizeof *work->saved);
        if (!work->ahead || !work->saved)
            return HEW_OUT_OF_MEMORY;
    }
    HEW_TRY(find_reaches(work));
    for (int side = 0; side < factor->sides; side++)
        HEW_TRY(sort_entries(work, side, scratch));
    return hew_link_tiles(factor->memory, &work->layout, work->ahead, &work->dag);
}

hew_status hew_separator_launch(hew_factoring *factoring, int32_t index, hew_worker *worker) {
    hew_separator_work *work = factoring->states[index].work;
    return hew_dag_launch(work->dag, worker, work->ahead ? run_stage : run_tile, work,
                          (hew_task){hew_finish_node, factoring, index});
}

void hew_separator_work_destroy(hew_separator_work *work) {
    if (!work)
        return;
    void **complements = work->factoring->complements + work->node->first_source;
    for (int32_t s = 0; s < work->node->source_count; s++) {
        hew_release(complements[s]);
        complements[s] = NULL;
    }
    for (int32_t t = 0; t < work->layout.tile_count; t++)
        forget_saved(work, t);
    hew_dag_destroy(work->dag);
    hew_arena arena = work->arena;
    hew_arena_release(&arena);
}
