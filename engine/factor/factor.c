/* The elimination that Cholesky, LDLT and LU share. With the unknowns ordered as two subdomains and
 * then their separator, it takes the steps of Bebendorf and Ostrowski at each node of the tree:
 *
 *  1. A11 = L11 R11^T, A22 = L22 R22^T     factor the subdomains, in parallel
 *  2. L3i = A3i Rii^-T, for i = 1, 2       solve for their rows on the separator
 *  3. S = A33 - L31 R31^T - L32 R32^T      form its Schur complement, in updates.c
 *  4. S = L33 R33^T                        factor that as an H-matrix, in separator.c
 *
 * A small subtree is a domain, and one task. A separator is a graph of tasks on its blocks. Workers
 * go depth first, so that few Schur complements wait at any time, and thieves take the largest
 * subtrees. */
#include "engine/analysis/analyse.h"
#include "engine/factor/factoring.h"
#include "engine/factor/lookahead.h"
#include "kernels/base/descriptors.h"
#include "kernels/base/status.h"

#include <string.h>

static hew_status prepare_node(hew_factoring *factoring, int32_t index, hew_worker *worker) {
    hew_factor *factor = factoring->factor;
    const hew_node *node = factor->structure->nodes + index;
    hew_factor_node *result = factor->nodes + index;
    result->report = (hew_pivot_report){.phase = 1, .least = INFINITY};
    result->layout = node->layouts[factor->parameters.layout];
    for (int uplo = 0; uplo < factor->uplos; uplo++) {
        hew_block *blocks = hew_arena_pack(hew_store_of(&factor->stores, worker),
                                           result->layout.leaf_count, sizeof *blocks);
        if (!blocks)
            return HEW_OUT_OF_MEMORY;
        for (int32_t t = 0; t < result->layout.leaf_count; t++) {
            const hew_leaf_block *leaf = result->layout.leaves + t;
            blocks[t] = (hew_block){NULL, leaf->row, leaf->col, leaf->rows, leaf->cols, 0};
        }
        result->blocks[uplo] = result->blocks[1] = blocks;
    }
    return hew_node_is_domain(node) ? HEW_OK : hew_separator_prepare(factoring, index, worker);
}

static hew_status begin_node(hew_factoring *factoring, int64_t index, hew_worker *worker) {
    const hew_node *node = factoring->factor->structure->nodes + index;
    hew_worker_label(worker, hew_node_is_domain(node) ? "domain" : "begin a separator");
    if (!hew_looks_ahead(node, factoring->operand->workers))
        HEW_TRY(prepare_node(factoring, (int32_t)index, worker));
    hew_factor_node *result = factoring->factor->nodes + index;
    result->bfloat16 = hew_may_take_bfloat16(factoring->factor, (int32_t)index);
    if (!hew_node_is_domain(node))
        return hew_separator_launch(factoring, (int32_t)index, worker);
    hew_arena *store = hew_values_store(factoring, (int32_t)index, worker);
    const hew_mark mark = store->top;
    HEW_TRY(hew_factor_domain(factoring, (int32_t)index, worker));
    if (result->bfloat16) {
        hew_choose_storage(factoring->factor, (int32_t)index);
        HEW_TRY(hew_blocks_to_bfloat16(factoring->factor, (int32_t)index, 0,
                                       result->layout.leaf_count, worker));
        hew_arena_rewind(store, mark);
    }
    return hew_finish_node(factoring, index, worker);
}

static hew_status factor_node(void *context, int64_t index, hew_worker *worker) {
    return hew_is_abandoned(context, index) ? HEW_OK
                                            : hew_end_task(begin_node(context, index, worker));
}

int64_t hew_factor_block_bytes(const hew_factor *factor, const hew_factor_node *node,
                               const hew_block *block) {
    if (node->bfloat16)
        return factor->kernels->bfloat16_bytes(block);
    if (block->rank <= HEW_TRIANGLE)
        return factor->kernels->triangle_bytes(block->rows, factor->parameters.pivoting.method);
    return hew_block_scalars(block) * (int64_t)factor->kernels->size;
}

void hew_factor_take_stock(const hew_factor *factor, const hew_node *node,
                           hew_factor_node *result) {
    for (int uplo = 0; uplo < factor->uplos; uplo++) {
        for (int32_t t = 0; t < result->layout.leaf_count; t++) {
            const hew_block *block = result->blocks[uplo] + t;
            result->bytes += (int64_t)sizeof *block + hew_factor_block_bytes(factor, result, block);
            result->dense_blocks += block->rank < 0;
            result->low_rank_blocks += block->rank > 0;
        }
    }
    for (int32_t s = 0; s < node->supernode_count; s++)
        result->bytes += node->supernodes[s].rows * (int64_t)sizeof *node->rows;
}

static hew_status arrive_at(hew_factoring *factoring, int32_t node, hew_worker *worker) {
    return hew_worker_join(worker, &factoring->states[node].children,
                           (hew_task){factor_node, factoring, node});
}

/* The parent is told first, so that it need not wait for the clearing up. */
hew_status hew_finish_node(void *context, int64_t index, hew_worker *worker) {
    hew_factoring *factoring = context;
    const hew_structure *structure = factoring->factor->structure;
    const hew_node *node = structure->nodes + index;
    hew_choose_storage(factoring->factor, (int32_t)index);
    if (node->parent >= 0)
        HEW_TRY(arrive_at(factoring, node->parent, worker));
    hew_separator_work_destroy(factoring->states[index].work);
    factoring->states[index].work = NULL;
    hew_factor_take_stock(factoring->factor, node, factoring->factor->nodes + index);
    hew_count_done(factoring->done, (double)node->size / structure->size);
    return HEW_OK;
}

/* Starts on the subtree of a node, or with the index after the last on all the trees. A separator
 * on the critical path is prepared now, and waits for that as for a child. */
static hew_status descend(void *context, int64_t index, hew_worker *worker) {
    hew_factoring *factoring = context;
    const hew_structure *structure = factoring->factor->structure;
    const hew_node *nodes = structure->nodes;
    const bool is_node = index < structure->node_count;
    const int32_t earliest = is_node ? nodes[index].earliest : 0;
    if (hew_is_abandoned(factoring, earliest))
        return HEW_OK;
    for (int32_t child = (int32_t)index - 1; child >= earliest; child = nodes[child].earliest - 1)
        HEW_TRY(hew_worker_spawn(worker, (hew_task){descend, context, child}));
    if (is_node && hew_looks_ahead(nodes + index, factoring->operand->workers)) {
        hew_worker_label(worker, "prepare a separator");
        const hew_status status = prepare_node(factoring, (int32_t)index, worker);
        return status == HEW_OK ? arrive_at(factoring, (int32_t)index, worker)
                                : hew_end_task(status);
    }
    return is_node && earliest == index ? factor_node(context, index, worker) : HEW_OK;
}

hew_status hew_fail_node(const hew_factoring *factoring, int32_t node, hew_failure failure) {
    /* A node fails once, since its diagonal blocks take turns. The end of the run publishes this.
     */
    factoring->states[node].failure = failure;
    int32_t first = atomic_load_explicit(factoring->first_failed, memory_order_relaxed);
    while (node < first &&
           !atomic_compare_exchange_weak_explicit(factoring->first_failed, &first, node,
                                                  memory_order_relaxed, memory_order_relaxed))
        continue;
    return HEW_BREAKDOWN;
}

void hew_factor_add_up(hew_factor *factor) {
    hew_factor_node *total = &factor->total;
    total->report.phase = 1;
    total->report.least = INFINITY;
    for (int32_t n = 0; n < factor->structure->node_count; n++) {
        hew_factor_node *node = factor->nodes + n;
        total->report.log_determinant += node->report.log_determinant;
        total->report.phase *= node->report.phase;
        total->report.least = fmin(total->report.least, node->report.least);
        total->report.perturbed += node->report.perturbed;
        total->report.negative += node->report.negative;
        total->bytes += node->bytes;
        total->dense_blocks += node->dense_blocks;
        total->low_rank_blocks += node->low_rank_blocks;
    }
}

/* Factors the subtree of a node, or with the index after the last everything. */
static hew_status traverse(hew_factoring *factoring, hew_runtime *runtime, int32_t root) {
    hew_factor *factor = factoring->factor;
    const hew_structure *structure = factor->structure;
    hew_memory *memory = factor->memory;
    const hew_method method = factor->parameters.pivoting.method;
    const bool inexact =
        factor->parameters.eps > 0 || hew_scalar_is_single(factor->parameters.scalar);
    const bool has_signs = method == HEW_LDLT || (method == HEW_CHOLESKY && inexact);
    factor->nodes = hew_allocate_zeroed(memory, structure->node_count, sizeof *factor->nodes);
    factor->signs = has_signs ? hew_allocate(memory, structure->size, sizeof(int8_t)) : NULL;
    factoring->states = hew_allocate_zeroed(memory, structure->node_count, sizeof(hew_node_state));
    factoring->complements =
        hew_allocate_zeroed(memory, structure->contribution_count, sizeof(void *));
    const bool postpones = factor->parameters.pivoting.threshold > 0;
    factor->raises = postpones ? hew_allocate_zeroed(memory, structure->size, sizeof(float)) : NULL;
    if (!factor->nodes || (has_signs && !factor->signs) || !factoring->states ||
        !factoring->complements || (postpones && !factor->raises))
        return HEW_OUT_OF_MEMORY;
    if (has_signs)
        memset(factor->signs, 1, (size_t)structure->size);
    HEW_TRY(hew_stores_create(memory, runtime, &factor->stores));
    HEW_TRY(hew_stores_create(memory, runtime, &factoring->full_precision));
    for (int32_t n = 0; n < structure->node_count; n++) {
        if (hew_looks_ahead(structure->nodes + n, factoring->operand->workers))
            factoring->states[n].children.waiting++;
        if (structure->nodes[n].parent >= 0)
            factoring->states[structure->nodes[n].parent].children.waiting++;
    }

    hew_runtime_flush_subnormals(runtime, true);
    const hew_status status = hew_runtime_run(runtime, (hew_task){descend, factoring, root});
    hew_runtime_flush_subnormals(runtime, false);
    HEW_TRY(status);
    if (hew_is_abandoned(factoring, structure->node_count))
        return HEW_BREAKDOWN;
    hew_runtime_trim(runtime);
    return factor->parameters.bfloat16 ? hew_separators_to_bfloat16(factoring, runtime) : HEW_OK;
}

/* Takes a factor that has only been described. `failed` is the node that a breakdown comes from. */
static hew_status factor_subtree(hew_factor *factor, hew_runtime *runtime,
                                 const hew_operand *operand, int32_t root, _Atomic int64_t *done,
                                 hew_failure *failure, int32_t *failed) {
    const hew_structure *structure = operand->structure;
    _Atomic int32_t first_failed = INT32_MAX;
    hew_factoring factoring = {
        .factor = factor, .operand = operand, .done = done, .first_failed = &first_failed};
    const hew_status status = traverse(&factoring, runtime, root);
    *failed = first_failed;
    if (status == HEW_BREAKDOWN)
        *failure = factoring.states[*failed].failure;
    for (int32_t n = 0; factoring.states && n < structure->node_count; n++)
        hew_separator_work_destroy(factoring.states[n].work);
    for (int64_t s = 0; factoring.complements && s < structure->contribution_count; s++)
        hew_release(factoring.complements[s]);
    hew_stores_release(&factoring.full_precision);
    hew_release(factoring.complements);
    hew_release(factoring.states);
    return status;
}

static hew_factor describe(hew_memory *memory, const hew_operand *operand,
                           const hew_factor_parameters *parameters) {
    return (hew_factor){.memory = memory,
                        .kernels = hew_kernels_for(parameters->scalar),
                        .structure = operand->structure,
                        .numbering = {operand->numbering[0], operand->numbering[1]},
                        .parameters = *parameters,
                        .uplos = parameters->pivoting.method == HEW_LU ? 2 : 1};
}

static hew_status examine_domain(hew_memory *memory, hew_runtime *runtime,
                                 const hew_operand *operand,
                                 const hew_factor_parameters *parameters, int32_t domain,
                                 hew_failure *failure) {
    const hew_factor_parameters exact = {
        .scalar = hew_scalar_is_complex(parameters->scalar) ? HEW_COMPLEX_DOUBLE : HEW_DOUBLE,
        .pivoting = {parameters->pivoting.method, parameters->pivoting.hermitian,
                     .floor = HEW_ZERO_PIVOT},
        .shift = parameters->shift};
    hew_factor factor = describe(memory, operand, &exact);
    _Atomic int64_t done = 0;
    int32_t failed = 0;
    const hew_status status =
        factor_subtree(&factor, runtime, operand, domain, &done, failure, &failed);
    if (status == HEW_OK)
        failure->pivot = factor.nodes[domain].report.least;
    hew_factor_release(&factor);
    return status == HEW_OK ? HEW_BREAKDOWN : status;
}

hew_status hew_factorise(hew_memory *memory, hew_runtime *runtime, const hew_operand *operand,
                         const hew_factor_parameters *parameters, _Atomic int64_t *done,
                         hew_factor *factor, hew_failure *failure) {
    const hew_structure *structure = operand->structure;
    int32_t failed = 0;
    *factor = describe(memory, operand, parameters);
    *failure = (hew_failure){.pivot = NAN};
    hew_status status =
        factor_subtree(factor, runtime, operand, structure->node_count, done, failure, &failed);
    if (status == HEW_OK) {
        hew_factor_add_up(factor);
        status = hew_postpones(factor) ? hew_border_form(factor, runtime) : HEW_OK;
    }
    if (status == HEW_OK)
        return HEW_OK;
    if (status == HEW_BREAKDOWN)
        failure->postponed = factor->border.count;
    hew_factor_release(factor);
    if (status == HEW_BREAKDOWN && !failure->foreign_entry && !failure->spoilt &&
        isfinite(failure->pivot) && hew_node_is_domain(structure->nodes + failed) &&
        parameters->pivoting.floor > HEW_ZERO_PIVOT)
        return examine_domain(memory, runtime, operand, parameters, failed, failure);
    return status;
}

int hew_pivot_sign(const hew_factor *factor, int32_t pivot) {
    const int32_t size = factor->structure->size;
    const int8_t *signs = pivot < size ? factor->signs : factor->border.signs;
    return signs ? signs[pivot < size ? pivot : pivot - size] : 1;
}

const hew_block *hew_pivot_triangle(const hew_factor *factor, int uplo, int32_t pivot,
                                    int32_t *col) {
    const hew_structure *structure = factor->structure;
    if (pivot >= structure->size) {
        *col = pivot - structure->size;
        return factor->border.triangles + uplo;
    }
    const int32_t index = hew_node_holding(structure, pivot);
    const hew_block *block = factor->nodes[index].blocks[uplo];
    *col = pivot - structure->nodes[index].first;
    while (block->rank > HEW_TRIANGLE || *col >= block->col + block->cols)
        block++;
    *col -= block->col;
    return block;
}

void hew_factor_release(hew_factor *factor) {
    hew_release(factor->vectors);
    hew_release(factor->nulls);
    hew_border_release(&factor->border);
    hew_release(factor->raises);
    hew_sweeps_release(&factor->sweeps);
    hew_stores_release(&factor->stores);
    hew_release(factor->signs);
    hew_release(factor->nodes);
    *factor = (hew_factor){0};
}
