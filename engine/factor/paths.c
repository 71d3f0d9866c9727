#include "engine/factor/paths.h"

#include "engine/factor/factor.h"
#include "kernels/base/indices.h"
#include "kernels/base/status.h"

#include <string.h>

hew_status hew_path_sweep_begin(hew_path_sweep *s) {
    s->fronts =
        hew_arena_take_zeroed(s->scratch, s->factor->structure->node_count, sizeof *s->fronts);
    return s->fronts ? HEW_OK : HEW_OUT_OF_MEMORY;
}

/* Gives a node and all above it their fronts. */
static hew_status reach(const hew_path_sweep *s, int32_t index) {
    const hew_node *nodes = s->factor->structure->nodes;
    for (; index >= 0 && !s->fronts[index].at; index = nodes[index].parent) {
        const int32_t size = nodes[index].size + nodes[index].boundary_size;
        s->fronts[index] = hew_view_of(
            hew_arena_take_zeroed(s->scratch, (int64_t)s->vectors * size, s->factor->kernels->size),
            s->vectors, size);
        if (!s->fronts[index].at)
            return HEW_OUT_OF_MEMORY;
    }
    return HEW_OK;
}

hew_status hew_path_sweep_add(const hew_path_sweep *s, hew_entry entry) {
    const hew_structure *structure = s->factor->structure;
    const int32_t node = hew_node_holding(structure, entry.col);
    HEW_TRY(reach(s, node));
    s->factor->kernels->add_entries(s->fronts[node], 0, structure->nodes[node].first, &entry, 1);
    return HEW_OK;
}

static hew_status substitute(const hew_path_sweep *s, int32_t index) {
    const hew_factor *factor = s->factor;
    const hew_kernels *kernels = factor->kernels;
    const hew_node *node = factor->structure->nodes + index;
    const hew_view front = s->fronts[index];
    /* Of a Hermitian matrix only L is stored, and R is its conjugate. */
    const bool conjugate = s->uplo == 1 && factor->parameters.pivoting.hermitian;
    if (conjugate)
        kernels->conjugate(front);
    HEW_TRY(kernels->forward(hew_factor_blocks(factor, index, s->uplo), front, s->scratch));
    if (conjugate)
        kernels->conjugate(front);
    if (node->parent >= 0)
        kernels->scatter_cols(s->fronts[node->parent],
                              hew_view_cols(front, kernels->size, node->size, node->boundary_size),
                              node->in_parent);
    return HEW_OK;
}

static bool is_zero(const hew_path_sweep *s, const char *column) {
    const double *parts = (const void *)column;
    for (size_t i = 0; i < (size_t)s->vectors * s->factor->kernels->size / sizeof *parts; i++)
        if (parts[i] != 0)
            return false;
    return true;
}

/* Counts the positions that are not zero, and copies them too if there is a column block. */
static int32_t collect(const hew_path_sweep *s, const hew_column_block *column_block) {
    const hew_structure *structure = s->factor->structure;
    const size_t bytes = (size_t)s->vectors * s->factor->kernels->size;
    int32_t count = 0;
    for (int32_t n = 0; n < structure->node_count; n++) {
        const char *column = s->fronts[n].at;
        for (int32_t i = 0; column && i < structure->nodes[n].size; i++, column += bytes) {
            if (is_zero(s, column))
                continue;
            if (column_block) {
                memcpy((char *)column_block->values.at + (size_t)count * bytes, column, bytes);
                column_block->positions[count] = structure->nodes[n].first + i;
            }
            count++;
        }
    }
    return count;
}

hew_status hew_path_sweep_finish(const hew_path_sweep *s, hew_arena *store,
                                 hew_column_block *result) {
    for (int32_t node = 0; node < s->factor->structure->node_count; node++)
        if (s->fronts[node].at)
            HEW_TRY(substitute(s, node));
    const int32_t count = collect(s, NULL);
    result->values =
        hew_view_of(hew_arena_take(store, (int64_t)s->vectors * count, s->factor->kernels->size),
                    s->vectors, count);
    result->positions = hew_arena_take(store, count, sizeof *result->positions);
    if (!result->values.at || !result->positions)
        return HEW_OUT_OF_MEMORY;
    collect(s, result);
    return HEW_OK;
}

void hew_sign_at_positions(const hew_factor *factor, const int32_t *positions, hew_view values) {
    for (int32_t col = 0; factor->signs && col < values.cols; col++)
        if (factor->signs[positions[col]] < 0)
            factor->kernels->sign_cols(hew_view_cols(values, factor->kernels->size, col, 1),
                                       factor->signs + positions[col]);
}

void hew_subtract_column_blocks(const hew_kernels *kernels, const hew_column_block *a, int32_t row,
                                const hew_column_block *b, int32_t col, hew_view out) {
    int32_t i = 0;
    int32_t j = 0;
    while (i < a->values.cols && j < b->values.cols) {
        if (a->positions[i] != b->positions[j]) {
            ++*(a->positions[i] < b->positions[j] ? &i : &j);
            continue;
        }
        const int32_t most = hew_min(a->values.cols - i, b->values.cols - j);
        int32_t run = 1;
        while (run < most && a->positions[i + run] == b->positions[j + run])
            run++;
        kernels->outer(HEW_SUBTRACT, out,
                       hew_view_part(a->values, kernels->size, row, i, out.rows, run),
                       hew_view_part(b->values, kernels->size, col, j, out.cols, run));
        i += run;
        j += run;
    }
}
