/* The example gives the answer that its comment promises. */
#include "run.h"

static void finds_the_peak(void **state) {
    (void)state;
    assert_string_equal(run_ok("")->out, "u(1/2) = 0.250000\n");
}

int main(void) {
    const struct CMUnitTest tests[] = {scratch_test(finds_the_peak)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
