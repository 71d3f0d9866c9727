/* The work of a descent on single blocks, and on the subtree of one task. */
#include "engine/arithmetic/frames.h"

#include "kernels/base/indices.h"
#include "kernels/base/status.h"

#include <math.h>
#include <string.h>

enum {
    LARGEST_FORMED = 128, /* a block so thin carries its sum as a dense matrix */
    SMALLEST_SAMPLED = 96 /* rows and columns of a block that is cheaper to sample than to form */
};

/* ---- One block ---- */

static int64_t index_of(const hew_descent *descent, const hew_branch *branch) {
    return branch - descent->tree->branches;
}

hew_sum hew_descent_sum(const hew_descent *descent, const hew_branch *branch, hew_arena *scratch) {
    const bool sampled = hew_min(branch->rows, branch->cols) >= SMALLEST_SAMPLED;
    return hew_sum_begin(descent->kernels, branch->rows, branch->cols,
                         sampled ? HEW_SUM_SAMPLED : HEW_SUM_WHOLE, scratch);
}

hew_status hew_descent_truncate(const hew_descent *descent, const hew_branch *branch, bool interim,
                                hew_sum *sum, hew_block *block) {
    const int64_t index = index_of(descent, branch);
    const int32_t cap = descent->accuracy.max_rank;
    hew_truncation truncation = {.relative = descent->accuracy.eps,
                                 .max_rank = descent->tree->admissible[index] ? cap : INT32_MAX};
    if (interim)
        truncation = (hew_truncation){.relative = descent->accuracy.eps / 4,
                                      .max_rank = (int32_t)fmin(2. * cap + 6, INT32_MAX),
                                      .rough = true};
    const bool diagonal = branch->row == branch->col;
    const bool formed = interim ? hew_min(branch->rows, branch->cols) <= LARGEST_FORMED : diagonal;
    *block = (hew_block){.row = branch->row, .col = branch->col};
    return hew_sum_truncate(sum, formed ? NULL : &truncation, 2 * (uint64_t)index + interim, block);
}

hew_status hew_descent_store(const hew_descent *descent, const hew_branch *leaf, int side,
                             hew_block block) {
    hew_mosaic *result = descent->results[side];
    if (block.rank == 0)
        return HEW_OK;
    if (!descent->kernels->is_finite(block.values, hew_block_scalars(&block)))
        return HEW_BREAKDOWN;
    void *kept = hew_allocate(result->memory, (int64_t)hew_descent_bytes(descent, &block), 1);
    if (!kept)
        return HEW_OUT_OF_MEMORY;
    block.values = memcpy(kept, block.values, hew_descent_bytes(descent, &block));
    if (side == 0 || !result->mirrored)
        result->blocks[leaf->tile] = block;
    if (result->mirrored && (side == 1 || result->symmetric))
        result->blocks[hew_branch_mirror(descent->tree, leaf)->tile] = block;
    return HEW_OK;
}

/* ---- Brothers ---- */

int hew_descent_sons(const hew_descent *descent, const hew_branch *father,
                     const hew_branch *sons[HEW_MOST_BROTHERS]) {
    int count = 0;
    HEW_EACH_SON(son, father) {
        if (hew_descent_visits(descent, son))
            sons[count++] = son;
    }
    for (int i = 0; descent->course == HEW_COLUMNS_AFTER && i < count / 2; i++) {
        const hew_branch *first = sons[i];
        sons[i] = sons[count - 1 - i];
        sons[count - 1 - i] = first;
    }
    return count;
}

/* If a son takes a product with this brother in an elimination, the factor's block in it. */
static const hew_branch *coupling(const hew_descent *descent, const hew_branch *son,
                                  const hew_branch *brother) {
    const bool before = descent->course == HEW_COLUMNS_BEFORE;
    const bool eliminates = before || descent->course == HEW_COLUMNS_AFTER;
    if (!eliminates || brother->row != son->row || brother == son ||
        (brother->col < son->col) != before)
        return NULL;
    const hew_branch *early = before ? brother : son;
    const hew_branch *late = before ? son : brother;
    const hew_branch *block =
        hew_branch_holding(descent->tree->branches, late->col, early->col, late->cols, early->cols);
    return descent->uncoupled[index_of(descent, block)] ? NULL : block;
}

bool hew_descent_waits(const hew_descent *descent, const hew_branch *father, const hew_branch *son,
                       const hew_branch *brother) {
    if (descent->course == HEW_COLUMNS_BEFORE && brother->row == son->col &&
        brother->col == son->col)
        return true;
    const bool mirrors = descent->course == HEW_COLUMNS_AFTER && father->row == father->col;
    return coupling(descent, son, brother) ||
           (mirrors && coupling(descent, son, hew_branch_mirror(descent->tree, brother)));
}

/* ---- Down and up the tree ---- */

static hew_status subtract(const hew_descent *descent, const hew_branch *branch, hew_pair pair,
                           hew_sum *sum, hew_pairs *later) {
    hew_product product = descent->products[pair.product];
    product.strips[0].row = branch->row;
    product.strips[0].rows = branch->rows;
    product.strips[1].row = branch->col;
    product.strips[1].rows = branch->cols;
    return hew_sum_subtract_pair(sum, &product, pair, later);
}

/* Subtracts the products that the father has left, and those with the brothers. */
static hew_status gather(const hew_descent *descent, const hew_frame *father,
                         const hew_branch *branch, int side, hew_sum *sum, hew_pairs *later) {
    if (!father && descent->course == HEW_ALL_COLUMNS) {
        const hew_product *product = descent->products;
        const hew_pair all = {
            {product->strips[0].root, product->strips[1].root}, 0, product->cols, 0};
        return subtract(descent, branch, all, sum, later);
    }
    if (!father)
        return HEW_OK;
    const hew_pairs *pairs = &father->sides[side].pairs;
    for (int32_t p = 0; p < pairs->count; p++)
        HEW_TRY(subtract(descent, branch, pairs->at[p], sum, later));
    HEW_EACH_SON(brother, father->branch) {
        const hew_branch *block = coupling(descent, branch, brother);
        if (!block)
            continue;
        const bool transposed = descent->products[side].strips[0].transposed;
        const hew_pair pair = {
            {transposed ? hew_branch_mirror(descent->tree, brother) : brother, block},
            brother->col,
            brother->col + brother->cols,
            side};
        HEW_TRY(subtract(descent, branch, pair, sum, later));
    }
    return HEW_OK;
}

static hew_status inherit(const hew_frame *father, const hew_branch *branch, int side,
                          hew_sum *sum) {
    if (!father)
        return HEW_OK;
    const hew_block *carried = &father->sides[side].carried;
    return hew_sum_add_block(sum, carried, false, branch->row - carried->row,
                             branch->col - carried->col, 1);
}

static void mark(const hew_descent *descent, const hew_branch *branch, bool closing) {
    for (int side = 0; side < 2; side++) {
        hew_mosaic *result = descent->results[side];
        const hew_branch *at =
            side && result->mirrored ? hew_branch_mirror(descent->tree, branch) : branch;
        bool vacant = closing && (at->tile < 0 || result->blocks[at->tile].rank == 0);
        HEW_EACH_SON(son, at) {
            vacant = vacant && result->vacant[index_of(descent, son)];
        }
        result->vacant[index_of(descent, at)] = vacant;
    }
}

void hew_descent_close(const hew_descent *descent, const hew_branch *branch) {
    mark(descent, branch, true);
}

hew_status hew_descent_open(const hew_descent *descent, const hew_frame *father, hew_frame *own,
                            hew_arena *scratch) {
    mark(descent, own->branch, false);
    for (int side = 0; side < descent->sides; side++) {
        hew_legacy *left = own->sides + side;
        hew_sum sum = hew_descent_sum(descent, own->branch, scratch);
        HEW_TRY(gather(descent, father, own->branch, side, &sum, &left->pairs));
        if (sum.terms > 0 || sum.dense.at) {
            HEW_TRY(inherit(father, own->branch, side, &sum));
            HEW_TRY(hew_descent_truncate(descent, own->branch, true, &sum, &left->carried));
        } else if (father) {
            left->carried = father->sides[side].carried;
        }
    }
    return HEW_OK;
}

static bool stays_zero(const hew_descent *descent, const hew_frame *own) {
    for (int side = 0; side < descent->sides; side++)
        if (own->sides[side].carried.rank != 0 || own->sides[side].pairs.count > 0)
            return false;
    return !descent->has_source(descent, own->branch);
}

static hew_status write_leaf(const hew_descent *descent, const hew_frame *father,
                             const hew_branch *leaf, hew_arena *scratch) {
    hew_sum sums[2];
    for (int side = 0; side < descent->sides; side++) {
        sums[side] = hew_descent_sum(descent, leaf, scratch);
        HEW_TRY(inherit(father, leaf, side, sums + side));
        HEW_TRY(gather(descent, father, leaf, side, sums + side, NULL));
    }
    return leaf->rows > 0 ? descent->finish(descent, leaf, sums) : HEW_OK;
}

hew_status hew_descend(const hew_descent *descent, const hew_frame *father,
                       const hew_branch *branch, hew_arena *scratch) {
    const hew_mark before = scratch->top;
    if (branch->tile >= 0) {
        HEW_TRY(write_leaf(descent, father, branch, scratch));
    } else {
        hew_frame own = {.branch = branch};
        HEW_TRY(hew_descent_open(descent, father, &own, scratch));
        const hew_branch *sons[HEW_MOST_BROTHERS];
        const int count = stays_zero(descent, &own) ? 0 : hew_descent_sons(descent, branch, sons);
        for (int i = 0; i < count; i++)
            HEW_TRY(hew_descend(descent, &own, sons[i], scratch));
    }
    hew_descent_close(descent, branch);
    hew_arena_rewind(scratch, before);
    return HEW_OK;
}
