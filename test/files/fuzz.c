/* Gives the same bytes to both readers. docs/files.md shows how to build it with libFuzzer. */
#include "test/files/fuzz.h"

#include "kernels/base/descriptors.h"

#include <hew/files.h>

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

enum {
    BUDGET = 2 << 20
};

static void require(bool holds, const char *promise) {
    if (holds)
        return;
    fprintf(stderr, "broken promise: %s\n", promise);
    abort();
}

static void check_sparse(const hew_csr *matrix) {
    require(matrix && matrix->values, "a matrix has values");
    require(hew_csr_check(matrix, "matrix", NULL) == HEW_OK, "the matrix is valid");
    for (int64_t row = 0; row < matrix->rows; row++) {
        int64_t previous = -1;
        const int64_t end = hew_csr_row_start(matrix, row + 1);
        for (int64_t entry = hew_csr_row_start(matrix, row); entry < end; entry++) {
            require(hew_csr_column(matrix, entry) > previous, "columns ascend");
            previous = hew_csr_column(matrix, entry);
        }
        require(matrix->storage == HEW_FULL || previous <= row, "a triangle is the lower one");
    }
}

static bool try_reader(const char *path, bool sparse) {
    hew_file *file = NULL;
    hew_error error = {""};
    const hew_status status =
        (sparse ? hew_file_read_sparse : hew_file_read_dense)(path, BUDGET, &file, &error);
    if (status != HEW_OK) {
        require(status == HEW_BAD_INPUT || status == HEW_OUT_OF_MEMORY, "a fitting status");
        require(!file, "no file after a failure");
        require(error.message[0] && !strchr(error.message, '\n'), "a message of one line");
        return false;
    }
    require(!error.message[0], "no message after success");
    const hew_dense *array = hew_file_dense(file);
    if (sparse)
        check_sparse(hew_file_sparse(file));
    if (!sparse || array)
        require(array && (array->rows == 0 || hew_dense_check(array, "array", NULL) == HEW_OK),
                "the array is valid");
    hew_file_destroy(file);
    return true;
}

int fuzz_readers(const uint8_t *bytes, size_t count) {
    const int descriptor = memfd_create("fuzz", 0);
    require(write(descriptor, bytes, count) == (ssize_t)count, "the input can be stored");
    char path[32];
    snprintf(path, sizeof path, "/proc/self/fd/%d", descriptor);
    const int accepted = try_reader(path, true) + try_reader(path, false);
    close(descriptor);
    return accepted;
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t count) {
    (void)fuzz_readers(bytes, count);
    return 0;
}
