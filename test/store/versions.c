/* The files of each version were written by the first release that could. Every release must open
 * them, so they are never made again. */
#include "test/store/samples.h"

static void every_file_gives_its_factor(void **state) {
    (void)state;
    for (const sample *s = samples; s < samples + SAMPLES; s++) {
        listing a = sample_matrix(s);
        hew_solver *solver = solver_with("");
        hew_error error;
        if (hew_solver_load(solver, sample_path(s), &error) != HEW_OK)
            fail_msg("%s", error.message);
        assert_string_equal(text_of(solver, "method"), s->method);
        assert_int_equal(number_of(solver, "n"), a.size);
        assert_at_most(error_of_solving(solver, &a, sample_scalar(s), true), s->error);
        assert_at_most(error_of_solving(solver, &a, sample_scalar(s), false), 1e-6);
        assert_int_equal(number_of(solver, "factorisations"), 0);
        hew_solver_destroy(solver);
        listing_free(&a);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(every_file_gives_its_factor)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
