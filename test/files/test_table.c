#include "test/files/samples.h"

static void read_as(const char *text, const char *expected) {
    assert_array(hew_file_read_dense, text, expected);
}

static void refused(const char *text, int line, const char *cause) {
    assert_refused(hew_file_read_dense, text, line, cause);
}

static void finds_the_separator(void **state) {
    (void)state;
    read_as("1\n-2.5", "1; -2.5");
    read_as("  1   2\n3\t4 # note\n", "1 2; 3 4");
    read_as("1,2,3\n4,5,6\n", "1 2 3; 4 5 6");
    read_as("1 , 2\n3, 4\n", "1 2; 3 4");
    read_as("1;2\n3;4\n", "1 2; 3 4");
    read_as("\"1\",\"2\"\n", "1 2");
}

static void skips_headings_and_padding(void **state) {
    (void)state;
    read_as("Load case 3\n\nx,y\n1,2\n,\n3,4,\n", "1 2; 3 4");
    read_as("sep=;\n;x;y\n;1;2\n", "1 2");
}

static void drops_row_numbers_and_units(void **state) {
    (void)state;
    read_as(",0\n0,7\n1,8\n", "7; 8");
    read_as(";0;1\n0;1,5;2\n1;3;4\n", "1.5 2; 3 4");
    read_as("\tb\n0\t7\n1\t8\n", "7; 8");
    read_as("\"\",\"x\"\n\"1\",7\n\"2\",8j\n", "7; 0+8i");
    read_as(",0\n,7.5\n", "0; 7.5");
    read_as(" 0\n10\n", "0; 10");
    read_as("\tx\ty\n\t0\t7\n", "0 7");
    read_as("x,y,z\n-,-,-\n1,2,3\n", "1 2 3");
    read_as("x,y\nm,-\n1,2\n", "1 2");
    read_as("strain\n-\n1\n", "1");
    refused("-\n1\n", 1, "not a number");
    refused("x,y\n-,2\n1,2\n", 2, "not a number");
    refused("x,y\n1,2\n-,-\n", 3, "not a number");
}

static void reads_complex_values(void **state) {
    (void)state;
    read_as(samples[10], "1.5 2; 3 4-1i");
    read_as("1e+1+2e-1i\n3j\n4\n", "10+0.2i; 0+3i; 4");
}

static void reads_commas_that_have_one_meaning(void **state) {
    (void)state;
    read_as(samples[11], "1.5 2; 3 4.25");
    read_as("1,250\t0,5\n", "1.25 0.5");
    read_as("\"1,5\"\n\"2\"\n", "1.5; 2");
    read_as("1,2\n3,4.5\n", "1 2; 3 4.5");
    read_as("1,2\n3,-4\n", "1 2; 3 -4");
}

static void reads_thousands_once_a_number_shows_the_decimal_mark(void **state) {
    (void)state;
    read_as("1.200;2,5\n", "1200 2.5");
    read_as("2,5;-1.001\n1,250;7\n", "2.5 -1001; 1.25 7");
    read_as("1.200;950\n1.200.000;3\n", "1200 950; 1200000 3");
    read_as("1.200\t12.345,5\n", "1200 12345.5");
    read_as("\"1.200\"\n\"0,5\"\n", "1200; 0.5");
    read_as("\"1,200\",2.5\n\"1,200.5\",3\n", "1200 2.5; 1200.5 3");
    read_as(";b\n0;1.200\n1;2j\n2;0,5\n", "1200; 0+2i; 0.5");
    read_as("1.200;0.250\n", "1.2 0.25");
    read_as("1.200;1234.500\n", "1.2 1234.5");
    read_as("1.200\t950\n", "1.2 950");
    read_as("1.200\n950\n", "1.2; 950");
    assert_matrix("1;1;1.200\n2;2;3j\n2;1;4\n1;2;0,5\n", "1200 0.5; 4 0+3i");
    assert_matrix("1\t1\t1.200\n2\t2\t3\n", "1.2 0; 0 3");
    assert_refused(hew_file_read_sparse, "1;1;1.200\n2;-2;1\n2;2;0,5\n", 2, "column index -2");
}

static void names_what_is_ambiguous(void **state) {
    (void)state;
    refused("1,5\n-2,25e-3\n", 1, "decimal comma or a separator");
    refused("b\n1,5\n2,5\n", 2, "decimal comma or a separator");
    refused("1\n2,5\n", 2, "decimal comma");
    refused("1,5\n2\n", 2, "decimal comma");
    refused("1,5 2,5\n", 1, "decimal comma");
    refused("1,250;2\n", 1, "thousands");
    refused("x;y\n950;1\n1.200;2\n", 3, "whether 1.200 has decimals or a thousands separator");
    refused("1.25;1\n2,5;1\n", 2, "decimal commas, but one on line 1 with decimal points");
    refused("1.200,5\n3,25\n", 1, "decimal comma or a separator");
    refused("1.20.000;1\n", 1, "not a number");
    assert_refused(hew_file_read_sparse, "1;1;1.200\n2;2;950\n", 1, "thousands");
    refused("(0.25)\n", 1, "not a number");
    refused(",x\n7,1.5\n", 2, "row numbers");
    refused(",0\n0,1.5\n2,2.5\n1,3.5\n", 3, "does not count the rows in order");
}

static void drops_no_row_silently(void **state) {
    (void)state;
    refused("1 2\n3\n", 2, "1 values, but line 1 has 2");
    refused("1,,3\n", 1, "column 2 is missing");
    refused("1.5,\n,2.5\n", 2, "another column");
    refused("nan\n1\n", 1, "is NaN");
    refused("NA\n1\n", 1, "not a number");
    refused("1.2.3\n1\n", 1, "not a number");
    refused("about 12\n1\n", 1, "not a number");
    refused("$1.5\n1\n", 1, "not a number");
    refused("\xef\xbc\x91\n1\n", 1, "not a number");
    refused("1\n#DIV/0!\n", 2, "not a number");
    refused("x y\n", 1, "no row of numbers");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(finds_the_separator),
        cmocka_unit_test(skips_headings_and_padding),
        cmocka_unit_test(drops_row_numbers_and_units),
        cmocka_unit_test(reads_complex_values),
        cmocka_unit_test(reads_commas_that_have_one_meaning),
        cmocka_unit_test(reads_thousands_once_a_number_shows_the_decimal_mark),
        cmocka_unit_test(names_what_is_ambiguous),
        cmocka_unit_test(drops_no_row_silently),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
