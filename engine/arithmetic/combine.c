/* Sums and products. No block depends on another. */
#include "engine/arithmetic/descent.h"
#include "kernels/base/status.h"

static bool has_addend(const hew_descent *descent, const hew_branch *branch) {
    const hew_combination *combination = descent->context;
    for (int32_t a = 0; a < combination->addend_count; a++)
        if (!combination->addends[a].matrix->vacant[branch - descent->tree->branches])
            return true;
    return false;
}

static hew_status finish_leaf(const hew_descent *descent, const hew_branch *leaf, hew_sum sums[2]) {
    const hew_combination *combination = descent->context;
    hew_sum_scale(sums, -combination->alpha);
    for (int32_t a = 0; a < combination->addend_count; a++) {
        const hew_addend *addend = combination->addends + a;
        HEW_TRY(hew_sum_add_leaf(sums, addend->matrix, false, leaf, addend->weight));
    }
    hew_block block;
    HEW_TRY(hew_descent_truncate(descent, leaf, false, sums, &block));
    return hew_descent_store(descent, leaf, 0, block);
}

hew_status hew_launch_combine(hew_worker *worker, const hew_combination *combination,
                              hew_accuracy accuracy, hew_mosaic *result, hew_task then) {
    hew_descent *descent = NULL;
    HEW_TRY(hew_descent_create(result, accuracy, sizeof *combination, &descent));
    descent->product_count = combination->alpha == 0 ? 0 : combination->product_count;
    descent->products =
        hew_arena_take(&descent->arena, descent->product_count, sizeof *descent->products);
    hew_addend *addends =
        hew_arena_take(&descent->arena, combination->addend_count, sizeof *addends);
    if (!descent->products || !addends)
        return HEW_OUT_OF_MEMORY;
    for (int32_t p = 0; p < descent->product_count; p++) {
        const hew_factors *factors = combination->products + p;
        descent->products[p] =
            (hew_product){.strips = {hew_mosaic_strip(factors->of[0], factors->transposed[0]),
                                     hew_mosaic_strip(factors->of[1], !factors->transposed[1])},
                          .cols = INT32_MAX};
    }
    for (int32_t a = 0; a < combination->addend_count; a++)
        addends[a] = combination->addends[a];
    *(hew_combination *)descent->context = (hew_combination){
        .alpha = combination->alpha, .addends = addends, .addend_count = combination->addend_count};
    descent->lower = result->mirrored = result->symmetric = combination->symmetric;
    descent->label = "combine";
    descent->has_source = has_addend;
    descent->finish = finish_leaf;
    return hew_descent_launch(descent, worker, then);
}
