/* A sparse matrix as a mosaic, entry for entry. */
#include "engine/arithmetic/descent.h"
#include "kernels/base/status.h"

typedef struct sorted_entries {
    hew_entry *entries; /* by tiles */
    int64_t *start;     /* of each tile */
} sorted_entries;

static bool has_entries(const hew_descent *descent, const hew_branch *branch) {
    const sorted_entries *sorted = descent->context;
    return sorted->start[hew_branch_end_tile(branch)] >
           sorted->start[hew_branch_first_tile(branch)];
}

/* Numbers, from 1, the rows of a leaf that hold entries, and then likewise its columns. */
static void number_lines(const hew_branch *leaf, const hew_entry *entries, int64_t count,
                         int32_t *numbers, int32_t lines[2]) {
    for (int64_t e = 0; e < count; e++) {
        int32_t *row = numbers + (entries[e].row - leaf->row);
        int32_t *col = numbers + leaf->rows + (entries[e].col - leaf->col);
        *row = *row ? *row : ++lines[0];
        *col = *col ? *col : ++lines[1];
    }
}

/* Each row that holds entries is a term of rank one, or each such column if those are fewer. */
static void write_terms(const hew_kernels *kernels, const hew_entry *entries, int64_t count,
                        const int32_t *numbers, bool by_cols, const hew_block *block) {
    const hew_view factors[] = {hew_block_left(block), hew_block_right(block, kernels->size)};
    const int32_t *number = numbers + (by_cols ? block->rows : 0);
    for (int32_t line = 0; line < factors[by_cols].rows; line++)
        if (number[line])
            kernels->add_entries(factors[by_cols], 0, 1, &(hew_entry){line, number[line], 1}, 1);
    for (int64_t e = 0; e < count; e++) {
        const int32_t at[] = {entries[e].row - block->row, entries[e].col - block->col};
        kernels->add_entries(factors[!by_cols], 0, 1,
                             &(hew_entry){at[!by_cols], number[at[by_cols]], entries[e].value}, 1);
    }
}

static hew_status finish_leaf(const hew_descent *descent, const hew_branch *leaf, hew_sum sums[2]) {
    const sorted_entries *sorted = descent->context;
    const hew_entry *entries = sorted->entries + sorted->start[leaf->tile];
    const int64_t count = sorted->start[leaf->tile + 1] - sorted->start[leaf->tile];
    if (count == 0)
        return HEW_OK;
    const int64_t rim = (int64_t)leaf->rows + leaf->cols;
    int32_t *numbers = hew_arena_take_zeroed(sums->scratch, rim, sizeof *numbers);
    if (!numbers)
        return HEW_OUT_OF_MEMORY;
    int32_t lines[2] = {0};
    number_lines(leaf, entries, count, numbers, lines);
    const bool by_cols = lines[1] < lines[0];
    const bool dense = lines[by_cols] * rim >= (int64_t)leaf->rows * leaf->cols;
    hew_block block = {.row = leaf->row,
                       .col = leaf->col,
                       .rows = leaf->rows,
                       .cols = leaf->cols,
                       .rank = dense ? HEW_DENSE : lines[by_cols]};
    block.values =
        hew_arena_take_zeroed(sums->scratch, hew_block_scalars(&block), descent->kernels->size);
    if (!block.values)
        return HEW_OUT_OF_MEMORY;
    if (dense)
        descent->kernels->add_entries(hew_block_left(&block), leaf->row, leaf->col, entries, count);
    else
        write_terms(descent->kernels, entries, count, numbers, by_cols, &block);
    return hew_descent_store(descent, leaf, 0, block);
}

/* Counts the entries of each tile two places on or, once there is room for them, files them. */
static void pass_entries(const hew_scaled_sparse *source, const hew_block_tree *tree,
                         const int32_t *position, const sorted_entries *sorted) {
    const hew_pattern *pattern = &source->matrix->pattern;
    for (int32_t row = 0; row < tree->clusters->size; row++) {
        const int32_t unknown = tree->clusters->order[row];
        for (int64_t e = pattern->start[unknown]; e < pattern->start[unknown + 1]; e++) {
            const int32_t col = position[pattern->index[e]];
            double complex value = hew_sparse_value(source->matrix, e);
            if (value == 0)
                continue;
            const int32_t tile = hew_branch_holding(tree->branches, row, col, 0, 0)->tile;
            if (!sorted->entries) {
                sorted->start[tile + 2]++;
                continue;
            }
            value *= source->scale[0] ? source->scale[0][unknown] : 1;
            value *= source->scale[1] ? source->scale[1][pattern->index[e]] : 1;
            sorted->entries[sorted->start[tile + 1]++] = (hew_entry){row, col, value};
        }
    }
}

static hew_status sort_entries(hew_descent *descent, const hew_scaled_sparse *source,
                               hew_arena *scratch) {
    const hew_block_tree *tree = descent->tree;
    sorted_entries *sorted = descent->context;
    const int32_t size = source->matrix->pattern.size;
    const hew_mark mark = scratch->top;
    int32_t *position = hew_arena_take(scratch, size, sizeof *position);
    sorted->start =
        hew_arena_take_zeroed(&descent->arena, (int64_t)tree->leaf_count + 2, sizeof(int64_t));
    if (!position || !sorted->start)
        return HEW_OUT_OF_MEMORY;
    for (int32_t col = 0; col < size; col++)
        position[tree->clusters->order[col]] = col;
    pass_entries(source, tree, position, sorted);
    for (int32_t tile = 0; tile < tree->leaf_count; tile++)
        sorted->start[tile + 2] += sorted->start[tile + 1];
    sorted->entries =
        hew_arena_take(&descent->arena, sorted->start[tree->leaf_count + 1], sizeof(hew_entry));
    if (!sorted->entries)
        return HEW_OUT_OF_MEMORY;
    pass_entries(source, tree, position, sorted);
    hew_arena_rewind(scratch, mark);
    return HEW_OK;
}

hew_status hew_launch_import(hew_worker *worker, const hew_scaled_sparse *source,
                             hew_mosaic *result, hew_task then) {
    hew_descent *descent = NULL;
    HEW_TRY(
        hew_descent_create(result, (hew_accuracy){0, INT32_MAX}, sizeof(sorted_entries), &descent));
    HEW_TRY(sort_entries(descent, source, hew_worker_scratch(worker)));
    descent->lower = result->mirrored = result->symmetric = source->symmetric;
    descent->label = "import";
    descent->has_source = has_entries;
    descent->finish = finish_leaf;
    return hew_descent_launch(descent, worker, then);
}
