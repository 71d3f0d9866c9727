/* The inverse Z of A = L J R^T, from its last block to its first.
 *
 * Z L = R^-T J is upper triangular, so a block of Z below the diagonal is minus the product of the
 * columns after it with L, solved with the diagonal block of L. Z^T and R give the blocks above.
 * This is block Gauss elimination, arranged so that each block of Z is written once. */
#include "engine/arithmetic/descent.h"
#include "engine/arithmetic/triangles.h"
#include "kernels/base/status.h"

static bool is_diagonal(const hew_descent *descent, const hew_branch *branch) {
    (void)descent;
    return branch->row == branch->col;
}

static hew_status invert_diagonal(const hew_descent *descent, const hew_branch *leaf,
                                  hew_sum *sum) {
    const hew_triangles *triangles = descent->context;
    hew_sum unit = hew_descent_sum(descent, leaf, sum->scratch);
    for (int32_t i = 0; i < leaf->rows; i++)
        HEW_TRY(hew_sum_add_entries(&unit, 0, 0, &(hew_entry){i, i, 1}, 1));
    hew_block block;
    HEW_TRY(hew_descent_truncate(descent, leaf, false, &unit, &block));
    HEW_TRY(hew_substitute_rows(hew_triangle(triangles, 1), true, triangles->signs, &block,
                                sum->scratch));
    HEW_TRY(hew_sum_add_block(sum, &block, false, 0, 0, 1));
    HEW_TRY(hew_descent_truncate(descent, leaf, false, sum, &block));
    HEW_TRY(hew_substitute_rows(hew_triangle(triangles, 0), false, NULL, &block, sum->scratch));
    if (triangles->symmetric) { /* exactly so */
        hew_sum_scale(sum, 0.5);
        HEW_TRY(hew_sum_add_block(sum, &block, true, 0, 0, 1));
    }
    return hew_descent_store(descent, leaf, 0, block);
}

/* The substitution would magnify what a truncation drops, so the final one comes after it. */
static hew_status finish_leaf(const hew_descent *descent, const hew_branch *leaf, hew_sum sums[2]) {
    if (is_diagonal(descent, leaf))
        return invert_diagonal(descent, leaf, sums);
    for (int side = 0; side < descent->sides; side++) {
        hew_block block;
        HEW_TRY(hew_descent_truncate(descent, leaf, true, sums + side, &block));
        HEW_TRY(hew_substitute_rows(hew_triangle(descent->context, side), false, NULL, &block,
                                    sums->scratch));
        hew_sum solved = hew_descent_sum(descent, leaf, sums->scratch);
        HEW_TRY(hew_sum_add_block(&solved, &block, false, 0, 0, 1));
        HEW_TRY(hew_descent_truncate(descent, leaf, false, &solved, &block));
        HEW_TRY(hew_descent_store(descent, leaf, side, block));
    }
    return HEW_OK;
}

static hew_status start_descent(void *context, int64_t index, hew_worker *worker) {
    (void)index;
    hew_descent *descent = context;
    const hew_triangles *triangles = descent->context;
    const int32_t branches = descent->tree->branches->span;
    bool *uncoupled = hew_arena_take(&descent->arena, branches, sizeof *uncoupled);
    if (!uncoupled)
        return HEW_OUT_OF_MEMORY;
    for (int32_t b = 0; b < branches; b++)
        uncoupled[b] =
            hew_triangle(triangles, 0)->vacant[b] && hew_triangle(triangles, 1)->vacant[b];
    for (int side = 0; side < descent->sides; side++)
        descent->products[side] =
            (hew_product){.strips = {hew_mosaic_strip(descent->results[0], side),
                                     hew_mosaic_strip(hew_triangle(triangles, side), true)}};
    descent->uncoupled = uncoupled;
    return hew_descent_launch(descent, worker, descent->then);
}

static void release_triangles(void *context) {
    hew_triangles_release(context);
}

hew_status hew_launch_invert(hew_worker *worker, const hew_mosaic *a, hew_accuracy accuracy,
                             double floor, hew_mosaic *result, hew_task then) {
    hew_descent *descent = NULL;
    HEW_TRY(hew_descent_create(result, accuracy, sizeof(hew_triangles), &descent));
    result->mirrored = true;
    result->symmetric = a->symmetric;
    descent->course = HEW_COLUMNS_AFTER;
    descent->lower = true;
    descent->sides = a->symmetric ? 1 : 2;
    descent->label = "invert";
    descent->has_source = is_diagonal;
    descent->finish = finish_leaf;
    descent->release = release_triangles;
    descent->then = then;
    return hew_launch_factor(worker, a, accuracy, floor, descent->context,
                             (hew_task){.run = start_descent, .context = descent});
}
