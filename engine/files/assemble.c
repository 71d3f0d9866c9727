/* Entries become rows by stable counting sorts. Stability matters: duplicates are then summed in
 * the same order at (i, j) and (j, i), and a symmetric assembly stays exactly symmetric. */
#include "engine/files/entries.h"

#include <math.h>

static bool is_triangle(const hew_header *header) {
    return header->symmetry == HEW_FILE_SYMMETRIC || header->symmetry == HEW_FILE_HERMITIAN;
}

static bool is_ascending(const int32_t *major, const int32_t *minor, int64_t count) {
    for (int64_t k = 1; k < count; k++)
        if (major[k] < major[k - 1] || (major[k] == major[k - 1] && minor[k] < minor[k - 1]))
            return false;
    return true;
}

/* Makes starts[key] the position of the first entry with that key. */
static void find_starts(const int32_t *keys, int64_t count, int64_t *starts, int64_t size) {
    for (int64_t key = 0; key <= size; key++)
        starts[key] = 0;
    for (int64_t k = 0; k < count; k++)
        starts[keys[k] + 1]++;
    for (int64_t key = 0; key < size; key++)
        starts[key + 1] += starts[key];
}

/* The arrays move one at a time, so that only one of them is ever held twice. */
static hew_status sort_by(hew_entries *entries, int32_t *keys, int32_t **others, int64_t *next,
                          int64_t size) {
    const int64_t count = entries->count;
    const int width = entries->header.width;
    double *values = hew_allocate(entries->text->memory, count * width, sizeof *values);
    if (!values)
        return HEW_OUT_OF_MEMORY;
    find_starts(keys, count, next, size);
    for (int64_t k = 0; k < count; k++) {
        const int64_t to = next[keys[k]]++;
        values[to * width] = entries->values[k * width];
        if (width == 2)
            values[2 * to + 1] = entries->values[2 * k + 1];
    }
    hew_release(entries->values);
    entries->values = values;

    int32_t *moved = hew_allocate(entries->text->memory, count, sizeof *moved);
    if (!moved)
        return HEW_OUT_OF_MEMORY;
    /* next now holds each key's end, and going backwards returns it to the start. */
    for (int64_t k = count - 1; k >= 0; k--)
        moved[--next[keys[k]]] = (*others)[k];
    hew_release(*others);
    *others = moved;
    for (int64_t key = 0; key < size; key++)
        for (int64_t k = next[key]; k < next[key + 1]; k++)
            keys[k] = (int32_t)key;
    return HEW_OK;
}

static hew_status sort_entries(hew_entries *entries, int64_t *scratch) {
    if (is_ascending(entries->row, entries->col, entries->count))
        return HEW_OK;
    if (!is_ascending(entries->col, entries->col, entries->count))
        HEW_TRY(sort_by(entries, entries->col, &entries->row, scratch, entries->header.cols));
    return sort_by(entries, entries->row, &entries->col, scratch, entries->header.rows);
}

static hew_status accumulate(const hew_entries *entries, int64_t entry, const double *value,
                             double *sum) {
    const bool is_complex = entries->header.width == 2;
    sum[0] += value[0];
    if (is_complex)
        sum[1] += value[1];
    if (isfinite(sum[0]) && isfinite(sum[is_complex]))
        return HEW_OK;
    return HEW_FAIL(entries->text->input.error, HEW_BAD_INPUT,
                    "%.700s: the duplicates at row %d, column %d sum to infinity",
                    entries->text->input.name, entries->row[entry] + 1, entries->col[entry] + 1);
}

static hew_status sum_duplicates(hew_entries *entries) {
    const int width = entries->header.width;
    int32_t *row = entries->row;
    int32_t *col = entries->col;
    double *values = entries->values;
    int64_t kept = 0;
    for (int64_t k = 0; k < entries->count; k++) {
        if (kept > 0 && row[k] == row[kept - 1] && col[k] == col[kept - 1]) {
            HEW_TRY(accumulate(entries, k, values + k * width, values + (kept - 1) * width));
            continue;
        }
        if (kept < k) {
            row[kept] = row[k];
            col[kept] = col[k];
            for (int part = 0; part < width; part++)
                values[kept * width + part] = values[k * width + part];
        }
        kept++;
    }
    entries->count = kept;
    return HEW_OK;
}

static hew_status take_narrow_indices(hew_entries *entries, const int64_t *starts,
                                      hew_csr *matrix) {
    int32_t *narrow = hew_allocate(entries->text->memory, matrix->rows + 1, sizeof *narrow);
    if (!narrow)
        return HEW_OUT_OF_MEMORY;
    for (int64_t row = 0; row <= matrix->rows; row++)
        narrow[row] = (int32_t)starts[row];
    matrix->row_start = narrow;
    matrix->columns = entries->col;
    entries->col = NULL;
    return HEW_OK;
}

static hew_status take_wide_indices(const hew_entries *entries, int64_t **starts, hew_csr *matrix) {
    int64_t *wide = hew_allocate(entries->text->memory, entries->count, sizeof *wide);
    if (!wide)
        return HEW_OUT_OF_MEMORY;
    for (int64_t k = 0; k < entries->count; k++)
        wide[k] = entries->col[k];
    matrix->index_type = HEW_INT64;
    matrix->columns = wide;
    matrix->row_start = *starts;
    *starts = NULL;
    return HEW_OK;
}

static hew_status build_rows(hew_entries *entries, int64_t **starts, hew_csr *matrix) {
    if (entries->count == 0) { /* NULL values would mean a pattern */
        entries->col = hew_allocate(entries->text->memory, 0, sizeof *entries->col);
        entries->values = hew_allocate(entries->text->memory, 0, sizeof *entries->values);
        if (!entries->col || !entries->values)
            return HEW_OUT_OF_MEMORY;
    }
    HEW_TRY(sort_entries(entries, *starts));
    HEW_TRY(sum_duplicates(entries));
    find_starts(entries->row, entries->count, *starts, matrix->rows);
    matrix->values = entries->values;
    entries->values = NULL;
    return entries->count <= INT32_MAX ? take_narrow_indices(entries, *starts, matrix)
                                       : take_wide_indices(entries, starts, matrix);
}

hew_status hew_entries_to_sparse(hew_entries *entries, hew_csr *matrix) {
    const hew_header *header = &entries->header;
    *matrix = (hew_csr){
        .rows = header->rows, .cols = header->cols, .scalar = hew_scalar_of_width(header->width)};
    if (is_triangle(header))
        matrix->storage = header->symmetry == HEW_FILE_HERMITIAN && header->width == 2
                              ? HEW_HERMITIAN_TRIANGLE
                              : HEW_SYMMETRIC_TRIANGLE;
    const int64_t size = header->rows > header->cols ? header->rows : header->cols;
    int64_t *starts = hew_allocate(entries->text->memory, size + 1, sizeof *starts);
    const hew_status status = starts ? build_rows(entries, &starts, matrix) : HEW_OUT_OF_MEMORY;
    hew_release(starts);
    return status;
}

/* Whether every position comes once, column by column, so that the values are the array. */
static bool is_whole_array(const hew_entries *entries) {
    const hew_header *header = &entries->header;
    if (entries->count == 0 || entries->count != header->rows * header->cols)
        return false;
    for (int64_t k = 0; k < entries->count; k++)
        if (entries->row[k] + entries->col[k] * header->rows != k)
            return false;
    return true;
}

hew_status hew_entries_to_dense(hew_entries *entries, hew_dense *array) {
    const hew_header *header = &entries->header;
    const int width = header->width;
    *array = (hew_dense){.rows = header->rows,
                         .cols = header->cols,
                         .stride = header->rows,
                         .scalar = hew_scalar_of_width(header->width)};
    if (is_whole_array(entries)) {
        array->values = entries->values;
        entries->values = NULL;
        return HEW_OK;
    }
    double *values = hew_allocate_zeroed(entries->text->memory, header->rows * header->cols,
                                         (size_t)width * sizeof *values);
    if (!values)
        return HEW_OUT_OF_MEMORY;
    array->values = values;
    for (int64_t k = 0; k < entries->count; k++) {
        const int64_t row = entries->row[k];
        const int64_t col = entries->col[k];
        double value[2] = {entries->values[k * width], width == 2 ? entries->values[2 * k + 1] : 0};
        HEW_TRY(accumulate(entries, k, value, values + (row + col * header->rows) * width));
        if (row == col || !is_triangle(header))
            continue;
        hew_mirror(header->symmetry, value);
        HEW_TRY(accumulate(entries, k, value, values + (col + row * header->rows) * width));
    }
    return HEW_OK;
}
