/* A = L J R^T. A block of L is that of A less the products of the columns before it, solved with
 * the diagonal block of R above it; and likewise for R, with A^T and L. */
#include "engine/arithmetic/triangles.h"

#include "engine/arithmetic/descent.h"
#include "kernels/base/descriptors.h"
#include "kernels/base/status.h"

#include <float.h>

typedef struct factoring {
    const hew_mosaic *a;
    hew_triangles *result;
    double floor;
} factoring;

/* Sons are listed column by column, so the leaves of a diagonal branch are in an order of
 * elimination. */
static hew_block_list diagonal_blocks(const hew_mosaic *triangle, int32_t first, int32_t size) {
    const hew_branch *branch =
        hew_branch_holding(triangle->tree->branches, first, first, size, size);
    const int32_t tile = hew_branch_first_tile(branch);
    return (hew_block_list){.blocks = triangle->blocks + tile,
                            .count = hew_branch_end_tile(branch) - tile,
                            .origin = first};
}

hew_status hew_take_transpose(const hew_kernels *kernels, hew_view x, hew_arena *scratch,
                              hew_view *rows) {
    *rows = hew_view_of(hew_arena_take(scratch, (int64_t)x.rows * x.cols, kernels->size), x.cols,
                        x.rows);
    if (!rows->at)
        return HEW_OUT_OF_MEMORY;
    kernels->transpose(*rows, x);
    return HEW_OK;
}

hew_status hew_substitute_rows(const hew_mosaic *triangle, bool forward, const int8_t *signs,
                               const hew_block *block, hew_arena *scratch) {
    const hew_kernels *kernels = triangle->kernels;
    if (block->rank == 0)
        return HEW_OK;
    hew_view rows = hew_block_left(block);
    if (block->rank > 0)
        HEW_TRY(hew_take_transpose(kernels, hew_block_right(block, kernels->size), scratch, &rows));
    HEW_TRY((forward ? kernels->forward : kernels->backward)(
        diagonal_blocks(triangle, block->col, block->cols), rows, scratch));
    if (signs)
        kernels->sign_cols(rows, signs + block->col);
    if (block->rank > 0)
        kernels->transpose(hew_block_right(block, kernels->size), rows);
    return HEW_OK;
}

static hew_status factor_diagonal(const hew_descent *descent, const hew_branch *leaf,
                                  hew_sum sums[2]) {
    const factoring *f = descent->context;
    const hew_kernels *kernels = descent->kernels;
    const double tiny = hew_scalar_is_single(kernels->scalar) ? FLT_MIN : DBL_MIN;
    const hew_pivoting pivoting = {.method = f->result->symmetric ? HEW_LDLT : HEW_LU,
                                   .floor = f->floor > 0 ? f->floor : tiny};
    hew_view sides[2];
    hew_block triangles[2];
    for (int side = 0; side < descent->sides; side++) {
        HEW_TRY(hew_sum_form(sums + side));
        sides[side] = sums[side].dense;
        hew_block *block = f->result->sides[side].blocks + leaf->tile;
        block->values =
            hew_allocate(f->a->memory, kernels->triangle_bytes(leaf->rows, pivoting.method), 1);
        if (!block->values)
            return HEW_OUT_OF_MEMORY;
        triangles[side] = *block;
    }
    hew_pivot_report report = {.phase = 1};
    int8_t *signs = f->result->signs ? f->result->signs + leaf->row : NULL;
    if (!kernels->factor_diagonal(sides, pivoting, triangles, signs, &report) ||
        (f->floor == 0 && report.perturbed > 0))
        return HEW_BREAKDOWN;
    for (int side = 0; side < descent->sides; side++)
        f->result->sides[side].blocks[leaf->tile] = triangles[side];
    return HEW_OK;
}

static hew_status finish_leaf(const hew_descent *descent, const hew_branch *leaf, hew_sum sums[2]) {
    const factoring *f = descent->context;
    for (int side = 0; side < descent->sides; side++)
        HEW_TRY(hew_sum_add_leaf(sums + side, f->a, side, leaf, 1));
    if (leaf->row == leaf->col)
        return factor_diagonal(descent, leaf, sums);
    for (int side = 0; side < descent->sides; side++) {
        hew_block block;
        HEW_TRY(hew_descent_truncate(descent, leaf, false, sums + side, &block));
        HEW_TRY(hew_substitute_rows(hew_triangle(f->result, !side), true, f->result->signs, &block,
                                    sums->scratch));
        HEW_TRY(hew_descent_store(descent, leaf, side, block));
    }
    return HEW_OK;
}

static bool is_filled(const hew_mosaic *a, const hew_branch *branch) {
    const int64_t index = branch - a->tree->branches;
    return branch->row == branch->col || !a->vacant[index] || !a->vacant[a->tree->mirror[index]];
}

static bool has_source(const hew_descent *descent, const hew_branch *branch) {
    return is_filled(((const factoring *)descent->context)->a, branch);
}

/* Nothing lies to the left of this diagonal branch. The zeros with which the rows of its sons start
 * stay zero, which is what makes the two sides of a dissection independent. */
static void find_uncoupled(const hew_mosaic *a, const hew_branch *father, bool *uncoupled) {
    HEW_EACH_SON(diagonal, father) {
        if (diagonal->row != diagonal->col)
            continue;
        bool clear = true;
        HEW_EACH_SON(son, father) {
            if (son->row == diagonal->row && son->col < son->row) {
                clear = clear && !is_filled(a, son);
                uncoupled[son - a->tree->branches] = clear;
            }
        }
        if (clear)
            find_uncoupled(a, diagonal, uncoupled);
    }
}

hew_status hew_launch_factor(hew_worker *worker, const hew_mosaic *a, hew_accuracy accuracy,
                             double floor, hew_triangles *result, hew_task then) {
    const int sides = a->symmetric ? 1 : 2;
    result->symmetric = a->symmetric;
    for (int side = 0; side < sides; side++)
        HEW_TRY(hew_mosaic_init(a->memory, a->kernels, a->tree, result->sides + side));
    if (a->symmetric) {
        result->signs = hew_allocate(a->memory, a->tree->clusters->size, sizeof *result->signs);
        if (!result->signs)
            return HEW_OUT_OF_MEMORY;
    }
    hew_descent *descent = NULL;
    HEW_TRY(hew_descent_create(result->sides, accuracy, sizeof(factoring), &descent));
    bool *uncoupled = hew_arena_take_zeroed(&descent->arena, a->tree->branches->span, sizeof(bool));
    if (!uncoupled)
        return HEW_OUT_OF_MEMORY;
    find_uncoupled(a, a->tree->branches, uncoupled);
    for (int side = 0; side < sides; side++)
        descent->products[side] =
            (hew_product){.strips = {hew_mosaic_strip(hew_triangle(result, side), false),
                                     hew_mosaic_strip(hew_triangle(result, !side), false)},
                          .signs = result->signs};
    *(factoring *)descent->context = (factoring){a, result, floor};
    descent->course = HEW_COLUMNS_BEFORE;
    descent->lower = true;
    descent->sides = sides;
    descent->results[1] = result->sides + sides - 1;
    descent->uncoupled = uncoupled;
    descent->label = "eliminate";
    descent->has_source = has_source;
    descent->finish = finish_leaf;
    return hew_descent_launch(descent, worker, then);
}

void hew_triangles_release(hew_triangles *triangles) {
    hew_mosaic_release(triangles->sides);
    hew_mosaic_release(triangles->sides + 1);
    hew_release(triangles->signs);
    *triangles = (hew_triangles){0};
}
