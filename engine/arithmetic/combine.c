/* Sums and products. No block depends on another. */
#include "engine/arithmetic/descent.h"
#include "kernels/base/status.h"

static bool has_addend(const hew_descent *descent, const hew_branch *branch) {
    const hew_addend *addends = ((const hew_combination *)descent->context)->addends;
    for (int a = 0; a < HEW_ADDENDS; a++)
        if (addends[a].matrix && !addends[a].matrix->vacant[branch - descent->tree->branches])
            return true;
    return false;
}

static hew_status finish_leaf(const hew_descent *descent, const hew_branch *leaf, hew_sum sums[2]) {
    const hew_combination *combination = descent->context;
    hew_sum_scale(sums, -combination->alpha);
    for (const hew_addend *a = combination->addends; a < combination->addends + HEW_ADDENDS; a++)
        if (a->matrix)
            HEW_TRY(hew_sum_add_leaf(sums, a->matrix, false, leaf, a->weight));
    hew_block block;
    HEW_TRY(hew_descent_truncate(descent, leaf, false, sums, &block));
    return hew_descent_store(descent, leaf, 0, block);
}

hew_status hew_launch_combine(hew_worker *worker, const hew_combination *combination,
                              hew_accuracy accuracy, hew_mosaic *result, hew_task then) {
    hew_descent *descent = NULL;
    HEW_TRY(hew_descent_create(result, accuracy, sizeof(hew_combination), &descent));
    *(hew_combination *)descent->context = *combination;
    if (combination->alpha != 0) {
        descent->course = HEW_ALL_COLUMNS;
        descent->products[0] =
            (hew_product){.strips = {hew_mosaic_strip(combination->factors[0], false),
                                     hew_mosaic_strip(combination->factors[1], true)},
                          .cols = INT32_MAX};
    }
    descent->lower = result->mirrored = result->symmetric = combination->symmetric;
    descent->label = "combine";
    descent->has_source = has_addend;
    descent->finish = finish_leaf;
    return hew_descent_launch(descent, worker, then);
}
