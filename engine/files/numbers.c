#include "engine/files/numbers.h"

#include <math.h>
#include <string.h>

static double load(const hew_numbers *numbers, const unsigned char *bytes) {
    const uint64_t bits = hew_load_bits(bytes, numbers->size, numbers->big_endian);
    if (numbers->kind == 'u')
        return (double)bits;
    if (numbers->kind == 'i') {
        const uint64_t sign = UINT64_C(1) << (8 * numbers->size - 1);
        return (double)(int64_t)((bits ^ sign) - sign);
    }
    if (numbers->size == sizeof(float)) {
        const uint32_t narrow = (uint32_t)bits;
        float single = 0;
        memcpy(&single, &narrow, sizeof single);
        return single;
    }
    double value = 0;
    memcpy(&value, &bits, sizeof value);
    return value;
}

double hew_number_at(const hew_numbers *numbers, int64_t k) {
    return load(numbers, numbers->real + k * numbers->step);
}

static double imaginary_at(const hew_numbers *numbers, int64_t k) {
    return numbers->imaginary ? load(numbers, numbers->imaginary + k * numbers->step) : 0;
}

int64_t hew_count_at(const hew_numbers *numbers, int64_t k) {
    const double value = hew_number_at(numbers, k);
    return value >= 0 && value < (double)HEW_HUGE_COUNT && value == floor(value) ? (int64_t)value
                                                                                 : -1;
}

static hew_status begin(const hew_reading *reading, hew_header header, hew_entries *entries) {
    *entries = (hew_entries){.header = header, .text = reading->text};
    if (header.rows < 0 || header.cols < 0)
        return HEW_TEXT_FAIL(reading->text, "the number of rows or columns is damaged");
    return (reading->matrix ? hew_header_check_sparse : hew_header_check)(&header, reading->text);
}

static hew_header header_of(int64_t rows, int64_t cols, const hew_numbers *values) {
    return (hew_header){rows, cols, values->count, values->imaginary ? 2 : 1, HEW_FILE_GENERAL};
}

hew_status hew_numbers_begin(const hew_reading *reading, int64_t rows, int64_t cols,
                             const hew_numbers *values, hew_entries *entries) {
    return begin(reading, header_of(rows, cols, values), entries);
}

hew_status hew_numbers_add(hew_entries *entries, int64_t row, int64_t col,
                           const hew_numbers *values, int64_t k) {
    const hew_header *header = &entries->header;
    if (row < 0 || row >= header->rows || col < 0 || col >= header->cols)
        return HEW_TEXT_FAIL(entries->text, "entry %lld lies outside the %lld x %lld matrix",
                             (long long)k + 1, (long long)header->rows, (long long)header->cols);
    const double value[2] = {hew_number_at(values, k), imaginary_at(values, k)};
    if (!isfinite(value[0]) || !isfinite(value[1]))
        return HEW_TEXT_FAIL(entries->text,
                             "the value in row %lld, column %lld (counting from 1) is %s; values "
                             "must be finite",
                             (long long)row + 1, (long long)col + 1,
                             isnan(value[0]) || isnan(value[1]) ? "NaN" : "an infinity");
    return hew_entries_add(entries, row + 1, col + 1, value);
}

static hew_status add_block(const hew_compressed *matrix, int64_t major, int64_t block,
                            hew_entries *entries) {
    int64_t minor = hew_count_at(&matrix->indices, block);
    minor = minor > HEW_MAX_DIMENSION ? -1 : minor;
    const int64_t top = (matrix->by_rows ? major : minor) * matrix->block_rows;
    const int64_t left = (matrix->by_rows ? minor : major) * matrix->block_cols;
    int64_t k = block * matrix->block_rows * matrix->block_cols;
    for (int64_t row = 0; row < matrix->block_rows; row++)
        for (int64_t col = 0; col < matrix->block_cols; col++)
            HEW_TRY(hew_numbers_add(entries, top + row, left + col, &matrix->values, k++));
    return HEW_OK;
}

/* MATLAB and SciPy may keep spare room after the last entry. */
hew_status hew_numbers_add_compressed(const hew_compressed *matrix, hew_entries *entries) {
    const char *what = matrix->by_rows ? "row" : "column";
    const int64_t majors =
        matrix->by_rows ? matrix->rows / matrix->block_rows : matrix->cols / matrix->block_cols;
    const int64_t blocks = matrix->values.count / (matrix->block_rows * matrix->block_cols);
    const int first = !matrix->has_lengths;
    if (matrix->starts.count != majors + first || (first && hew_count_at(&matrix->starts, 0) != 0))
        return HEW_TEXT_FAIL(entries->text, "the %s pointers do not suit a matrix of %lld x %lld",
                             what, (long long)matrix->rows, (long long)matrix->cols);
    int64_t block = 0;
    for (int64_t major = 0; major < majors; major++) {
        const int64_t end = hew_count_at(&matrix->starts, major + first) + (first ? 0 : block);
        if (end < block || end > blocks || end > matrix->indices.count)
            return HEW_TEXT_FAIL(entries->text,
                                 "%s %lld ends before it starts, or beyond the last entry", what,
                                 (long long)major + 1);
        for (; block < end; block++)
            HEW_TRY(add_block(matrix, major, block, entries));
    }
    if (matrix->has_lengths && block != blocks)
        return HEW_TEXT_FAIL(entries->text, "the rows hold %lld entries, but the header has %lld",
                             (long long)block, (long long)blocks);
    return HEW_OK;
}

hew_status hew_numbers_read_compressed(const hew_reading *reading, const hew_compressed *matrix) {
    hew_entries entries;
    hew_status status =
        hew_numbers_begin(reading, matrix->rows, matrix->cols, &matrix->values, &entries);
    if (status == HEW_OK)
        status = hew_numbers_add_compressed(matrix, &entries);
    return hew_entries_deliver(&entries, reading, status);
}

bool hew_number_is_zero(const hew_numbers *numbers, int64_t k) {
    return hew_number_at(numbers, k) == 0 && imaginary_at(numbers, k) == 0;
}

hew_status hew_numbers_read_full(const hew_reading *reading, int64_t rows, int64_t cols,
                                 bool by_rows, const hew_numbers *values) {
    hew_header header = header_of(rows, cols, values);
    for (int64_t k = 0; reading->matrix && k < values->count; k++)
        header.count -= hew_number_is_zero(values, k);
    hew_entries entries;
    hew_status status = begin(reading, header, &entries);
    if (status == HEW_OK && values->count != rows * cols)
        status = HEW_TEXT_FAIL(reading->text, "an array of %lld x %lld has %lld values",
                               (long long)rows, (long long)cols, (long long)values->count);
    for (int64_t k = 0; status == HEW_OK && k < values->count; k++) {
        const int64_t at = by_rows ? k % rows * cols + k / rows : k;
        if (!reading->matrix || !hew_number_is_zero(values, at))
            status = hew_numbers_add(&entries, k % rows, k / rows, values, at);
    }
    return hew_entries_deliver(&entries, reading, status);
}
