/* A separator, as a graph of tasks on leaf blocks. Each gathers its updates; a diagonal one is then
 * factored, and any other truncated and solved. A block has one writer at a time, which adds in a
 * fixed order, so the result does not depend on the schedule. */
#include "engine/factor/lookahead.h"
#include "engine/factor/updates.h"
#include "kernels/base/indices.h"
#include "kernels/base/status.h"

#include <string.h>

/* An admissible block with so many rows and columns is cheaper to sample than to form. */
enum {
    SMALLEST_SAMPLED = 192
};

struct hew_separator_work {
    hew_arena arena; /* holds this too */
    hew_updates of;  /* the separator */
    hew_schedule schedule;
    hew_saved_accumulator (*saved)[2]; /* NULL, or what is gathered ahead, for L and for R */
};

static hew_accumulator begin_sum(const hew_separator_work *work, const hew_leaf_block *leaf,
                                 hew_arena *scratch) {
    const bool sampled = work->of.factor->parameters.eps > 0 && leaf->admissible &&
                         hew_min(leaf->rows, leaf->cols) >= SMALLEST_SAMPLED;
    const hew_accumulator_use use = leaf->diagonal ? HEW_ACCUMULATE_LOWER
                                    : sampled      ? HEW_ACCUMULATE_SAMPLED
                                                   : HEW_ACCUMULATE_WHOLE;
    return hew_accumulator_begin(work->of.factor->kernels, leaf->rows, leaf->cols, use, scratch);
}

static hew_status gather_early(const hew_separator_work *work, int32_t t, int uplo,
                               hew_accumulator *sum) {
    HEW_TRY(hew_gather_from_below(&work->of, t, uplo, sum));
    if (!work->schedule.ahead)
        return HEW_OK;
    HEW_TRY(hew_gather_own_columns(&work->of, work->of.layout.leaves + t, uplo, 0,
                                   work->schedule.ahead[t], sum));
    return hew_accumulator_pause(sum);
}

static hew_status gather_ahead(const hew_separator_work *work, int32_t t, hew_arena *scratch) {
    for (int uplo = 0; uplo < work->of.factor->uplos; uplo++) {
        hew_accumulator sum = begin_sum(work, work->of.layout.leaves + t, scratch);
        HEW_TRY(gather_early(work, t, uplo, &sum));
        HEW_TRY(hew_accumulator_save(&sum, work->of.factor->memory, work->saved[t] + uplo));
    }
    return HEW_OK;
}

/* The leaf block's block of the Schur complement: the matrix, less the products of all earlier
 * columns.
 */
static hew_status gather(const hew_separator_work *work, int32_t t, int uplo, hew_arena *scratch,
                         hew_accumulator *sum) {
    const hew_leaf_block *leaf = work->of.layout.leaves + t;
    *sum = begin_sum(work, leaf, scratch);
    if (work->saved)
        hew_accumulator_resume(sum, work->saved[t] + uplo);
    else
        HEW_TRY(gather_early(work, t, uplo, sum));
    return hew_gather_own_columns(
        &work->of, leaf, uplo, work->schedule.ahead ? work->schedule.ahead[t] : 0, leaf->col, sum);
}

/* The blocks below a diagonal one have been gathered by now, but not yet solved. */
static hew_status sketch_column(const hew_separator_work *work, int32_t t, int uplo,
                                hew_arena *scratch, hew_view *sketch) {
    const hew_factor *factor = work->of.factor;
    const hew_leaf_block *leaves = work->of.layout.leaves;
    *sketch = hew_sketch_begin(factor, leaves[t].cols, scratch);
    if (!sketch->at)
        return HEW_OUT_OF_MEMORY;
    for (int32_t below = t + 1; below < work->of.layout.leaf_count; below++) {
        const hew_block *block = factor->nodes[work->of.index].blocks[uplo] + below;
        if (leaves[below].col == leaves[t].col && block->rank == HEW_DENSE)
            HEW_TRY(hew_sketch_add(factor, hew_block_left(block),
                                   ((uint64_t)work->of.index << 32) + (uint64_t)below, *sketch,
                                   scratch));
    }
    return HEW_OK;
}

static hew_status factor_diagonal(const hew_separator_work *work, int32_t t, hew_worker *worker) {
    hew_view uplos[2];
    hew_view sketches[2] = {0};
    for (int uplo = 0; uplo < work->of.factor->uplos; uplo++) {
        hew_accumulator sum;
        HEW_TRY(gather(work, t, uplo, hew_worker_scratch(worker), &sum));
        HEW_TRY(hew_accumulator_form(&sum));
        uplos[uplo] = sum.dense;
        if (hew_postpones(work->of.factor))
            HEW_TRY(sketch_column(work, t, uplo, hew_worker_scratch(worker), sketches + uplo));
    }
    return hew_factor_diagonal(work->of.factoring, work->of.index, t, uplos, sketches, worker);
}

static hew_status truncate_and_store(const hew_separator_work *work, int32_t t, int uplo,
                                     hew_worker *worker) {
    const hew_factor *factor = work->of.factor;
    const hew_factor_parameters *parameters = &factor->parameters;
    const hew_truncation truncation = {
        parameters->eps, 0, work->of.layout.leaves[t].admissible ? parameters->max_rank : INT32_MAX,
        false};
    const uint64_t seed = ((uint64_t)work->of.index << 32) + 2 * (uint64_t)t + (uint64_t)uplo;
    hew_block block = factor->nodes[work->of.index].blocks[uplo][t];
    hew_accumulator sum;
    HEW_TRY(gather(work, t, uplo, hew_worker_scratch(worker), &sum));
    hew_weighting weighting = {.kept = work->of.factoring->operand->kept};
    if (weighting.kept.count > 0) {
        weighting.rows[0] =
            hew_list_positions(work->of.node, NULL, block.row, block.rows, sum.scratch);
        weighting.rows[1] =
            hew_list_positions(work->of.node, NULL, block.col, block.cols, sum.scratch);
        if (!weighting.rows[0] || !weighting.rows[1])
            return HEW_OUT_OF_MEMORY;
        sum.weighting = &weighting;
    }
    HEW_TRY(hew_accumulator_truncate(&sum, parameters->eps > 0 ? &truncation : NULL, seed, &block));
    if (block.rank == 0)
        return HEW_OK;
    const size_t bytes = (size_t)hew_block_scalars(&block) * factor->kernels->size;
    void *kept = hew_take_values(work->of.factoring, work->of.index, (int64_t)bytes, worker);
    if (!kept)
        return HEW_OUT_OF_MEMORY;
    block.values = memcpy(kept, block.values, bytes);
    factor->nodes[work->of.index].blocks[uplo][t] = block;
    return HEW_OK;
}

/* Solves with the other factor's triangle above the block. Of U V^T, only V changes. */
static hew_status solve(const hew_separator_work *work, int32_t t, int uplo, hew_arena *scratch) {
    const hew_kernels *kernels = work->of.factor->kernels;
    const hew_leaf_block *leaf = work->of.layout.leaves + t;
    const hew_block *block = work->of.factor->nodes[work->of.index].blocks[uplo] + t;
    if (block->rank == 0)
        return HEW_OK;
    if (block->rank == HEW_DENSE)
        return hew_solve_dense(work->of.factor, work->of.index, uplo, leaf->triangle,
                               leaf->triangle_leaves, hew_block_left(block), scratch);
    const hew_view v = hew_block_right(block, kernels->size);
    const hew_view rows = hew_view_of(
        hew_arena_take(scratch, (int64_t)v.rows * v.cols, kernels->size), v.cols, v.rows);
    if (!rows.at)
        return HEW_OUT_OF_MEMORY;
    kernels->transpose(rows, v);
    HEW_TRY(hew_solve_dense(work->of.factor, work->of.index, uplo, leaf->triangle,
                            leaf->triangle_leaves, rows, scratch));
    kernels->transpose(v, rows);
    return HEW_OK;
}

static void forget_saved(const hew_separator_work *work, int32_t t) {
    for (int uplo = 0; work->saved && uplo < 2; uplo++)
        hew_saved_accumulator_release(work->saved[t] + uplo);
}

/* The stages from `first` to `last` of a leaf block. */
static hew_status run_stages(const hew_separator_work *work, int32_t t, int first, int last,
                             hew_worker *worker) {
    const int uplos = work->of.factor->uplos;
    const bool diagonal = work->of.layout.leaves[t].diagonal;
    if (hew_is_abandoned(work->of.factoring, work->of.index))
        return HEW_OK;
    if (last == HEW_AHEAD)
        return work->saved ? gather_ahead(work, t, hew_worker_scratch(worker)) : HEW_OK;
    if (first <= HEW_MAIN) {
        if (diagonal)
            HEW_TRY(factor_diagonal(work, t, worker));
        for (int uplo = 0; !diagonal && uplo < uplos; uplo++)
            HEW_TRY(truncate_and_store(work, t, uplo, worker));
        forget_saved(work, t);
    }
    for (int uplo = 0; last == HEW_SOLVE_BLOCK && !diagonal && uplo < uplos; uplo++)
        HEW_TRY(solve(work, t, uplo, hew_worker_scratch(worker)));
    return HEW_OK;
}

static hew_status run_leaf(void *context, int64_t t, hew_worker *worker) {
    const hew_separator_work *work = context;
    hew_worker_label(worker, work->of.layout.leaves[t].diagonal ? "diagonal block" : "block");
    return hew_end_task(run_stages(work, (int32_t)t, HEW_AHEAD, HEW_SOLVE_BLOCK, worker));
}

static hew_status run_stage(void *context, int64_t task, hew_worker *worker) {
    static const char *const labels[] = {"gather ahead", "truncate", "substitute"};
    const hew_separator_work *work = context;
    const int32_t t = work->schedule.stages[task] / HEW_STAGES;
    const int stage = work->schedule.stages[task] % HEW_STAGES;
    hew_worker_label(worker, stage == HEW_MAIN && work->of.layout.leaves[t].diagonal
                                 ? "top diagonal"
                                 : labels[stage]);
    return hew_end_task(run_stages(work, t, stage, stage, worker));
}

hew_status hew_separator_prepare(hew_factoring *factoring, int32_t index, hew_worker *worker) {
    hew_memory *memory = factoring->factor->memory;
    hew_arena arena = {.memory = memory};
    hew_separator_work *work = hew_arena_take(&arena, 1, sizeof *work);
    if (!work)
        return HEW_OUT_OF_MEMORY;
    *work = (hew_separator_work){.arena = arena};
    factoring->states[index].work = work;
    HEW_TRY(
        hew_updates_find(factoring, index, &work->arena, hew_worker_scratch(worker), &work->of));
    const bool early = hew_looks_ahead(work->of.node, factoring->operand->workers);
    if (early) {
        work->saved =
            hew_arena_take_zeroed(&work->arena, work->of.layout.leaf_count, sizeof *work->saved);
        if (!work->saved)
            return HEW_OUT_OF_MEMORY;
    }
    return hew_link_leaves(work->of.node, &work->of.layout, early, hew_postpones(factoring->factor),
                           &work->arena, &work->schedule);
}

hew_status hew_separator_launch(hew_factoring *factoring, int32_t index, hew_worker *worker) {
    hew_separator_work *work = factoring->states[index].work;
    return hew_dag_launch(work->schedule.dag, worker, work->schedule.stages ? run_stage : run_leaf,
                          work, (hew_task){hew_finish_node, factoring, index});
}

void hew_separator_work_destroy(hew_separator_work *work) {
    if (!work)
        return;
    void **complements = work->of.factoring->complements + work->of.node->first_contribution;
    for (int32_t s = 0; s < work->of.node->contribution_count; s++) {
        hew_release(complements[s]);
        complements[s] = NULL;
    }
    for (int32_t t = 0; t < work->of.layout.leaf_count; t++)
        forget_saved(work, t);
    hew_dag_destroy(work->schedule.dag);
    hew_arena arena = work->arena;
    hew_arena_release(&arena);
}
