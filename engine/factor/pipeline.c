#include "engine/factor/pipeline.h"

#include "engine/decomposition/decomposition.h"
#include "engine/factor/rank.h"
#include "kernels/base/random.h"
#include "kernels/base/status.h"

enum {
    MOST_LEVELS = 30 /* of domain decomposition, where as many as there can be is fastest */
};

hew_status hew_held_transpose(hew_memory *memory, hew_held_matrix *held,
                              const hew_sparse **transpose) {
    *transpose =
        held->traits.exactly_symmetric && !held->singletons.coupling ? &held->rows : &held->columns;
    if ((*transpose)->values)
        return HEW_OK;
    const hew_status status = hew_sparse_transpose(memory, &held->rows, &held->columns);
    if (status != HEW_OK)
        hew_sparse_release(&held->columns);
    return status;
}

void hew_held_drop_values(hew_held_matrix *held) {
    hew_release(held->rows.values);
    hew_sparse_release(&held->columns);
    hew_singletons_release(&held->singletons);
    *held = (hew_held_matrix){.rows.pattern = held->rows.pattern};
}

hew_status hew_scale_matrix(hew_context *context, const hew_sparse *matrix, const hew_plan *plan,
                            hew_scaling *scaling) {
    const hew_scaling_options how = {.symmetric = plan->method != HEW_LU,
                                     .definite = plan->method == HEW_CHOLESKY,
                                     .must_match = plan->search == HEW_AFTER_MATCHING ||
                                                   plan->search == HEW_COMPLETE,
                                     .keep_diagonal = plan->search == HEW_ON_DIAGONAL,
                                     .poll = hew_report_progress,
                                     .context = context,
                                     .executor = hew_context_executor(context)};
    hew_runtime_label(context->runtime, "scale");
    return hew_scaling_find(&context->memory, matrix, how, scaling);
}

/* An analysis that lacks only its graph. It points to `decomposition`. */
static hew_analysis analysis_of(hew_context *context, const hew_hints *hints, const hew_plan *plan,
                                hew_decomposition *decomposition) {
    const hew_settings *settings = &context->settings;
    *decomposition = (hew_decomposition){hints->labels, hints->part_count,
                                         (int32_t)hew_setting_or(settings->levels, MOST_LEVELS)};
    return (hew_analysis){.memory = &context->memory,
                          .runtime = context->runtime,
                          .points = hints->points,
                          .thorough = settings->ordering == HEW_USE_SCOTCH,
                          .arrange = plan->variant == HEW_USE_DECOMPOSITION ? hew_decompose : NULL,
                          .arrangement = decomposition,
                          .leaf_size = (int32_t)hew_setting_or(settings->leaf_size, HEW_LEAF_SIZE),
                          .eta = hew_setting_or(settings->eta, HEW_ETA),
                          .done = &context->done};
}

/* Of what the structure depends on besides the pattern. If two ever agreed by chance, the result
 * would be an entry outside the structure, which is noticed. */
static uint64_t digest(hew_context *context, int32_t size, const hew_hints *hints,
                       const hew_plan *plan, const hew_scaling *scaling) {
    hew_decomposition decomposition;
    const hew_analysis analysis = analysis_of(context, hints, plan, &decomposition);
    uint64_t state = (uint64_t)(analysis.eta * 1e6) << 20 | (uint64_t)analysis.leaf_size << 2 |
                     (uint64_t)analysis.thorough << 1;
    if (analysis.arrange == hew_decompose) {
        state = hew_random_next(&state) + ((uint64_t)decomposition.count << 8) +
                (uint64_t)decomposition.levels;
        for (int32_t i = 0; hints->labels && i < size; i++)
            state = hew_random_next(&state) + (uint64_t)hints->labels[i];
    }
    const int32_t *indices = scaling->rename ? scaling->rename : scaling->partner;
    for (int32_t i = 0; indices && i < size; i++)
        if (indices[i] != i)
            state = hew_random_next(&state) + ((uint64_t)i << 32) + (uint64_t)indices[i];
    return state;
}

hew_status hew_order_pattern(hew_context *context, const hew_held_matrix *matrix,
                             const hew_hints *hints, const hew_plan *plan,
                             hew_factorisation *result) {
    const hew_pattern *pattern = &matrix->rows.pattern;
    hew_structure_release(&result->structure);
    hew_runtime_label(context->runtime, "build the graph");
    hew_graph graph;
    hew_decomposition decomposition;
    hew_analysis analysis = analysis_of(context, hints, plan, &decomposition);
    analysis.graph = &graph;
    analysis.partner = result->scaling.partner;
    hew_status status = hew_graph_of_reduced_pattern(
        &context->memory, hew_context_executor(context), pattern, result->scaling.rename,
        result->varies ? NULL : matrix->singletons.is_singleton, &graph);
    if (status == HEW_OK)
        status = hew_analyse(&analysis, &result->structure);
    hew_graph_release(&graph);
    hew_runtime_trim(context->runtime);
    result->ordered = status == HEW_OK;
    result->ordered_for = digest(context, pattern->size, hints, plan, &result->scaling);
    return status;
}

/* Undoes a permutation by swaps, and so learns whether it is odd. */
static bool unscramble_is_odd(int32_t *permutation, int32_t size) {
    bool odd = false;
    for (int32_t i = 0; permutation && i < size; i++) {
        for (; permutation[i] != i; odd = !odd) {
            const int32_t other = permutation[i];
            permutation[i] = permutation[other];
            permutation[other] = other;
        }
    }
    return odd;
}

/* Says where each row and column of the matrix goes. The matching is not needed after that. */
static hew_status place_entries(hew_context *context, hew_held_matrix *matrix, const hew_plan *plan,
                                hew_factorisation *result, hew_operand *operand) {
    *operand = (hew_operand){
        .structure = &result->structure,
        .matrix = &matrix->rows,
        .is_singleton = matrix->singletons.is_singleton,
        .workers = hew_max(hew_runtime_threads(context->runtime), context->planned_workers)};
    result->numberings.memory = &context->memory;
    HEW_TRY(hew_number_rows_and_columns(hew_context_executor(context), &result->structure,
                                        &result->scaling, plan->method != HEW_LU,
                                        &result->numberings, operand->numbering));
    result->odd = unscramble_is_odd(result->scaling.rename, result->structure.size);
    hew_scaling_keep_scales(&result->scaling);
    return HEW_OK;
}

/* L needs the columns of A, but only from the diagonal down. */
static hew_status find_columns(hew_memory *memory, hew_held_matrix *matrix, hew_sparse *lower,
                               hew_operand *operand) {
    if (matrix->columns.values)
        return hew_held_transpose(memory, matrix, &operand->transpose);
    operand->transpose = lower;
    return hew_sparse_transpose_lower(memory, &matrix->rows, operand->numbering[0].position,
                                      operand->numbering[1].position, lower);
}

static hew_status choose_accuracy(hew_context *context, const hew_traits *traits,
                                  const hew_hints *hints, hew_plan *plan, hew_arena *arena,
                                  hew_operand *operand) {
    const bool first = isnan(plan->eps);
    if (first)
        hew_plan_accuracy(&context->settings, operand->structure, plan);
    /* A matching that moves the columns leaves no vector that suits both them and the rows. */
    if (hew_plan_weight(&context->settings, plan) == 0 ||
        operand->numbering[0].order != operand->numbering[1].order)
        return HEW_OK;
    const hew_smooth_search search = {hew_context_executor(context), operand->matrix, hints->points,
                                      hints->near_null, operand->numbering[1]};
    HEW_TRY(hew_smooth_vectors_find(&search, arena, &operand->kept));
    if (first && !hew_plan_for_smooth_vectors(&context->settings, traits, operand, plan) &&
        !hints->near_null.values)
        operand->kept = (hew_kept_vectors){0};
    context->statistics.smooth_vectors = operand->kept.count;
    operand->kept.weight = hew_plan_weight(&context->settings, plan);
    return HEW_OK;
}

hew_status hew_factor_matrix(hew_context *context, hew_held_matrix *matrix, const hew_hints *hints,
                             hew_plan *plan, hew_factorisation *result, hew_failure *failure) {
    const hew_pattern *pattern = &matrix->rows.pattern;
    hew_factorisation_drop_values(result);

    /* 1. Scale the entries to size 1, and match large ones to the diagonal. */
    HEW_TRY(hew_scale_matrix(context, &matrix->rows, plan, &result->scaling));

    /* 2. Order by nested dissection, cluster the separators, and find the admissible blocks. */
    if (!result->ordered ||
        result->ordered_for != digest(context, pattern->size, hints, plan, &result->scaling)) {
        HEW_TRY(hew_enter_phase(context, HEW_ANALYSE));
        HEW_TRY(hew_order_pattern(context, matrix, hints, plan, result));
    }
    hew_operand operand;
    HEW_TRY(place_entries(context, matrix, plan, result, &operand));
    HEW_TRY(hew_enter_phase(context, HEW_FACTOR));

    /* 3. Choose the accuracy, now that the cost is known, and the vectors that truncation keeps. */
    hew_arena arena = {.memory = &context->memory};
    hew_status status = choose_accuracy(context, &matrix->traits, hints, plan, &arena, &operand);
    const hew_factor_parameters parameters =
        hew_plan_parameters(&context->settings, plan, &matrix->traits, &operand);
    hew_sparse lower = {0};
    if (status == HEW_OK && plan->method == HEW_LU)
        status = find_columns(&context->memory, matrix, &lower, &operand);

    /* 4. Eliminate, from the domains up to the top separator. factor.c has the steps for each. */
    if (status == HEW_OK)
        status = hew_factorise(&context->memory, context->runtime, &operand, &parameters,
                               &context->done, &result->factor, failure);
    hew_arena_release(&arena);
    hew_runtime_trim(context->runtime);
    hew_sparse_release(&lower);
    HEW_TRY(status);

    /* 5. Find the pivots that are zero. */
    return hew_plan_is_direct(plan) ? hew_reveal_rank(context, matrix, result) : HEW_OK;
}

hew_status hew_factorisation_apply(hew_context *context, const hew_held_matrix *matrix,
                                   hew_factorisation *factorisation,
                                   const hew_application *application) {
    const hew_singletons *singletons = &matrix->singletons;
    const hew_executor executor = hew_context_executor(context);
    const hew_kernels *kernels = hew_kernels_for(hew_scalar_of(false, matrix->rows.is_complex));
    hew_application rest = *application;
    const hew_null_basis *in = factorisation->bases + rest.transposed;
    const hew_null_basis *out = factorisation->bases + !rest.transposed;
    const bool projects = in->vectors.cols > 0 && rest.halves == HEW_BOTH_SWEEPS;
    const bool couples =
        singletons->coupling && !rest.transposed && rest.halves != HEW_BACKWARD_SWEEP;
    if ((projects || couples) && rest.x.at != rest.b.at) {
        kernels->copy(rest.x, rest.b);
        rest.b = rest.x;
    }
    if (projects)
        hew_project_loads(in, rest.x);
    if (couples)
        HEW_TRY(hew_singletons_substitute(executor, singletons, false, rest.x));
    HEW_TRY(hew_factor_apply(&factorisation->factor, context->runtime, &rest));
    if (rest.transposed)
        HEW_TRY(hew_singletons_substitute(executor, singletons, true, rest.x));
    if (projects)
        hew_project_solutions(out, rest.x);
    return HEW_OK;
}

void hew_factorisation_drop_values(hew_factorisation *factorisation) {
    hew_factor_release(&factorisation->factor);
    hew_arena_release(&factorisation->numberings);
    hew_forget_nullity(factorisation);
    hew_scaling_release(&factorisation->scaling);
}

void hew_factorisation_release(hew_factorisation *factorisation) {
    hew_factorisation_drop_values(factorisation);
    hew_structure_release(&factorisation->structure);
    factorisation->ordered = factorisation->varies = false;
}
