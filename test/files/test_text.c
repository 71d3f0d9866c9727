#include "test/files/samples.h"

#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

static const char plain[] = GENERAL "2 2 2\n1 1 -1.5\n2 2 4\n";
static const char whole[] = "-1.5 0; 0 4";

static size_t widen(unsigned char *bytes, size_t unit, bool big_endian, bool marked) {
    size_t count = 0;
    for (size_t k = !marked; k < sizeof plain; k++) {
        const unsigned code = k == 0                ? 0xfeff
                              : plain[k - 1] == '-' ? 0x2212
                                                    : (unsigned)plain[k - 1];
        for (size_t part = 0; part < unit; part++)
            bytes[count++] = (unsigned char)(code >> 8 * (big_endian ? unit - 1 - part : part));
    }
    return count;
}

static void reads_wide_encodings(void **state) {
    (void)state;
    for (int form = 0; form < 8; form++) {
        unsigned char bytes[4 * sizeof plain];
        assert_matrix_of_bytes(bytes, widen(bytes, form & 1 ? 4 : 2, form & 2, form & 4), whole);
    }
}

static void reads_marks_and_any_line_end(void **state) {
    (void)state;
    assert_matrix("\xef\xbb\xbf" GENERAL "% caf\xe9\r\n2 2 2\r1 1 -1.5\r\n2 2 4\r\n\x1a", whole);
    assert_refused(hew_file_read_dense, "1\r\n2\r3\n\r\nx\r\n", 5, "not a number");
}

static void joins_lines_across_blocks(void **state) {
    (void)state;
    const size_t edge = 4 << 16;
    char *text = malloc(edge + 64);
    assert_non_null(text);
    for (size_t length = edge - 12; length <= edge; length++) {
        memset(text, '%', length);
        snprintf(text + length, 64, "\r\n\xe2\x88\x92%s", "1.25\r\n");
        assert_array(hew_file_read_dense, text, "-1.25");
        snprintf(text + length, 64, "\r\n1\r\n2\r\nx\n");
        assert_refused(hew_file_read_dense, text, 4, "not a number");
    }
    free(text);
}

static void reads_gzip_members_and_checks_them(void **state) {
    (void)state;
    unsigned char bytes[512] = {0};
    size_t count = gzip_bytes(plain, 20, bytes, sizeof bytes);
    count += gzip_bytes(plain + 20, strlen(plain + 20), bytes + count, sizeof bytes - count);
    assert_matrix_of_bytes(bytes, count, whole);
    assert_matrix_of_bytes(bytes, count + 9, whole);
    assert_bytes_refused(hew_file_read_sparse, bytes, count - 1, 0, "truncated");
    bytes[count - 6] ^= 1;
    assert_bytes_refused(hew_file_read_sparse, bytes, count, 0, "damaged");
}

static void names_what_is_not_text(void **state) {
    (void)state;
    assert_refused(hew_file_read_sparse, "BZh91AY&SY", 1, "bzip2");
    assert_bytes_refused(hew_file_read_dense, "1\n2\n\0\0", 6, 3, "NUL byte");
    assert_refused(hew_file_read_dense, "1\n\033c\n", 2, "\"?c\"");
}

static hew_status read_piped(const void *bytes, size_t count, hew_file **file, hew_error *error) {
    int ends[2];
    assert_int_equal(pipe(ends), 0);
    assert_int_equal(write(ends[1], bytes, count), count);
    close(ends[1]);
    assert_int_equal(dup2(ends[0], STDIN_FILENO), STDIN_FILENO);
    return hew_file_read_sparse("-", 1 << 20, file, error);
}

static void reads_standard_input(void **state) {
    (void)state;
    unsigned char bytes[256];
    hew_file *file = NULL;
    hew_error error;
    assert_ok(
        read_piped(bytes, gzip_bytes(plain, strlen(plain), bytes, sizeof bytes), &file, NULL));
    assert_true(((const double *)hew_file_sparse(file)->values)[1] == 4);
    hew_file_destroy(file);
    assert_int_equal(read_piped(plain, strlen(plain) - 6, &file, &error), HEW_BAD_INPUT);
    assert_contains(error.message, "standard input:3: the file is truncated");
    const char huge[] = GENERAL "9 9 1000000000\n1 1 1\n";
    assert_int_equal(read_piped(huge, strlen(huge), &file, &error), HEW_OUT_OF_MEMORY);
    assert_contains(error.message, "16000000000 bytes");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(reads_wide_encodings),
        cmocka_unit_test(reads_marks_and_any_line_end),
        cmocka_unit_test(joins_lines_across_blocks),
        cmocka_unit_test(reads_gzip_members_and_checks_them),
        cmocka_unit_test(names_what_is_not_text),
        cmocka_unit_test(reads_standard_input),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
