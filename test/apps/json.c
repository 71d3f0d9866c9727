/* The JSON writer. */
#include "test/support/check.h"

#include "common/json.h"

#include <math.h>

static char written[256];

static json_writer open_writer(void) {
    FILE *stream = fmemopen(written, sizeof written, "w");
    assert_non_null(stream);
    return (json_writer){.stream = stream};
}

static void assert_written(const json_writer *json, const char *expected) {
    fclose(json->stream);
    assert_string_equal(written, expected);
}

static void escapes_text(void **state) {
    (void)state;
    static const char *const cases[][2] = {
        {"a\"b\\c\n\x01", "\"a\\\"b\\\\c\\u000a\\u0001\""},
        {"\xc3\xa9\xe2\x82\xac\xf0\x9f\x8c\xb2", "\"\xc3\xa9\xe2\x82\xac\xf0\x9f\x8c\xb2\""},
        {"\xe9t", "\"\\ufffdt\""},                                /* Latin-1 */
        {"\xe2\x82", "\"\\ufffd\\ufffd\""},                       /* cut short */
        {"\xc0\xaf", "\"\\ufffd\\ufffd\""},                       /* overlong */
        {"\xed\xa0\x80", "\"\\ufffd\\ufffd\\ufffd\""},            /* a surrogate */
        {"\xf4\x90\x80\x80", "\"\\ufffd\\ufffd\\ufffd\\ufffd\""}, /* beyond U+10FFFF */
        {NULL, "null"},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        json_writer json = open_writer();
        json_text(&json, NULL, cases[i][0]);
        assert_written(&json, cases[i][1]);
    }
}

static void writes_numbers_that_read_back(void **state) {
    (void)state;
    json_writer json = open_writer();
    json_real(&json, NULL, 0.1);
    json_real(&json, NULL, nextafter(0.3, 1));
    json_real(&json, NULL, NAN);
    json_real(&json, NULL, -INFINITY);
    json_integer(&json, NULL, INT64_MAX);
    assert_written(&json, "0.1, 0.30000000000000004, null, null, 9223372036854775807");
}

static void nests_objects(void **state) {
    (void)state;
    json_writer json = json_begin(open_writer().stream);
    json_open_object(&json, "empty");
    json_close_object(&json);
    json_open_object(&json, "inner");
    json_boolean(&json, "yes", true);
    json_close_object(&json);
    json_finish(&json, HEW_BREAKDOWN, &(hew_error){"why"});
    assert_written(&json, "{\"empty\": {}, \"inner\": {\"yes\": true}, \"status\": \"breakdown\", "
                          "\"message\": \"why\"}\n");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(escapes_text),
        cmocka_unit_test(writes_numbers_that_read_back),
        cmocka_unit_test(nests_objects),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
