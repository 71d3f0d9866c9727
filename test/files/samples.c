#include "test/files/samples.h"

#include "kernels/base/descriptors.h"

#include <stdio.h>
#include <sys/mman.h>
#include <unistd.h>

#define ZLIB_CONST
#include <zlib.h>

enum {
    MOST = 8, /* rows or columns of a matrix that is spelt out */
    SPELLING = 1024
};

const char *const samples[SAMPLES] = {
    GENERAL "% note\n3 3 5\n3 1 -1.5e2\n1 2 .25\n2 2 3\n1 1 4\n3 1 1\n",
    BANNER "coordinate complex hermitian\n2 2 2\n1 1 2 0\n1 2 1 -3\n",
    BANNER "array real skew-symmetric\n3 3\n1\n2\n3\n",
    GENERAL "2 2 0\n",
    "Full right-hand side\n5 1 1 2 1\nRUA 2 2 3 0\n(3I1) (3I1) (1P,2D9.2) (2F4.1)\nF 1 0\n"
    "134\n122\n 1.00D+00-2.00D+00\n 3.00-100\n 1.5  25\n",
    "Sparse right-hand sides\n6 1 1 1 3\nCSA 2 2 2 0\n(3I2) (2I2) (4E8.1) (4E8.1)\nMNN 2 1\n"
    " 1 2 3\n 2 2\n 1.0E+00 2.0E+00 3.0E+00 4.0E+00\n 1 1 2\n 1\n 5.0E+00 6.0E+00\n",
    "i,j,v\n1,1,4\n2,1,-1\n1,2,2j\n2,2,0.5\n",
    "# name: A\n# type: sparse complex matrix\n# nnz: 2\n# rows: 2\n# columns: 2\n1 1 (1,2)\n"
    "2 2 (3,4)\n\n# name: b\n# type: matrix\n# rows: 2\n# columns: 1\n 5\n 6\n",
    BANNER "array real general\n2 2\n1\n2\n3\n4\n",
    "%%MatrixMarket vector coordinate real general\n3 1\n2 7\n",
    "x,y\n1.5,\"2\"\n3,(4-1j)\n",
    "# note\n1,5;2\n3;4,25\n",
    ",0,1\n0,1.5,2\n1,3,4j\n",
    "x\ty\n-\t-\n1\t2\n",
    "1.200;3\n1,250;2j\n1.000,5;4\n",
    "# name: b\n# type: double_range\n# base, limit, increment\n1 3 0.5\n",
};

file_reader reader_of_sample(int sample) {
    return sample < SPARSE_SAMPLES ? hew_file_read_sparse : hew_file_read_dense;
}

hew_status read_bytes(file_reader reader, const void *bytes, size_t count, int64_t max_memory,
                      hew_file **file, hew_error *error) {
    const int descriptor = memfd_create("sample", 0);
    assert_int_equal(write(descriptor, bytes, count), count);
    char path[32];
    snprintf(path, sizeof path, "/proc/self/fd/%d", descriptor);
    const hew_status status = reader(path, max_memory, file, error);
    close(descriptor);
    return status;
}

size_t gzip_bytes(const void *bytes, size_t count, unsigned char *packed, size_t room) {
    z_stream stream = {.next_in = bytes, .avail_in = (uInt)count, .avail_out = (uInt)room};
    stream.next_out = packed;
    assert_int_equal(deflateInit2(&stream, 1, Z_DEFLATED, 16 + MAX_WBITS, 8, 0), Z_OK);
    assert_int_equal(deflate(&stream, Z_FINISH), Z_STREAM_END);
    deflateEnd(&stream);
    return stream.total_out;
}

static void assert_spelt(const hew_dense *array, const char *expected) {
    char spelling[SPELLING] = "";
    FILE *stream = fmemopen(spelling, sizeof spelling, "w");
    for (int64_t row = 0; row < array->rows; row++) {
        for (int64_t col = 0; col < array->cols; col++) {
            const double complex value =
                hew_scalar_load(array->scalar, array->values, hew_dense_at(array, row, col));
            fprintf(stream, "%s%.15g", col > 0 ? " " : row > 0 ? "; " : "", creal(value) + 0.0);
            if (cimag(value) != 0)
                fprintf(stream, "%+.15gi", cimag(value));
        }
    }
    fclose(stream);
    assert_string_equal(spelling, expected);
}

static hew_file *read_valid(file_reader reader, const void *bytes, size_t count) {
    hew_file *file = NULL;
    hew_error error;
    if (read_bytes(reader, bytes, count, 0, &file, &error) != HEW_OK)
        fail_msg("%s", error.message);
    return file;
}

/* It destroys the file. */
static void assert_whole(hew_file *file, const char *expected) {
    const hew_csr *matrix = hew_file_sparse(file);
    assert_true(matrix->rows <= MOST && matrix->cols <= MOST);
    double complex whole[MOST * MOST] = {0};
    for (int64_t row = 0; row < matrix->rows; row++) {
        const int64_t end = hew_csr_row_start(matrix, row + 1);
        for (int64_t entry = hew_csr_row_start(matrix, row); entry < end; entry++) {
            const int64_t col = hew_csr_column(matrix, entry);
            const double complex value = hew_scalar_load(matrix->scalar, matrix->values, entry);
            if (matrix->storage != HEW_FULL)
                whole[col + row * MOST] =
                    matrix->storage == HEW_HERMITIAN_TRIANGLE ? conj(value) : value;
            whole[row + col * MOST] = value;
        }
    }
    assert_spelt(&(hew_dense){matrix->rows, matrix->cols, whole, MOST, HEW_COMPLEX_DOUBLE},
                 expected);
    hew_file_destroy(file);
}

void assert_matrix_of_bytes(const void *bytes, size_t count, const char *expected) {
    assert_whole(read_valid(hew_file_read_sparse, bytes, count), expected);
}

void assert_matrix_by(file_reader reader, const char *text, const char *expected) {
    assert_whole(read_valid(reader, text, strlen(text)), expected);
}

void assert_matrix(const char *text, const char *expected) {
    assert_matrix_of_bytes(text, strlen(text), expected);
}

void assert_array(file_reader reader, const char *text, const char *expected) {
    hew_file *file = read_valid(reader, text, strlen(text));
    assert_non_null(hew_file_dense(file));
    assert_spelt(hew_file_dense(file), expected);
    hew_file_destroy(file);
}

void assert_bytes_refused(file_reader reader, const void *bytes, size_t count, int line,
                          const char *cause) {
    hew_file *file = NULL;
    hew_error error = {"no message"};
    const hew_status status = read_bytes(reader, bytes, count, 1 << 20, &file, &error);
    assert_contains(error.message, cause);
    assert_int_equal(status, HEW_BAD_INPUT);
    assert_null(file);
    assert_contains(error.message, "/proc/self/fd/");
    char place[32];
    snprintf(place, sizeof place, ":%d: ", line);
    assert_contains(error.message, line > 0 ? place : ": ");
}

void assert_refused(file_reader reader, const char *text, int line, const char *cause) {
    assert_bytes_refused(reader, text, strlen(text), line, cause);
}
