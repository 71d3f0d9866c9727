/* The Matrix Market writers. They allocate nothing, so a result can be saved when memory is short.
 */
#include "engine/files/decimal.h"
#include "engine/files/output.h"
#include "kernels/base/descriptors.h"
#include "kernels/base/status.h"

#include <hew/files.h>

#include <stdio.h>

enum {
    BUFFER_BYTES = 1 << 15,
    LINE_ROOM = 4 * HEW_NUMBER_ROOM
};

typedef struct writer {
    hew_output output;
    hew_powers powers;
    char *end;
    char buffer[BUFFER_BYTES];
} writer;

static hew_status start(writer *file, const char *path, hew_error *error) {
    hew_powers_init(&file->powers);
    file->end = file->buffer;
    return hew_output_open(&file->output, path, error);
}

static hew_status flush(writer *file) {
    const size_t count = (size_t)(file->end - file->buffer);
    file->end = file->buffer;
    return hew_output_write(&file->output, file->buffer, count);
}

/* Each field is followed by a blank, and the last blank becomes the end of the line. */
static void put_count(writer *file, int64_t count) {
    file->end = hew_decimal_print_integer(file->end, (uint64_t)count);
    *file->end++ = ' ';
}

static void put_real(writer *file, double value) {
    file->end = hew_decimal_print(&file->powers, file->end, value);
    *file->end++ = ' ';
}

static void put_value(writer *file, hew_scalar scalar, double complex value) {
    put_real(file, creal(value));
    if (hew_scalar_is_complex(scalar))
        put_real(file, cimag(value));
}

static hew_status end_line(writer *file) {
    file->end[-1] = '\n';
    return file->end - file->buffer > BUFFER_BYTES - LINE_ROOM ? flush(file) : HEW_OK;
}

static void put_header(writer *file, const char *layout, const char *field, const char *symmetry,
                       int64_t rows, int64_t cols) {
    file->end += snprintf(file->end, LINE_ROOM, "%%%%MatrixMarket matrix %s %s %s\n", layout, field,
                          symmetry);
    put_count(file, rows);
    put_count(file, cols);
}

static const char *field_of(hew_scalar scalar) {
    return hew_scalar_is_complex(scalar) ? "complex" : "real";
}

static const char *symmetry_of(const hew_csr *matrix) {
    if (matrix->storage == HEW_FULL)
        return "general";
    const bool is_complex = matrix->values && hew_scalar_is_complex(matrix->scalar);
    return is_complex && matrix->storage == HEW_HERMITIAN_TRIANGLE ? "hermitian" : "symmetric";
}

/* The format stores the lower triangle, so an upper one is mirrored. */
static hew_status put_entry(writer *file, const hew_csr *matrix, int64_t row, int64_t entry) {
    const int64_t col = hew_csr_column(matrix, entry);
    const bool mirrored = matrix->storage != HEW_FULL && col > row;
    put_count(file, (mirrored ? col : row) + 1);
    put_count(file, (mirrored ? row : col) + 1);
    if (matrix->values) {
        const double complex value = hew_scalar_load(matrix->scalar, matrix->values, entry);
        const bool conjugated = mirrored && matrix->storage == HEW_HERMITIAN_TRIANGLE;
        put_value(file, matrix->scalar, conjugated ? conj(value) : value);
    }
    return end_line(file);
}

static hew_status put_sparse(writer *file, const hew_csr *matrix) {
    put_header(file, "coordinate", matrix->values ? field_of(matrix->scalar) : "pattern",
               symmetry_of(matrix), matrix->rows, matrix->cols);
    put_count(file, hew_csr_row_start(matrix, matrix->rows));
    HEW_TRY(end_line(file));
    for (int64_t row = 0; row < matrix->rows; row++) {
        const int64_t end = hew_csr_row_start(matrix, row + 1);
        for (int64_t entry = hew_csr_row_start(matrix, row); entry < end; entry++)
            HEW_TRY(put_entry(file, matrix, row, entry));
    }
    return flush(file);
}

static hew_status put_dense(writer *file, const hew_dense *array) {
    put_header(file, "array", field_of(array->scalar), "general", array->rows, array->cols);
    HEW_TRY(end_line(file));
    for (int64_t col = 0; col < array->cols; col++) {
        for (int64_t row = 0; row < array->rows; row++) {
            const int64_t at = hew_dense_at(array, row, col);
            put_value(file, array->scalar, hew_scalar_load(array->scalar, array->values, at));
            HEW_TRY(end_line(file));
        }
    }
    return flush(file);
}

hew_status hew_file_write_sparse(const char *path, const hew_csr *matrix, hew_error *error) {
    if (!path)
        return HEW_FAIL(error, HEW_BAD_ARGUMENT, "the path is NULL");
    HEW_TRY(hew_csr_check(matrix, "the matrix", error));
    writer file;
    const hew_status status = start(&file, path, error);
    return hew_output_close(&file.output, status == HEW_OK ? put_sparse(&file, matrix) : status);
}

hew_status hew_file_write_dense(const char *path, const hew_dense *array, hew_error *error) {
    if (!path)
        return HEW_FAIL(error, HEW_BAD_ARGUMENT, "the path is NULL");
    HEW_TRY(hew_dense_check(array, "the array", error));
    writer file;
    const hew_status status = start(&file, path, error);
    return hew_output_close(&file.output, status == HEW_OK ? put_dense(&file, array) : status);
}
