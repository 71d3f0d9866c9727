/* The general H-LU, A = L J R^T. A block of L is that of A less the products of the columns before
 * it, solved with the diagonal block of R above it; and likewise for R, with A^T and L. */
#include "engine/hmatrix/general_lu.h"

#include "engine/hmatrix/traversal.h"
#include "kernels/base/descriptors.h"
#include "kernels/base/status.h"

#include <float.h>
#include <math.h>

typedef struct factoring {
    const hew_hmat *a;
    hew_hmat *spent; /* NULL, or A itself if its leaves are freed once they have been read */
    hew_general_lu *result;
    double floor;
    hew_pivot_report
        *reports; /* of each diagonal leaf, at its first row; elsewhere the phase is 0 */
} factoring;

/* Sons are listed column by column, so the leaves of a diagonal block-tree node are in an order of
 * elimination. */
static hew_block_list diagonal_blocks(const hew_hmat *triangle, int32_t first, int32_t size) {
    hew_block_list list = hew_leaves_below(
        triangle, hew_block_node_holding(triangle->tree->block_nodes, first, first, size, size));
    list.origin = first;
    return list;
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

hew_status hew_substitute_rows(const hew_hmat *triangle, bool forward, const int8_t *signs,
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

static hew_status factor_diagonal(const hew_traversal *traversal, const hew_block_node *leaf,
                                  hew_accumulator accumulators[2]) {
    const factoring *f = traversal->context;
    const hew_kernels *kernels = traversal->kernels;
    const double tiny = hew_scalar_is_single(kernels->scalar) ? FLT_MIN : DBL_MIN;
    const hew_pivoting pivoting = {.method = f->result->symmetric ? HEW_LDLT : HEW_LU,
                                   .floor = f->floor > 0 ? f->floor : tiny};
    hew_view lowers[2];
    hew_block lu[2];
    for (int uplo = 0; uplo < traversal->uplo_count; uplo++) {
        HEW_TRY(hew_accumulator_form(accumulators + uplo));
        lowers[uplo] = accumulators[uplo].dense;
        hew_block *block = f->result->uplos[uplo].blocks + leaf->leaf;
        block->values =
            hew_allocate(f->a->memory, kernels->triangle_bytes(leaf->rows, pivoting.method), 1);
        if (!block->values)
            return HEW_OUT_OF_MEMORY;
        lu[uplo] = *block;
    }
    hew_pivot_report report = {.phase = 1, .least = INFINITY};
    int8_t *signs = f->result->signs ? f->result->signs + leaf->row : NULL;
    if (!kernels->factor_diagonal(lowers, pivoting, NULL, lu, signs, &report) ||
        (f->floor == 0 && report.perturbed > 0))
        return HEW_BREAKDOWN;
    for (int uplo = 0; uplo < traversal->uplo_count; uplo++)
        f->result->uplos[uplo].blocks[leaf->leaf] = lu[uplo];
    f->reports[leaf->row] = report;
    return HEW_OK;
}

/* In the order of the rows, so that the sum does not depend on the threads. */
static void sum_reports(const hew_traversal *traversal) {
    const factoring *f = traversal->context;
    hew_pivot_report total = {.phase = 1, .least = INFINITY};
    for (int32_t row = 0; row < traversal->tree->clusters->size; row++) {
        const hew_pivot_report *report = f->reports + row;
        if (report->phase == 0)
            continue;
        total.log_determinant += report->log_determinant;
        total.phase *= report->phase / cabs(report->phase);
        total.least = fmin(total.least, report->least);
        total.perturbed += report->perturbed;
        total.negative += report->negative;
    }
    f->result->report = total;
}

static hew_status finish_leaf(const hew_traversal *traversal, const hew_block_node *leaf,
                              hew_accumulator accumulators[2]) {
    const factoring *f = traversal->context;
    for (int uplo = 0; uplo < traversal->uplo_count; uplo++)
        HEW_TRY(hew_accumulator_add_leaf(accumulators + uplo, f->a, uplo, leaf, 1));
    if (f->spent)
        hew_hmat_drop_pair(f->spent, leaf);
    if (leaf->row == leaf->col)
        return factor_diagonal(traversal, leaf, accumulators);
    for (int uplo = 0; uplo < traversal->uplo_count; uplo++) {
        hew_block block;
        HEW_TRY(hew_traversal_truncate(traversal, leaf, false, accumulators + uplo, &block));
        HEW_TRY(hew_substitute_rows(hew_triangle(f->result, !uplo), true, f->result->signs, &block,
                                    accumulators->scratch));
        HEW_TRY(hew_traversal_store(traversal, leaf, uplo, block));
    }
    return HEW_OK;
}

static bool is_filled(const hew_hmat *a, const hew_block_node *node) {
    const int64_t index = node - a->tree->block_nodes;
    return node->row == node->col || !a->vacant[index] || !a->vacant[a->tree->mirror[index]];
}

static bool has_source(const hew_traversal *traversal, const hew_block_node *node) {
    return is_filled(((const factoring *)traversal->context)->a, node);
}

/* Marks the blocks that stay zero in the factors, within a diagonal block that has only zeros to
 * its left. Zero blocks at the start of a block row get no fill, which is what makes the two sides
 * of a dissection independent. */
static void find_uncoupled(const hew_hmat *a, const hew_block_node *father, bool *uncoupled) {
    HEW_EACH_SON(diagonal, father) {
        if (diagonal->row != diagonal->col)
            continue;
        bool clear = true;
        HEW_EACH_SON(son, father) {
            if (son->row == diagonal->row && son->col < son->row) {
                clear = clear && !is_filled(a, son);
                uncoupled[son - a->tree->block_nodes] = clear;
            }
        }
        if (clear)
            find_uncoupled(a, diagonal, uncoupled);
    }
}

/* The root mean square of a leaf's entries. One factor of a stored product is orthogonal. It is 0
 * where squares are not safe, which leaves only the relative accuracy. */
static double typical_entry(const hew_hmat *a, const hew_block_node *leaf) {
    const hew_kernels *kernels = a->kernels;
    const hew_block *block = a->blocks + leaf->leaf;
    const hew_view left = hew_block_left(block);
    double square = 0;
    for (int32_t j = 0; j < left.cols; j++)
        square +=
            hew_column_square(kernels, left, j) *
            (block->rank > 0 ? hew_column_square(kernels, hew_block_right(block, kernels->size), j)
                             : 1);
    const double bound = hew_scalar_is_single(kernels->scalar) ? 1e18 : 1e100;
    return square > 1 / bound && square < bound ? sqrt(square / leaf->rows / leaf->cols) : 0;
}

/* A Schur complement's block is often far smaller than that of A, whose own error it then holds
 * as noise of high rank. So the factors' blocks are accurate relative to A's, if those are larger.
 * A subdivided block goes by its smallest leaf. */
static void find_typical(const hew_hmat *a, double *typical) {
    const hew_block_node *root = a->tree->block_nodes;
    for (int32_t b = root->span - 1; b >= 0; b--) { /* sons follow their father */
        const hew_block_node *node = root + b;
        if (node->row < node->col)
            continue;
        typical[b] = node->leaf < 0 ? INFINITY : typical_entry(a, node);
        if (node->leaf >= 0 && !a->symmetric)
            typical[b] = fmin(typical[b], typical_entry(a, hew_block_node_mirror(a->tree, node)));
        HEW_EACH_SON(son, node) {
            if (son->row >= son->col)
                typical[b] = fmin(typical[b], typical[son - root]);
        }
    }
}

static hew_status launch(hew_worker *worker, factoring f, hew_accuracy accuracy, hew_task then) {
    const hew_hmat *a = f.a;
    hew_general_lu *result = f.result;
    const int uplo_count = a->symmetric ? 1 : 2;
    result->symmetric = a->symmetric;
    for (int uplo = 0; uplo < uplo_count; uplo++)
        HEW_TRY(hew_hmat_init(a->memory, a->kernels, a->tree, result->uplos + uplo));
    result->uplos[0].meter = result->meter;
    if (a->symmetric) {
        result->signs = hew_allocate(a->memory, a->tree->clusters->size, sizeof *result->signs);
        if (!result->signs)
            return HEW_OUT_OF_MEMORY;
    }
    hew_traversal *traversal = NULL;
    HEW_TRY(hew_traversal_create(result->uplos, accuracy, sizeof(factoring), &traversal));
    bool *uncoupled =
        hew_arena_take_zeroed(&traversal->arena, a->tree->block_nodes->span, sizeof(bool));
    f.reports =
        hew_arena_take_zeroed(&traversal->arena, a->tree->clusters->size, sizeof *f.reports);
    double *typical =
        hew_arena_take(&traversal->arena, a->tree->block_nodes->span, sizeof *typical);
    if (!uncoupled || !f.reports || !typical)
        return HEW_OUT_OF_MEMORY;
    find_typical(a, typical);
    find_uncoupled(a, a->tree->block_nodes, uncoupled);
    for (int uplo = 0; uplo < uplo_count; uplo++)
        traversal->products[uplo] =
            (hew_product){.block_rows = {hew_hmat_block_row(hew_triangle(result, uplo), false),
                                         hew_hmat_block_row(hew_triangle(result, !uplo), false)},
                          .signs = result->signs};
    *(factoring *)traversal->context = f;
    traversal->course = HEW_COLUMNS_BEFORE;
    traversal->lower = true;
    traversal->uplo_count = uplo_count;
    traversal->results[1] = result->uplos + uplo_count - 1;
    traversal->uncoupled = uncoupled;
    traversal->typical = typical;
    traversal->label = "eliminate";
    traversal->has_source = has_source;
    traversal->finish = finish_leaf;
    traversal->conclude = sum_reports;
    return hew_traversal_launch(traversal, worker, then);
}

hew_status hew_launch_factor(hew_worker *worker, const hew_hmat *a, hew_accuracy accuracy,
                             double floor, hew_general_lu *result, hew_task then) {
    return launch(worker, (factoring){.a = a, .result = result, .floor = floor}, accuracy, then);
}

hew_status hew_launch_factor_in_place(hew_worker *worker, hew_hmat *a, hew_accuracy accuracy,
                                      hew_general_lu *result, hew_task then) {
    return launch(worker, (factoring){.a = a, .spent = a, .result = result}, accuracy, then);
}

void hew_general_lu_release(hew_general_lu *lu) {
    hew_hmat_release(lu->uplos);
    hew_hmat_release(lu->uplos + 1);
    hew_release(lu->signs);
    *lu = (hew_general_lu){0};
}
