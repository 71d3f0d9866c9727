#include "kernels/sparse/scaling.h"

#include "kernels/base/arena.h"
#include "kernels/base/status.h"
#include "kernels/sparse/matching.h"
#include "kernels/sparse/pairs.h"
#include "kernels/sparse/similarity.h"

#include <math.h>
#include <string.h>

#define WEAK_DIAGONAL 0.02 /* beside entries of size 1 */
#define LOPSIDED 8         /* an entry that may come from the units, beside a diagonal of 1 */

enum {
    MOST_LAYERS = 3, /* of neighbours that the diagonal's scales spread to */
    MOST_SWEEPS = 16
};

void hew_scaling_keep_scales(hew_scaling *scaling) {
    hew_release(scaling->rename);
    hew_release(scaling->partner);
    scaling->rename = scaling->partner = NULL;
}

void hew_scaling_release(hew_scaling *scaling) {
    hew_scaling_keep_scales(scaling);
    if (scaling->scale[1] != scaling->scale[0])
        hew_release(scaling->scale[1]);
    hew_release(scaling->scale[0]);
    *scaling = (hew_scaling){0};
}

typedef struct scaler {
    const hew_sparse *matrix;
    const hew_scaling *scaling;
    hew_executor executor;
    bool symmetric;
    double *largest; /* the largest scaled entry of each row, and then of each column */
    bool has_gaps[HEW_MOST_SPANS];
} scaler;

static void scale_rows(void *context, hew_span span) {
    scaler *s = context;
    for (int32_t row = span.first; row < span.end; row++) {
        const double size = hew_sparse_diagonal_size(s->matrix, row);
        s->scaling->scale[0][row] = s->scaling->scale[1][row] = size > 0 ? 1 / sqrt(size) : 0;
        if (size == 0)
            s->has_gaps[span.index] = true;
    }
}

/* A maximum does not depend on the order of its terms, and the end of the loop publishes it, so the
 * atomics are relaxed. */
static void raise_column(const scaler *s, int32_t col, double size) {
    hew_raise_real_maximum((_Atomic double *)s->largest + s->matrix->pattern.size + col, size);
}

/* Runs a loop that fills `largest`. For a symmetric matrix it need only fill the rows' half. */
static hew_status measure_lines(scaler *s, void (*body)(void *context, hew_span span)) {
    const int32_t size = s->matrix->pattern.size;
    memset(s->largest + size, 0, (size_t)size * sizeof *s->largest);
    HEW_TRY(hew_executor_run(s->executor, (hew_loop){"scale", size, body, s}));
    if (s->symmetric)
        memcpy(s->largest + size, s->largest, (size_t)size * sizeof *s->largest);
    return HEW_OK;
}

/* Measures only the rows and columns that have no scale, by the entries whose other index has. */
static void measure_gaps(void *context, hew_span span) {
    const scaler *s = context;
    const hew_pattern pattern = s->matrix->pattern;
    const double *const scale[] = {s->scaling->scale[0], s->scaling->scale[1]};
    for (int32_t row = span.first; row < span.end; row++) {
        double in_row = 0;
        for (int64_t e = pattern.start[row];
             (scale[0][row] == 0 || !s->symmetric) && e < pattern.start[row + 1]; e++) {
            const int32_t col = pattern.index[e];
            if (scale[0][row] == 0)
                in_row = hew_most(in_row, hew_sparse_magnitude(s->matrix, e) * scale[1][col]);
            else if (scale[1][col] == 0)
                raise_column(s, col, hew_sparse_magnitude(s->matrix, e) * scale[0][row]);
        }
        s->largest[row] = in_row;
    }
}

/* Gives each row and column that has no scale yet the one that makes its largest entry 1. So the
 * result follows the units of A, as the diagonal's does. */
static hew_status scale_by_neighbours(scaler *s, bool *gave) {
    const int32_t size = s->matrix->pattern.size;
    HEW_TRY(measure_lines(s, measure_gaps));
    *gave = false;
    for (int side = 0; side < 2; side++) {
        const double *sizes = s->largest + (int64_t)side * size;
        for (int32_t i = 0; i < size; i++) {
            *gave |= isnormal(sizes[i]);
            if (isnormal(sizes[i]))
                s->scaling->scale[side][i] = 1 / sizes[i];
        }
    }
    return HEW_OK;
}

static bool has_gaps(const hew_sparse *matrix, const double *scale) {
    for (int32_t row = 0; row < matrix->pattern.size; row++)
        if (scale[row] == 0 && !hew_sparse_row_is_zero(matrix, row))
            return true;
    return false;
}

/* Where the diagonal has gaps, its scales spread from neighbour to neighbour. A row that they do
 * not reach starts from its largest entry, and a row of zeros from the row before. */
static hew_status fill_gaps(scaler *s) {
    const hew_sparse *matrix = s->matrix;
    const hew_scaling *scaling = s->scaling;
    const hew_pattern *pattern = &matrix->pattern;
    bool gave = true;
    for (int layer = 0; gave && layer < MOST_LAYERS && has_gaps(matrix, scaling->scale[0]); layer++)
        HEW_TRY(scale_by_neighbours(s, &gave));
    for (int32_t row = 0; row < pattern->size; row++) {
        if (scaling->scale[0][row] > 0 && scaling->scale[1][row] > 0)
            continue;
        double size = 0;
        for (int64_t e = pattern->start[row]; e < pattern->start[row + 1]; e++)
            size = fmax(size, hew_sparse_magnitude(matrix, e));
        for (int side = 0; side < 2; side++) {
            double *scale = scaling->scale[side] + row;
            if (*scale == 0)
                *scale = size > 0 ? 1 / sqrt(size) : row > 0 ? scale[-1] : 1;
        }
    }
    return HEW_OK;
}

static void measure_entries(void *context, hew_span span) {
    const scaler *s = context;
    const hew_sparse matrix = *s->matrix;
    const double *const scale[] = {s->scaling->scale[0], s->scaling->scale[1]};
    for (int32_t row = span.first; row < span.end; row++) {
        double in_row = 0;
        for (int64_t e = matrix.pattern.start[row]; e < matrix.pattern.start[row + 1]; e++) {
            const int32_t col = matrix.pattern.index[e];
            const double size = hew_sparse_magnitude(&matrix, e) * scale[0][row] * scale[1][col];
            in_row = size > in_row ? size : in_row;
            if (!s->symmetric)
                raise_column(s, col, size);
        }
        s->largest[row] = in_row;
    }
}

static double largest_of_all(const scaler *s) {
    double overall = 0;
    for (int32_t row = 0; row < s->matrix->pattern.size; row++)
        overall = hew_most(overall, s->largest[row]);
    return overall;
}

/* Ruiz's iteration: divides rows and columns by the roots of their largest entries. */
static hew_status equilibrate(hew_memory *memory, scaler *s) {
    const int32_t size = s->matrix->pattern.size;
    HEW_TRY(measure_lines(s, measure_entries));
    if (!s->symmetric && largest_of_all(s) > LOPSIDED) {
        HEW_TRY(hew_scale_by_similarity(memory, s->matrix, s->scaling->scale));
        HEW_TRY(measure_lines(s, measure_entries));
    }
    bool settled = largest_of_all(s) <= 2;
    for (int sweep = 0; !settled && sweep < MOST_SWEEPS; sweep++) {
        if (sweep > 0)
            HEW_TRY(measure_lines(s, measure_entries));
        settled = true;
        for (int side = 0; side < 2; side++) {
            const double *sizes = s->largest + (int64_t)side * size;
            for (int32_t i = 0; i < size; i++) {
                if (sizes[i] > 0)
                    s->scaling->scale[side][i] /= sqrt(fmin(sizes[i], 1e200));
                settled &= sizes[i] == 0 || (sizes[i] > 0.5 && sizes[i] < 2);
            }
        }
    }
    return HEW_OK;
}

static hew_status scale(hew_memory *memory, bool definite, scaler *s) {
    const int32_t size = s->matrix->pattern.size;
    HEW_TRY(hew_executor_run(s->executor, (hew_loop){"scale", size, scale_rows, s}));
    const bool gaps = hew_any_span(s->has_gaps);
    if (definite && !gaps)
        return HEW_OK;
    s->largest = hew_allocate(memory, 2 * (int64_t)size, sizeof *s->largest);
    if (!s->largest)
        return HEW_OUT_OF_MEMORY;
    if (gaps)
        HEW_TRY(fill_gaps(s));
    return definite ? HEW_OK : equilibrate(memory, s);
}

static bool has_weak_diagonal(const hew_sparse *matrix, const hew_scaling *scaling) {
    for (int32_t row = 0; row < matrix->pattern.size; row++)
        if (hew_scaled_diagonal(matrix, scaling, row) < WEAK_DIAGONAL)
            return true;
    return false;
}

static hew_status adopt_matching(hew_memory *memory, const hew_sparse *matrix, bool symmetric,
                                 const hew_matching *matching, hew_scaling *scaling) {
    const int32_t size = matrix->pattern.size;
    bool moves = false;
    for (int32_t i = 0; i < size; i++) {
        const double mean = sqrt(matching->row_scale[i]) * sqrt(matching->col_scale[i]);
        scaling->scale[0][i] *= symmetric ? mean : matching->row_scale[i];
        scaling->scale[1][i] *= symmetric ? mean : matching->col_scale[i];
        moves |= matching->column[i] != i;
    }
    if (!moves)
        return HEW_OK;
    int32_t *indices = hew_allocate(memory, size, sizeof *indices);
    if (!indices)
        return HEW_OUT_OF_MEMORY;
    if (symmetric) {
        scaling->partner = indices;
        hew_pair_by_matching(matrix, scaling, matching->column, indices);
        return HEW_OK;
    }
    scaling->rename = indices;
    for (int32_t i = 0; i < size; i++)
        indices[matching->column[i]] = i;
    return HEW_OK;
}

typedef struct patience {
    const hew_scaling_options *how;
    int64_t polls_left;
} patience;

static hew_status spend_patience(void *context) {
    patience *p = context;
    if (--p->polls_left < 0 && !p->how->must_match)
        return HEW_NOT_CONVERGED;
    return p->how->poll ? p->how->poll(p->how->context) : HEW_OK;
}

/* Strong convection makes the search very long, and needs no matching. So unless one is demanded,
 * the search is given up after some hundred passes over the matrix. */
static hew_status match(hew_memory *memory, const hew_sparse *matrix,
                        const hew_scaling_options *how, hew_arena *scratch, hew_scaling *scaling) {
    const hew_pattern *pattern = &matrix->pattern;
    const int64_t entries = hew_pattern_entries(pattern);
    double *magnitude = hew_arena_take(scratch, entries, sizeof *magnitude);
    hew_matching matching = {hew_arena_take(scratch, pattern->size, sizeof(int32_t)),
                             hew_arena_take(scratch, pattern->size, sizeof(double)),
                             hew_arena_take(scratch, pattern->size, sizeof(double)), 0};
    if (!magnitude || !matching.column || !matching.row_scale || !matching.col_scale)
        return HEW_OUT_OF_MEMORY;
    for (int32_t row = 0; row < pattern->size; row++)
        for (int64_t e = pattern->start[row]; e < pattern->start[row + 1]; e++)
            magnitude[e] = hew_sparse_magnitude(matrix, e) * scaling->scale[0][row] *
                           scaling->scale[1][pattern->index[e]];
    patience p = {how, 20 + (100 * entries >> 20)};
    const hew_status status =
        hew_matching_find(memory, pattern, magnitude, spend_patience, &p, &matching);
    if (status != HEW_OK)
        return status == HEW_NOT_CONVERGED ? HEW_OK : status;
    scaling->matched = true;
    return adopt_matching(memory, matrix, how->symmetric, &matching, scaling);
}

static hew_status scale_and_match(hew_memory *memory, const hew_sparse *matrix,
                                  hew_scaling_options how, hew_scaling *scaling) {
    *scaling = (hew_scaling){.scale = {hew_allocate(memory, matrix->pattern.size, sizeof(double)),
                                       hew_allocate(memory, matrix->pattern.size, sizeof(double))}};
    if (!scaling->scale[0] || !scaling->scale[1])
        return HEW_OUT_OF_MEMORY;
    scaler s = {matrix, scaling, how.executor, .symmetric = how.symmetric};
    hew_status status = scale(memory, how.definite, &s);
    hew_release(s.largest);
    if (status != HEW_OK || how.definite ||
        (!how.must_match && !has_weak_diagonal(matrix, scaling)))
        return status;
    if (!how.must_match) {
        scaling->partner = hew_allocate(memory, matrix->pattern.size, sizeof *scaling->partner);
        if (!scaling->partner)
            return HEW_OUT_OF_MEMORY;
        if (hew_pair_greedily(matrix, scaling, WEAK_DIAGONAL, scaling->partner))
            return HEW_OK;
        hew_scaling_keep_scales(scaling);
    }
    if (how.keep_diagonal)
        return HEW_OK;
    hew_arena scratch = {.memory = memory};
    status = match(memory, matrix, &how, &scratch, scaling);
    hew_arena_release(&scratch);
    return status;
}

hew_status hew_scaling_find(hew_memory *memory, const hew_sparse *matrix, hew_scaling_options how,
                            hew_scaling *scaling) {
    HEW_TRY(scale_and_match(memory, matrix, how, scaling));
    if (memcmp(scaling->scale[0], scaling->scale[1],
               (size_t)matrix->pattern.size * sizeof(double)) == 0) {
        hew_release(scaling->scale[1]);
        scaling->scale[1] = scaling->scale[0];
    }
    return HEW_OK;
}
