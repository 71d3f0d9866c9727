#include "engine/schur/blocks.h"

#include "engine/runtime/stores.h"
#include "kernels/base/descriptors.h"
#include "kernels/base/indices.h"
#include "kernels/base/status.h"

#include <string.h>

/* Loads a kept unknown's column of A_IK for L, or its row of A_KI for R. */
static hew_status load(const hew_path_sweep *s, hew_schur *schur, int32_t unknown, int32_t vector) {
    const hew_sparse *lines = s->uplo == 0 ? hew_schur_columns(schur) : &schur->rows;
    const hew_numbering *numbering = s->factor->numbering + s->uplo;
    for (int64_t e = lines->pattern.start[unknown]; e < lines->pattern.start[unknown + 1]; e++) {
        const int32_t slot = schur->slot[lines->pattern.index[e]];
        if (slot < 0)
            continue;
        const int32_t position = numbering->position[slot];
        HEW_TRY(hew_path_sweep_add(
            s, (hew_entry){vector, position,
                           hew_sparse_value(lines, e) * numbering->scale[position]}));
    }
    return HEW_OK;
}

static hew_status sweep_column_block(void *context, int64_t task, hew_worker *worker) {
    const hew_schur_blocks *blocks = context;
    hew_schur *schur = blocks->schur;
    const hew_factor *factor = &schur->inverse.factorisation.factor;
    const int uplos = blocks->rows == blocks->columns ? 1 : 2;
    const int32_t first = (int32_t)(task / uplos * HEW_COLUMN_BLOCK);
    hew_path_sweep s = {factor, (int)(task % uplos),
                        hew_min(HEW_COLUMN_BLOCK, schur->count - first),
                        .scratch = hew_worker_scratch(worker)};
    HEW_TRY(hew_path_sweep_begin(&s));
    for (int32_t v = 0; v < s.vectors; v++)
        HEW_TRY(load(&s, schur, schur->kept[blocks->order[first + v]], v));
    hew_column_block *column_block = (s.uplo == 0 ? blocks->columns : blocks->rows) + task / uplos;
    HEW_TRY(hew_path_sweep_finish(&s, hew_store_of(&blocks->stores, worker), column_block));
    if (s.uplo == 0)
        hew_sign_at_positions(factor, column_block->positions, column_block->values);
    hew_schur_advance(schur, uplos);
    return HEW_OK;
}

static hew_status sweep_all(hew_schur_blocks *blocks) {
    hew_schur *schur = blocks->schur;
    const hew_factor *factor = &schur->inverse.factorisation.factor;
    const bool alike = blocks->schur->traits.exactly_symmetric && factor->uplos == 1 &&
                       !factor->parameters.pivoting.hermitian && factor->total.report.negative == 0;
    const int64_t count =
        (blocks->schur->count + INT64_C(-1) + HEW_COLUMN_BLOCK) / HEW_COLUMN_BLOCK;
    const int64_t tasks = alike ? count : 2 * count;
    blocks->columns = hew_arena_take(&blocks->arena, tasks, sizeof *blocks->columns);
    if (!blocks->columns)
        return HEW_OUT_OF_MEMORY;
    blocks->rows = blocks->columns + tasks - count;
    HEW_TRY(hew_stores_create(&schur->context.memory, schur->context.runtime, &blocks->stores));
    return hew_runtime_for(schur->context.runtime, tasks, sweep_column_block, blocks);
}

static hew_status solve_all(hew_schur_blocks *blocks, hew_error *error) {
    const int32_t count = blocks->schur->count;
    const hew_scalar wide = hew_schur_wide(blocks->schur);
    const size_t size = hew_kernels_for(wide)->size;
    blocks->whole =
        hew_view_of(hew_arena_take(&blocks->arena, (int64_t)count * count, size), count, count);
    double *units =
        hew_arena_take(&blocks->arena, (int64_t)count * HEW_MOST_VECTORS, sizeof *units);
    if (!blocks->whole.at || !units)
        return HEW_OUT_OF_MEMORY;
    for (int32_t first = 0; first < count; first += HEW_MOST_VECTORS) {
        const int32_t cols = hew_min(HEW_MOST_VECTORS, count - first);
        memset(units, 0, (size_t)count * (size_t)cols * sizeof *units);
        for (int32_t col = 0; col < cols; col++)
            units[first + col + (int64_t)col * count] = 1;
        const hew_dense x = {count, cols, units, 0, HEW_DOUBLE};
        const hew_dense y = {count, cols, hew_view_cols(blocks->whole, size, first, 0).at, 0, wide};
        HEW_TRY(hew_schur_multiply(blocks->schur, &x, &y, error));
    }
    return HEW_OK;
}

hew_status hew_schur_blocks_prepare(hew_schur *schur, const int32_t *order,
                                    hew_schur_blocks *blocks, hew_error *error) {
    *blocks = (hew_schur_blocks){schur, order, .arena.memory = &schur->context.memory};
    blocks->place = hew_arena_take(&blocks->arena, schur->count, sizeof *blocks->place);
    if (!blocks->place)
        return hew_memory_explain(&schur->context.memory, HEW_OUT_OF_MEMORY, error);
    for (int32_t i = 0; i < schur->count; i++)
        blocks->place[order[i]] = i;
    if (!schur->direct)
        return hew_memory_explain(&schur->context.memory, solve_all(blocks, error), error);
    hew_status status = hew_call_begin(&schur->context, HEW_FACTOR, error);
    if (status == HEW_OK)
        status = sweep_all(blocks);
    return hew_call_end(&schur->context, status);
}

static void set_to_kept_entries(const hew_schur_blocks *blocks, const hew_kernels *kernels,
                                int32_t row, int32_t col, hew_view out) {
    hew_schur *schur = blocks->schur;
    const hew_pattern *pattern = &schur->rows.pattern;
    for (int32_t j = 0; j < out.cols; j++)
        memset(hew_view_cols(out, kernels->size, j, 1).at, 0, (size_t)out.rows * kernels->size);
    for (int32_t i = 0; i < out.rows; i++) {
        const int32_t unknown = schur->kept[blocks->order[row + i]];
        for (int64_t e = pattern->start[unknown]; e < pattern->start[unknown + 1]; e++) {
            const int32_t slot = schur->slot[pattern->index[e]];
            const int32_t j = slot < 0 ? blocks->place[-1 - slot] - col : -1;
            if (j >= 0 && j < out.cols)
                hew_scalar_store(kernels->scalar, out.at, i + j * out.stride,
                                 hew_sparse_value(&schur->rows, e));
        }
    }
}

/* How far the column block of `place` goes on, up to `most`. */
static int32_t rest_of_column_block(int32_t place, int32_t most) {
    return hew_min(HEW_COLUMN_BLOCK - place % HEW_COLUMN_BLOCK, most);
}

void hew_schur_blocks_form(const hew_schur_blocks *blocks, int32_t row, int32_t col, hew_view out) {
    const hew_kernels *kernels = hew_kernels_for(hew_schur_wide(blocks->schur));
    if (blocks->whole.at) {
        for (int32_t j = 0; j < out.cols; j++)
            for (int32_t i = 0; i < out.rows; i++)
                hew_scalar_store(
                    kernels->scalar, out.at, i + j * out.stride,
                    hew_scalar_load(kernels->scalar, blocks->whole.at,
                                    blocks->order[row + i] +
                                        blocks->order[col + j] * blocks->whole.stride));
        return;
    }
    set_to_kept_entries(blocks, kernels, row, col, out);
    for (int32_t j = 0, cols = 0; j < out.cols; j += cols) {
        cols = rest_of_column_block(col + j, out.cols - j);
        for (int32_t i = 0, rows = 0; i < out.rows; i += rows) {
            rows = rest_of_column_block(row + i, out.rows - i);
            hew_subtract_column_blocks(
                kernels, blocks->rows + (row + i) / HEW_COLUMN_BLOCK, (row + i) % HEW_COLUMN_BLOCK,
                blocks->columns + (col + j) / HEW_COLUMN_BLOCK, (col + j) % HEW_COLUMN_BLOCK,
                hew_view_part(out, kernels->size, i, j, rows, cols));
        }
    }
}

void hew_schur_blocks_release(hew_schur_blocks *blocks) {
    hew_stores_release(&blocks->stores);
    hew_arena_release(&blocks->arena);
}
