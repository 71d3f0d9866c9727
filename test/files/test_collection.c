/* Compares public matrices with the values in the INDEX.tsv of the folder HEW_MATRICES. The folder
 * is not part of the project, so the test is skipped without it. */
#include "kernels/base/descriptors.h"
#include "test/support/check.h"

#include <hew/files.h>

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

enum {
    SKIPPED = 77
};

static void assert_agrees(const hew_csr *matrix, char *expected) {
    int64_t nonzeros = 0;
    double squares = 0;
    for (int64_t row = 0; row < matrix->rows; row++) {
        const int64_t end = hew_csr_row_start(matrix, row + 1);
        for (int64_t entry = hew_csr_row_start(matrix, row); entry < end; entry++) {
            const double size = cabs(hew_scalar_load(matrix->scalar, matrix->values, entry));
            const int copies =
                matrix->storage != HEW_FULL && hew_csr_column(matrix, entry) != row ? 2 : 1;
            nonzeros += size > 0 ? copies : 0;
            squares += copies * size * size;
        }
    }
    assert_int_equal(matrix->rows, strtoll(expected, &expected, 10));
    assert_int_equal(matrix->cols, strtoll(expected, &expected, 10));
    assert_int_equal(nonzeros, strtoll(expected, &expected, 10));
    assert_at_most(fabs(sqrt(squares) / strtod(expected, NULL) - 1), 1e-11);
}

static void every_file_agrees_with_the_index(void **state) {
    (void)state;
    FILE *index = fopen("INDEX.tsv", "r");
    char line[1024];
    assert_non_null(fgets(line, sizeof line, index));
    int compared = 0;
    while (fgets(line, sizeof line, index)) {
        char *expected = line;
        const char *path = strsep(&expected, "\t");
        if (!expected || *expected == '-')
            continue;
        print_message("%s\n", path);
        hew_file *file = NULL;
        hew_error error;
        if (hew_file_read_sparse(path, 0, &file, &error) != HEW_OK)
            fail_msg("%s", error.message);
        assert_agrees(hew_file_sparse(file), expected);
        hew_file_destroy(file);
        compared++;
    }
    fclose(index);
    assert_true(compared > 0);
}

int main(void) {
    const char *folder = getenv("HEW_MATRICES");
    if (!folder || chdir(folder) != 0) {
        puts("skipped: there is no folder of public matrices");
        return SKIPPED;
    }
    const struct CMUnitTest tests[] = {cmocka_unit_test(every_file_agrees_with_the_index)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
