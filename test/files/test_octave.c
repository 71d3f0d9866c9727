#include "test/files/samples.h"

#define SQUARE "# name: A\n# type: matrix\n# rows: 2\n# columns: 2\n 1 2\n 3 4\n\n"
#define COLUMN "# name: x\n# type: matrix\n# rows: 2\n# columns: 1\n 5\n 6\n\n"
#define RANGE "# name: b\n# type: double_range\n# base, limit, increment\n"
#define CUBE "# name: c\n# type: matrix\n# ndims: 3\n 1 1 2\n 7\n 8\n\n"

static void read_as(const char *text, const char *expected) {
    assert_array(hew_file_read_dense, text, expected);
}

static void refused(const char *text, const char *cause) {
    assert_refused(hew_file_read_dense, text, 0, cause);
}

static void reads_ranges(void **state) {
    (void)state;
    read_as(SQUARE RANGE "1 2 1\n", "1 2");
    read_as(RANGE "0 0.3 0.1\n" SQUARE, "0 0.1 0.2 0.3");
    read_as(RANGE "2 -3 -2\n", "2 0 -2");
    read_as("# name: b\n# type: range\n# base, limit, increment\n7 3 0\n", "7 7 7");
    assert_matrix(RANGE "1 1e18 1\n" SQUARE, "1 2; 3 4");
    refused(SQUARE RANGE "1 2 1\n" COLUMN, "several arrays");
}

static void nothing_stands_in_for_what_cannot_be_read(void **state) {
    (void)state;
    refused(SQUARE COLUMN RANGE "1 Inf 1\n", "b is not a range");
    refused(SQUARE RANGE "1 2\n" CUBE COLUMN, "b is not a range");
    refused(COLUMN "# name: b\n# type: novel\n1 2\n", "b has a type that Hew does not read");
    refused(COLUMN "# name: b\n# type: matrix\n1 2\n", "b has no size");
    refused(SQUARE CUBE, "c has more than two dimensions");
}

static void what_cannot_be_meant_is_no_obstacle(void **state) {
    (void)state;
    read_as(SQUARE CUBE COLUMN, "5; 6");
    assert_matrix(SQUARE RANGE "1 Inf 1\n", "1 2; 3 4");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(reads_ranges),
        cmocka_unit_test(nothing_stands_in_for_what_cannot_be_read),
        cmocka_unit_test(what_cannot_be_meant_is_no_obstacle),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
