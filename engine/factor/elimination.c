/* The steps that domains and separators have in common. */
#include "engine/factor/factoring.h"
#include "kernels/base/descriptors.h"
#include "kernels/base/random.h"
#include "kernels/base/status.h"
#include "kernels/sparse/traits.h"

#include <string.h>

enum {
    FETCH_AHEAD = 4, /* lines */
    FETCHED_ENTRIES = 128,
    RECENT = 2048
};

/* A line of zeros gets a 1, which leaves its unknown at 0 in a consistent system. A factor that
 * reveals the rank needs no such help. */
static double complex shifted(double complex diagonal, const hew_factor_parameters *parameters,
                              bool line_is_zero) {
    const double shift = parameters->shift;
    if (line_is_zero)
        return parameters->reveals ? HEW_NULL_PIVOT : 1;
    if (shift == 0)
        return diagonal;
    return diagonal + (diagonal == 0 ? shift : shift * diagonal / cabs(diagonal));
}

/* The lines of a node lie far apart. */
static void fetch_line(const hew_sparse *lines, int32_t line) {
    const int64_t width = 1 + lines->is_complex;
    const int64_t first = lines->pattern.start[line];
    for (int64_t e = first; e < lines->pattern.start[line + 1] && e < first + FETCHED_ENTRIES;
         e += 8) {
        __builtin_prefetch(lines->pattern.index + e);
        __builtin_prefetch((const double *)lines->values + e * width);
    }
}

/* Lists a line's nonzeros from position `least` on. A branch would often be mispredicted. */
static int64_t find_lower(const hew_sparse *lines, int32_t line, const int32_t *position,
                          int32_t least, int64_t *lower) {
    const hew_sparse matrix = *lines;
    const int64_t end = matrix.pattern.start[line + 1];
    int64_t count = 0;
    for (int64_t e = matrix.pattern.start[line]; e < end; e++) {
        lower[count] = e;
        count += (position[matrix.pattern.index[e]] >= least) &
                 (hew_size_at(matrix.values, e, matrix.is_complex) > 0);
    }
    return count;
}

/* Neighbouring columns have nearly the same rows, so the last searches are remembered. */
typedef struct recent_rows {
    int32_t position[RECENT];
    int32_t index[RECENT];
} recent_rows;

static int32_t front_index(const hew_node *node, int32_t position, recent_rows *recent) {
    const int32_t slot = position & (RECENT - 1);
    if (recent->position[slot] != position) {
        recent->position[slot] = position;
        recent->index[slot] = hew_node_front_index(node, position);
    }
    return recent->index[slot];
}

hew_status hew_list_entries(const hew_factoring *factoring, int32_t index, int uplo, int32_t first,
                            int32_t cols, hew_arena *arena, hew_entry **entries, int64_t *count) {
    const hew_operand *operand = factoring->operand;
    const hew_factor_parameters *parameters = &factoring->factor->parameters;
    const hew_node *node = operand->structure->nodes + index;
    /* A column of R is a row of A. One of L is a column of A, which symmetry also makes a row. */
    const hew_sparse *lines =
        uplo == 0 && parameters->pivoting.method == HEW_LU ? operand->transpose : operand->matrix;
    const hew_numbering along = operand->numbering[uplo];
    const hew_numbering across = operand->numbering[1 - uplo];
    const int64_t *start = lines->pattern.start;
    first += node->first;

    int64_t most = cols;
    int64_t longest = 0;
    for (int32_t col = first; col < first + cols; col++) {
        const int64_t length = start[across.order[col] + 1] - start[across.order[col]];
        most += length;
        longest = length > longest ? length : longest;
    }
    hew_entry *next = *entries = hew_arena_take(arena, most, sizeof *next);
    int64_t *lower = hew_arena_take(arena, longest + 1, sizeof *lower);
    if (!next || !lower)
        return HEW_OUT_OF_MEMORY;
    recent_rows recent;
    memset(&recent, -1, sizeof recent);
    for (int32_t col = first; col < first + cols; col++) {
        const int32_t line = across.order[col];
        if (col + FETCH_AHEAD < first + cols)
            fetch_line(lines, across.order[col + FETCH_AHEAD]);
        const int64_t kept = find_lower(lines, line, along.position, col, lower);
        double complex diagonal = 0;
        for (int64_t k = 0; k < kept; k++) {
            const int32_t other = lines->pattern.index[lower[k]];
            if (hew_is_left_out(operand->is_singleton, line, other))
                continue;
            const int32_t row = along.position[other];
            const double complex value =
                hew_sparse_value(lines, lower[k]) * along.scale[row] * across.scale[col];
            if (row == col) {
                diagonal = value;
                continue;
            }
            *next = (hew_entry){front_index(node, row, &recent), col - node->first,
                                parameters->pivoting.hermitian ? conj(value) : value};
            if (next++->row < 0)
                return hew_fail_node(factoring, index, (hew_failure){.foreign_entry = true});
        }
        const bool line_is_zero = diagonal == 0 && parameters->pivoting.method != HEW_LU &&

                                  hew_sparse_row_is_zero(lines, line);
        *next++ = (hew_entry){col - node->first, col - node->first,
                              shifted(diagonal, parameters, line_is_zero)};
    }
    *count = next - *entries;
    return HEW_OK;
}

hew_view hew_sketch_begin(const hew_factor *factor, int32_t cols, hew_arena *scratch) {
    return hew_view_of(
        hew_arena_take_zeroed(scratch, (int64_t)HEW_SKETCH_ROWS * cols, factor->kernels->size),
        HEW_SKETCH_ROWS, cols);
}

hew_status hew_sketch_add(const hew_factor *factor, hew_view below, uint64_t seed, hew_view sketch,
                          hew_arena *scratch) {
    const int64_t count = (int64_t)HEW_SKETCH_ROWS * below.rows;
    void *weights = hew_arena_take(scratch, count, factor->kernels->size);
    if (!weights)
        return HEW_OUT_OF_MEMORY;
    for (int32_t row = 0; row < below.rows; row++) {
        uint64_t bits = hew_random_next(&seed);
        for (int64_t i = 0; i < HEW_SKETCH_ROWS; i++, bits >>= 16)
            hew_scalar_store(factor->parameters.scalar, weights, row + i * below.rows,
                             (double)(bits & UINT16_MAX) * 0x1p-15 - 1);
    }
    if (below.rows > 0)
        factor->kernels->inner(HEW_ADD, sketch, hew_view_of(weights, below.rows, HEW_SKETCH_ROWS),
                               below);
    return HEW_OK;
}

hew_status hew_factor_diagonal(const hew_factoring *factoring, int32_t index, int32_t leaf,
                               const hew_view uplos[2], const hew_view sketches[2],
                               hew_worker *worker) {
    const hew_factor *factor = factoring->factor;
    const hew_node *node = factor->structure->nodes + index;
    hew_factor_node *result = factor->nodes + index;
    const hew_pivoting pivoting = factor->parameters.pivoting;
    const int32_t first = node->first + result->layout.leaves[leaf].col;
    hew_block triangles[2];
    for (int uplo = 0; uplo < factor->uplos; uplo++) {
        triangles[uplo] = result->blocks[uplo][leaf];
        triangles[uplo].values = hew_take_values(
            factoring, index, factor->kernels->triangle_bytes(uplos[0].rows, pivoting.method),
            worker);
        if (!triangles[uplo].values)
            return HEW_OUT_OF_MEMORY;
    }
    const hew_postponement postponement = {{sketches[0], sketches[1]},
                                           hew_postpones(factor) ? factor->raises + first : NULL};
    /* A node's diagonal leaf blocks depend on each other, so they take turns at its report. */
    if (!factor->kernels->factor_diagonal(
            uplos, pivoting, postponement.raises ? &postponement : NULL, triangles,
            hew_node_signs(factor, index, result->layout.leaves[leaf].col), &result->report))
        return hew_fail_node(
            factoring, index,
            (hew_failure){.row = factor->numbering[0].order[first + result->report.failed_at],
                          .pivot = result->report.failed_pivot});
    for (int uplo = 0; uplo < factor->uplos; uplo++)
        result->blocks[uplo][leaf] = triangles[uplo];
    /* Negative pivots near the top may come from a null space, and may cost only a few iterations.
     */
    const int32_t below = node->first - factor->structure->nodes[node->earliest].first;
    if (factor->parameters.stop_if_spoilt && result->report.negative > 1 &&
        node->boundary_size > 0 && below < factor->structure->size / 4)
        return hew_fail_node(factoring, index, (hew_failure){.spoilt = true});
    return HEW_OK;
}

hew_status hew_solve_dense(const hew_factor *factor, int32_t node, int uplo, int32_t first,
                           int32_t count, hew_view s, hew_arena *scratch) {
    const hew_kernels *kernels = factor->kernels;
    const hew_block *triangle = factor->nodes[node].blocks[1 - uplo] + first;
    /* For a Hermitian matrix, R is the conjugate of L. */
    if (factor->parameters.pivoting.hermitian)
        kernels->conjugate(s);
    HEW_TRY(kernels->forward((hew_block_list){triangle, count, NULL, triangle->col, false}, s,
                             scratch));
    if (factor->parameters.pivoting.hermitian)
        kernels->conjugate(s);
    const int8_t *signs = hew_node_signs(factor, node, triangle->col);
    if (signs)
        kernels->sign_cols(s, signs);
    return HEW_OK;
}

int32_t *hew_list_positions(const hew_node *node, const uint16_t *rows, int32_t first,
                            int32_t count, hew_arena *scratch) {
    int32_t *positions = hew_arena_take(scratch, count, sizeof *positions);
    for (int32_t i = 0; positions && i < count; i++) {
        const int32_t row = rows ? rows[first + i] : first + i;
        positions[i] = row < node->size ? node->first + row : node->boundary[row - node->size];
    }
    return positions;
}
