#include "kernels/sparse.h"

#include "kernels/base/descriptors.h"
#include "kernels/base/indices.h"
#include "kernels/base/status.h"

#include <string.h>

static void set_value(const hew_sparse *matrix, int64_t entry, double complex value) {
    if (matrix->is_complex)
        ((double complex *)matrix->values)[entry] = value;
    else
        ((double *)matrix->values)[entry] = creal(value);
}

/* Rows are filled through start[row + 1], which so ends as the start of the next row. Counting goes
 * to start[row + 2] first. */
static hew_status begin_counting(hew_memory *memory, int32_t size, bool is_complex,
                                 hew_sparse *matrix) {
    *matrix = (hew_sparse){.pattern.size = size, .is_complex = is_complex};
    matrix->pattern.start = hew_allocate_zeroed(memory, (int64_t)size + 2, sizeof(int64_t));
    return matrix->pattern.start ? HEW_OK : HEW_OUT_OF_MEMORY;
}

static hew_status begin_filling(hew_memory *memory, bool with_values, hew_sparse *matrix) {
    int64_t *start = matrix->pattern.start;
    for (int32_t row = 0; row < matrix->pattern.size; row++)
        start[row + 2] += start[row + 1];
    const int64_t entries = start[matrix->pattern.size + 1];
    matrix->pattern.index = hew_allocate(memory, entries, sizeof(int32_t));
    if (with_values)
        matrix->values =
            hew_allocate(memory, entries, (matrix->is_complex ? 2 : 1) * sizeof(double));
    return matrix->pattern.index && (matrix->values || !with_values) ? HEW_OK : HEW_OUT_OF_MEMORY;
}

static inline void append(const hew_sparse *matrix, int32_t row, int32_t col,
                          double complex value) {
    const int64_t entry = matrix->pattern.start[row + 1]++;
    matrix->pattern.index[entry] = col;
    if (matrix->values)
        set_value(matrix, entry, value);
}

static hew_status expand(hew_memory *memory, const hew_csr *given, bool with_values,
                         bool is_complex, hew_sparse *matrix) {
    const hew_csr from = *given;
    const bool mirrored = from.storage != HEW_FULL;
    HEW_TRY(begin_counting(memory, (int32_t)from.rows, is_complex, matrix));
    int64_t *counts = matrix->pattern.start + 2;
    for (int32_t row = 0; row < from.rows; row++) {
        const int64_t end = hew_csr_row_start(&from, row + 1);
        counts[row] += end - hew_csr_row_start(&from, row);
        for (int64_t e = hew_csr_row_start(&from, row); mirrored && e < end; e++)
            counts[hew_csr_column(&from, e)] += hew_csr_column(&from, e) != row;
    }
    HEW_TRY(begin_filling(memory, with_values, matrix));
    const hew_sparse to = *matrix;
    for (int32_t row = 0; row < from.rows; row++) {
        const int64_t end = hew_csr_row_start(&from, row + 1);
        for (int64_t e = hew_csr_row_start(&from, row); e < end; e++) {
            const int32_t col = (int32_t)hew_csr_column(&from, e);
            const double complex value =
                with_values ? hew_scalar_load(from.scalar, from.values, e) : 0;
            append(&to, row, col, value);
            if (mirrored && col != row)
                append(&to, col, row, from.storage == HEW_HERMITIAN_TRIANGLE ? conj(value) : value);
        }
    }
    return HEW_OK;
}

static bool is_ascending(const hew_pattern *pattern) {
    bool ascending = true;
    for (int32_t row = 0; row < pattern->size; row++)
        for (int64_t e = pattern->start[row] + 1; e < pattern->start[row + 1]; e++)
            ascending &= pattern->index[e - 1] < pattern->index[e];
    return ascending;
}

static void sum_duplicates(const hew_sparse *matrix) {
    const hew_pattern *pattern = &matrix->pattern;
    int64_t kept = 0;
    int64_t e = 0;
    for (int32_t row = 0; row < pattern->size; row++) {
        for (; e < pattern->start[row + 1]; e++) {
            const bool repeat =
                kept > pattern->start[row] && pattern->index[kept - 1] == pattern->index[e];
            kept -= repeat;
            pattern->index[kept] = pattern->index[e];
            if (matrix->values)
                set_value(matrix, kept,
                          hew_sparse_value(matrix, e) +
                              (repeat ? hew_sparse_value(matrix, kept) : 0));
            kept++;
        }
        pattern->start[row + 1] = kept;
    }
}

hew_status hew_sparse_import(hew_memory *memory, const hew_csr *from, bool with_values,
                             bool is_complex, hew_sparse *matrix) {
    HEW_TRY(expand(memory, from, with_values, is_complex, matrix));
    matrix->mirrored = from->storage != HEW_FULL;
    if (is_ascending(&matrix->pattern))
        return HEW_OK;
    /* Transposing twice sorts the rows, and keeps duplicates in their order. */
    hew_sparse transpose;
    hew_status status = hew_sparse_transpose(memory, matrix, &transpose);
    hew_sparse_release(matrix);
    if (status == HEW_OK)
        status = hew_sparse_transpose(memory, &transpose, matrix);
    hew_sparse_release(&transpose);
    if (status == HEW_OK)
        sum_duplicates(matrix);
    return status;
}

hew_status hew_sparse_transpose(hew_memory *memory, const hew_sparse *matrix,
                                hew_sparse *transpose) {
    const hew_pattern *pattern = &matrix->pattern;
    HEW_TRY(begin_counting(memory, pattern->size, matrix->is_complex, transpose));
    const int64_t entries = hew_pattern_entries(pattern);
    for (int64_t e = 0; e < entries; e++)
        transpose->pattern.start[pattern->index[e] + 2]++;
    HEW_TRY(begin_filling(memory, matrix->values != NULL, transpose));
    for (int32_t row = 0; row < pattern->size; row++)
        for (int64_t e = pattern->start[row]; e < pattern->start[row + 1]; e++)
            append(transpose, pattern->index[e], row,
                   matrix->values ? hew_sparse_value(matrix, e) : 0);
    return HEW_OK;
}

hew_status hew_sparse_within_parts(hew_memory *memory, const hew_sparse *matrix,
                                   const int32_t *parts, hew_sparse *blocks) {
    const hew_pattern *pattern = &matrix->pattern;
    HEW_TRY(begin_counting(memory, pattern->size, matrix->is_complex, blocks));
    for (int32_t row = 0; row < pattern->size; row++)
        for (int64_t e = pattern->start[row]; e < pattern->start[row + 1]; e++)
            blocks->pattern.start[row + 2] += parts[pattern->index[e]] == parts[row];
    HEW_TRY(begin_filling(memory, true, blocks));
    for (int32_t row = 0; row < pattern->size; row++)
        for (int64_t e = pattern->start[row]; e < pattern->start[row + 1]; e++)
            if (parts[pattern->index[e]] == parts[row])
                append(blocks, row, pattern->index[e], hew_sparse_value(matrix, e));
    blocks->mirrored = matrix->mirrored;
    return HEW_OK;
}

void hew_sparse_release(hew_sparse *matrix) {
    hew_release(matrix->pattern.start);
    hew_release(matrix->pattern.index);
    hew_release(matrix->values);
    *matrix = (hew_sparse){0};
}

int64_t hew_pattern_find(const hew_pattern *pattern, int32_t row, int32_t col) {
    const int64_t first = pattern->start[row];
    const int32_t count = (int32_t)(pattern->start[row + 1] - first);
    const int32_t at = hew_count_below(pattern->index + first, count, col);
    return at < count && pattern->index[first + at] == col ? first + at : -1;
}

void hew_sparse_subtract_precisely(const hew_sparse *a, int32_t first, int32_t end, const void *x,
                                   void *r) {
    const hew_sparse from = {.values = (void *)x, .is_complex = a->is_complex};
    const hew_sparse to = {.values = r, .is_complex = a->is_complex};
    for (int32_t row = first; row < end; row++) {
        long double complex sum = hew_sparse_value(&to, row);
        for (int64_t e = a->pattern.start[row]; e < a->pattern.start[row + 1]; e++)
            sum -= (long double complex)hew_sparse_value(a, e) *
                   hew_sparse_value(&from, a->pattern.index[e]);
        set_value(&to, row, (double complex)sum);
    }
}

double hew_sparse_magnitude_square(const hew_sparse *a, int32_t first, int32_t end, const void *x) {
    const hew_sparse from = {.values = (void *)x, .is_complex = a->is_complex};
    double square = 0;
    for (int32_t row = first; row < end; row++) {
        double sum = 0;
        for (int64_t e = a->pattern.start[row]; e < a->pattern.start[row + 1]; e++)
            sum += hew_sparse_magnitude(a, e) * hew_sparse_magnitude(&from, a->pattern.index[e]);
        square += sum * sum;
    }
    return square;
}
