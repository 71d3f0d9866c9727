/* A domain, by the multifrontal method in one task. Its Schur complement is exact. Blocks are
 * compressed only afterwards, for storage, which cannot spoil definiteness and costs so little
 * accuracy that a looser tolerance does. */
#include "engine/factor/factoring.h"
#include "kernels/base/indices.h"
#include "kernels/base/status.h"

#include <string.h>

/* The Schur complement of a front on its boundary, for L and for R, waiting for the parent. */
typedef struct complement {
    hew_view uplos[2];
    const uint16_t *rows;
    int64_t bottom; /* of its stack, before it */
} complement;

typedef struct eliminator {
    const hew_factoring *factoring;
    const hew_factor *factor;
    const hew_kernels *kernels;
    hew_worker *worker;
    hew_arena *scratch;
    int32_t index;
    const hew_node *node;
    hew_entry *entries[2]; /* the next for L and for R, by columns */
    const hew_entry *entries_end[2];

    /* A front's complement and those of its children are never on the same one of these stacks, so
     * none has to be moved. */
    char *stacks[2];
    int64_t heights[2];
    complement *waiting;
    int32_t waiting_count;

    /* The front in hand. */
    const hew_supernode *front;
    int32_t col;
    int32_t leaf;
    const uint16_t *rows;
    int32_t *slot;   /* the row in the front of each row of the front that it has */
    int32_t *places; /* room for those of a child's rows */
} eliminator;

static int64_t complement_bytes(const eliminator *e, int32_t rows) {
    return ((int64_t)rows * rows * e->factor->uplos * (int64_t)e->kernels->size + 63) / 64 * 64;
}

/* Walks through the stacks' use to find how large they get. */
static bool take_stacks(eliminator *e) {
    int64_t peaks[2] = {0};
    int32_t count = 0;
    for (int32_t s = 0; s < e->node->supernode_count; s++) {
        const hew_supernode *front = e->node->supernodes + s;
        const int own = front->odd_depth;
        count -= front->children;
        if (front->children > 0)
            e->heights[!own] = e->waiting[count].bottom;
        e->waiting[count++].bottom = e->heights[own];
        e->heights[own] += complement_bytes(e, front->rows);
        peaks[own] = e->heights[own] > peaks[own] ? e->heights[own] : peaks[own];
    }
    e->heights[0] = e->heights[1] = 0;
    e->stacks[0] = hew_arena_take(e->scratch, peaks[0], 1);
    e->stacks[1] = hew_arena_take(e->scratch, peaks[1], 1);
    return e->stacks[0] && e->stacks[1];
}

/* Adds the children's complements to the front's own columns, or else to its complement. */
static void add_children(const eliminator *e, const hew_view to[2], bool own_columns) {
    const int32_t cols = e->front->cols;
    for (int32_t c = e->waiting_count - e->front->children; c < e->waiting_count; c++) {
        const complement *child = e->waiting + c;
        const int32_t rows = child->uplos[0].rows;
        int32_t inside = 0;
        while (inside < rows && child->rows[inside] < e->col + cols)
            inside++;
        const int32_t skip = own_columns ? 0 : inside;
        for (int32_t i = skip; i < rows; i++)
            e->places[i - skip] = e->slot[child->rows[i]] - (own_columns ? 0 : cols);
        for (int uplo = 0; uplo < e->factor->uplos; uplo++)
            e->kernels->scatter_add(to[uplo],
                                    hew_view_part(child->uplos[uplo], e->kernels->size, skip, skip,
                                                  rows - skip, own_columns ? inside : rows - skip),
                                    e->places, e->places, true);
    }
}

static hew_status assemble(eliminator *e, hew_view panels[2]) {
    const int32_t cols = e->front->cols;
    const int32_t height = cols + e->front->rows;
    for (int32_t j = 0; j < cols; j++)
        e->slot[e->col + j] = j;
    for (int32_t i = 0; i < e->front->rows; i++)
        e->slot[e->rows[i]] = cols + i;
    for (int uplo = 0; uplo < e->factor->uplos; uplo++) {
        panels[uplo] = panels[1] =
            hew_view_of(hew_arena_take_zeroed(e->scratch, (int64_t)height * cols, e->kernels->size),
                        height, cols);
        if (!panels[uplo].at)
            return HEW_OUT_OF_MEMORY;
        hew_entry *first = e->entries[uplo];
        hew_entry *entry = first;
        for (; entry < e->entries_end[uplo] && entry->col < e->col + cols; entry++) {
            const int32_t slot = e->slot[entry->row];
            if (slot >= height ||
                (slot < cols ? e->col + slot : e->rows[slot - cols]) != entry->row)
                return hew_fail_node(e->factoring, e->index, (hew_failure){.foreign_entry = true});
            entry->row = slot;
        }
        e->kernels->add_entries(panels[uplo], 0, e->col, first, entry - first);
        e->entries[uplo] = entry;
    }
    add_children(e, panels, true);
    return HEW_OK;
}

/* Replaces the children's complements by the front's own. */
static hew_status update(eliminator *e, const hew_view below[2]) {
    const hew_kernels *kernels = e->kernels;
    const int32_t rows = e->front->rows;
    const int own = e->front->odd_depth;
    hew_view partners[2] = {below[1], below[0]};
    const int8_t *signs = hew_node_signs(e->factor, e->index, e->col);
    if (signs || e->factor->parameters.pivoting.hermitian) {
        partners[0] =
            hew_view_of(hew_arena_take(e->scratch, (int64_t)rows * e->front->cols, kernels->size),
                        rows, e->front->cols);
        if (!partners[0].at)
            return HEW_OUT_OF_MEMORY;
        kernels->copy(partners[0], below[0]);
        if (signs)
            kernels->sign_cols(partners[0], signs);
        if (e->factor->parameters.pivoting.hermitian)
            kernels->conjugate(partners[0]);
    }
    complement result = {.rows = e->rows, .bottom = e->heights[own]};
    const hew_view room = hew_view_of(e->stacks[own] + result.bottom, rows, 0);
    e->heights[own] += complement_bytes(e, rows);
    for (int uplo = 0; uplo < e->factor->uplos; uplo++) {
        result.uplos[uplo] = hew_view_cols(room, kernels->size, uplo * rows, rows);
        kernels->outer_lower(HEW_SET_NEGATED, result.uplos[uplo], below[uplo], partners[uplo]);
    }
    add_children(e, result.uplos, false);
    e->waiting_count -= e->front->children;
    if (e->front->children > 0)
        e->heights[!own] = e->waiting[e->waiting_count].bottom;
    e->waiting[e->waiting_count++] = result;
    return HEW_OK;
}

/* It is a block of the factor and not of the matrix, so the smooth vectors meet it only on its
 * rows. */
static hew_status truncate_block(const eliminator *e, hew_view values, hew_block *block) {
    const hew_truncation truncation = {e->factor->parameters.store_eps, 0, INT32_MAX, false};
    hew_weighting weighting = {.kept = e->factoring->operand->kept};
    if (weighting.kept.count == 0)
        return e->kernels->compress(values, truncation, e->scratch, block);
    weighting.rows[0] =
        hew_list_positions(e->node, e->node->rows, block->row, values.rows, e->scratch);
    if (!weighting.rows[0])
        return HEW_OUT_OF_MEMORY;
    return hew_truncate_weighted(e->kernels, &(hew_difference){.dense = values}, NULL, truncation,
                                 &weighting, e->scratch, block);
}

static hew_status store_block(const eliminator *e, hew_view values, bool compress,
                              hew_block *block) {
    const hew_kernels *kernels = e->kernels;
    const hew_mark mark = e->scratch->top;
    block->rank = HEW_DENSE;
    if (compress && e->factor->parameters.store_eps > 0)
        HEW_TRY(truncate_block(e, values, block));
    const void *factors = block->values;
    const int64_t scalars = hew_block_scalars(block);
    block->values =
        hew_take_values(e->factoring, e->index, scalars * (int64_t)kernels->size, e->worker);
    if (!block->values)
        return HEW_OUT_OF_MEMORY;
    if (block->rank == HEW_DENSE)
        kernels->copy(hew_block_left(block), values);
    else
        memcpy(block->values, factors, (size_t)scalars * kernels->size);
    hew_arena_rewind(e->scratch, mark);
    return HEW_OK;
}

static hew_status store_columns(const eliminator *e, const hew_view below[2]) {
    for (int uplo = 0; uplo < e->factor->uplos; uplo++) {
        int32_t row = 0;
        for (int32_t t = e->leaf + 1; t < e->leaf + e->front->leaves; t++) {
            const hew_leaf_block *leaf = e->factor->nodes[e->index].layout.leaves + t;
            HEW_TRY(store_block(e, hew_view_rows(below[uplo], e->kernels->size, row, leaf->rows),
                                leaf->admissible, e->factor->nodes[e->index].blocks[uplo] + t));
            row += leaf->rows;
        }
    }
    return HEW_OK;
}

static hew_status eliminate_front(eliminator *e) {
    const size_t size = e->kernels->size;
    const int32_t cols = e->front->cols;
    hew_view panels[2];
    HEW_TRY(assemble(e, panels));
    const hew_view diagonal[] = {hew_view_rows(panels[0], size, 0, cols),
                                 hew_view_rows(panels[1], size, 0, cols)};
    const hew_view below[] = {hew_view_rows(panels[0], size, cols, e->front->rows),
                              hew_view_rows(panels[1], size, cols, e->front->rows)};
    hew_view sketches[2] = {0};
    for (int uplo = 0; hew_postpones(e->factor) && uplo < e->factor->uplos; uplo++) {
        sketches[uplo] = hew_sketch_begin(e->factor, cols, e->scratch);
        if (!sketches[uplo].at)
            return HEW_OUT_OF_MEMORY;
        HEW_TRY(hew_sketch_add(e->factor, below[uplo], (uint64_t)e->node->first + (uint64_t)e->col,
                               sketches[uplo], e->scratch));
    }
    HEW_TRY(hew_factor_diagonal(e->factoring, e->index, e->leaf, diagonal, sketches, e->worker));
    for (int uplo = 0; uplo < e->factor->uplos && e->front->rows > 0; uplo++)
        HEW_TRY(hew_solve_dense(e->factor, e->index, uplo, e->leaf, 1, below[uplo], e->scratch));
    HEW_TRY(update(e, below));
    return store_columns(e, below);
}

static int64_t find_contribution(const hew_structure *structure, const hew_node *separator,
                                 int32_t node) {
    int64_t contribution = separator->first_contribution;
    for (int32_t count = separator->contribution_count; count > 1; count -= count / 2)
        contribution +=
            structure->contributions[contribution + count / 2].node <= node ? count / 2 : 0;
    return contribution;
}

/* Splits the last complement among the separators, so that each part can go when it is used. */
static hew_status hand_over(const eliminator *e) {
    const hew_structure *structure = e->factor->structure;
    const int32_t rows = e->node->boundary_size;
    for (int32_t first = 0; first < rows;) {
        const int32_t separator = hew_node_holding(structure, e->node->boundary[first]);
        const int64_t contribution =
            find_contribution(structure, structure->nodes + separator, e->index);
        const int32_t cols = structure->contributions[contribution].count;
        e->factoring->complements[contribution] = hew_allocate(
            e->factor->memory, (int64_t)(rows - first) * cols * e->factor->uplos, e->kernels->size);
        if (!e->factoring->complements[contribution])
            return HEW_OUT_OF_MEMORY;
        for (int uplo = 0; uplo < e->factor->uplos; uplo++)
            e->kernels->copy(hew_complement_view(e->factoring, contribution, uplo),
                             hew_view_part(e->waiting[0].uplos[uplo], e->kernels->size, first,
                                           first, rows - first, cols));
        first += cols;
    }
    return HEW_OK;
}

hew_status hew_factor_domain(const hew_factoring *factoring, int32_t index, hew_worker *worker) {
    const hew_factor *factor = factoring->factor;
    const hew_node *node = factor->structure->nodes + index;
    const int32_t front_size = node->size + node->boundary_size;
    eliminator e = {.factoring = factoring,
                    .factor = factor,
                    .kernels = factor->kernels,
                    .worker = worker,
                    .scratch = hew_worker_scratch(worker),
                    .index = index,
                    .node = node,
                    .rows = node->rows};
    e.waiting = hew_arena_take(e.scratch, node->supernode_count, sizeof *e.waiting);
    e.slot = hew_arena_take_zeroed(e.scratch, front_size, sizeof *e.slot);
    e.places = hew_arena_take(e.scratch, front_size, sizeof *e.places);
    if (!e.waiting || !e.slot || !e.places || !take_stacks(&e))
        return HEW_OUT_OF_MEMORY;
    for (int uplo = 0; uplo < factor->uplos; uplo++) {
        hew_entry *entries = NULL;
        int64_t count = 0;
        HEW_TRY(
            hew_list_entries(factoring, index, uplo, 0, node->size, e.scratch, &entries, &count));
        e.entries[uplo] = entries;
        e.entries_end[uplo] = entries + count;
    }
    const hew_mark mark = e.scratch->top;
    for (e.front = node->supernodes; e.front < node->supernodes + node->supernode_count;
         e.front++) {
        HEW_TRY(eliminate_front(&e));
        hew_arena_rewind(e.scratch, mark);
        e.col += e.front->cols;
        e.leaf += e.front->leaves;
        e.rows += e.front->rows;
    }
    if (factor->parameters.stop_if_singular && factor->nodes[index].report.perturbed > 2)
        return hew_fail_node(factoring, index, (hew_failure){.pivot = 0});
    return hand_over(&e);
}
