/* Files that are truncated, altered or from a later release. */
#include "test/store/fuzz.h"
#include "test/store/samples.h"

enum {
    HEADER = 24,
    HEAD = 12, /* of a section: its tag and its length */
    FRAME = 16,
    MUTATIONS = 400 /* of each sample, unless the program's argument says otherwise */
};

static const sample *const small = samples + 3;
static int mutations = MUTATIONS;

static int64_t length_at(image saved, int64_t section) {
    int64_t length = 0;
    memcpy(&length, saved.bytes + section + 4, sizeof length);
    return length;
}

static int64_t find_section(image saved, const char *tag) {
    int64_t at = HEADER;
    for (; memcmp(saved.bytes + at, tag, 4) != 0; at += FRAME + length_at(saved, at))
        assert_true(at + FRAME + length_at(saved, at) < saved.size);
    return at;
}

static void assert_refused(hew_solver *solver, image saved, const char *cause) {
    hew_error error;
    assert_int_equal(hew_solver_load_bytes(solver, saved.bytes, saved.size, &error), HEW_BAD_INPUT);
    assert_contains(error.message, cause);
}

static void every_truncation_and_every_altered_byte_shows(void **state) {
    (void)state;
    const image saved = image_of_sample(small);
    hew_solver *solver = solver_with("threads=1");
    for (int64_t at = 0; at < saved.size; at += at < 100 || at > saved.size - 100 ? 1 : 7) {
        assert_refused(solver, (image){saved.bytes, at}, at == 0 ? "empty" : "truncated");
        saved.bytes[at] ^= 1U << at % 8;
        assert_refused(solver, saved, at < 8 ? "not a saved factor" : "damaged");
        saved.bytes[at] ^= 1U << at % 8;
    }
    saved.bytes[saved.size] = '\n';
    assert_refused(solver, (image){saved.bytes, saved.size + 1}, "other bytes follow");
    assert_ok(hew_solver_load_bytes(solver, saved.bytes, saved.size, NULL));
    hew_solver_destroy(solver);
    free(saved.bytes);
}

static void a_failure_leaves_the_old_factor_or_none(void **state) {
    (void)state;
    const image saved = image_of_sample(small);
    listing a = listing_grid(4, DEFINITE, 1);
    hew_solver *solver = solver_for(&a, "eps=1e-5");
    assert_refused(solver, (image){saved.bytes, saved.size - 1}, "truncated");
    assert_at_most(error_of_solving(solver, &a, HEW_DOUBLE, false), 1e-6);
    saved.bytes[saved.size - 1] ^= 1;
    assert_refused(solver, saved, "the checksum is wrong in section SIGN");
    assert_int_equal(hew_solver_get_scalar(solver, &(hew_scalar){0}, NULL), HEW_BAD_ARGUMENT);
    hew_csr matrix = listing_plain_csr(&a);
    assert_ok(hew_solver_factor(solver, &matrix, NULL, NULL));
    assert_true(number_of(solver, "eps") == 1e-5);
    assert_at_most(error_of_solving(solver, &a, HEW_DOUBLE, false), 1e-6);
    hew_solver_destroy(solver);
    csr_free(&matrix);
    listing_free(&a);
    free(saved.bytes);
}

static void replace_word(image saved, const char *word, const char *other) {
    char *at = memmem(saved.bytes, (size_t)saved.size, word, strlen(word));
    assert_non_null(at);
    memcpy(at, other, strlen(word));
    fuzz_seal(saved.bytes, (size_t)saved.size);
}

static void a_later_release_may_add_only_what_can_be_done_without(void **state) {
    (void)state;
    image saved = image_of_sample(small);
    hew_solver *solver = solver_with("threads=1");
    memcpy(saved.bytes + saved.size, "note\2\0\0\0\0\0\0\0hi", HEAD + 2);
    saved.size += FRAME + 2;
    replace_word(saved, "may-abandon", "new-insight");
    assert_ok(hew_solver_load_bytes(solver, saved.bytes, saved.size, NULL));
    replace_word(saved, "note", "NOTE");
    assert_refused(solver, saved, "section NOTE is unknown");
    replace_word(saved, "ldlt", "cube");
    assert_refused(solver, saved, "may need a newer Hew: method is \"cube\"");
    replace_word(saved, "method", "manner");
    assert_refused(solver, saved, "lacks method");
    saved.bytes[8] = 3;
    fuzz_seal(saved.bytes, (size_t)saved.size);
    assert_refused(solver, saved, "version 3 of the format, and needs a newer Hew");
    hew_solver_destroy(solver);
    free(saved.bytes);
}

static void wrong_sizes_and_indices_show_although_the_checksums_fit(void **state) {
    (void)state;
    static const struct {
        const char *tag;
        int64_t offset;
        int32_t value;
        const char *cause;
    } cases[] = {
        {"MATR", 0, 1999999999, "cannot hold"},  {"MATR", 4, 3, "3 parts"},
        {"MATR", 16, 1000, "wrong start"},       {"MATR", 8 + 28 * 8, 27, "wrong column"},
        {"SCAL", 4, -1, "wrong scale"},          {"ORDR", 0, 27, "no permutation"},
        {"TREE", 0, -1, "cannot hold"},          {"TREE", 4, 28, "wrong size in node 0"},
        {"TREE", 8, 1, "too many children"},     {"BLOC", 0, 0, "no block in node 0"},
        {"BLOC", 4, 2, "wrong block in node 0"}, {"BLOC", 8, 16, "values of 16 bits"},
        {"PIVT", 0, 1000, "wrong step"},         {"SIGN", 0, 0, "a sign of 0"},
    };
    hew_solver *solver = solver_with("threads=1");
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        const image saved = image_of_sample(small);
        memcpy(saved.bytes + find_section(saved, cases[i].tag) + HEAD + cases[i].offset,
               &cases[i].value, sizeof(int32_t));
        fuzz_seal(saved.bytes, (size_t)saved.size);
        assert_refused(solver, saved, cases[i].cause);
        free(saved.bytes);
    }
    hew_solver_destroy(solver);
}

static int64_t below(uint64_t *seed, int64_t bound) {
    return (int64_t)(hew_random_next(seed) % (uint64_t)bound);
}

/* Most bytes are values, which prove little. So this picks a section first, and prefers those that
 * hold sizes and indices. */
static void mutate(image saved, uint64_t *seed) {
    static const char *const tags[] = {"MATR", "OPTS", "PLAN", "PLAN", "SCAL", "ORDR", "TREE",
                                       "TREE", "BLOC", "BLOC", "BLOC", "VALS", "PIVT"};
    static const int32_t extremes[] = {0, 1, -1, -2, -3, 8, 255, 65535, INT32_MAX, INT32_MIN};
    const int64_t section = find_section(saved, tags[below(seed, sizeof tags / sizeof *tags)]);
    const int64_t length = length_at(saved, section);
    if (length < 4)
        return;
    unsigned char *at = saved.bytes + section + HEAD + 4 * below(seed, length / 4);
    uint32_t word = 0;
    memcpy(&word, at, sizeof word);
    const int64_t how = below(seed, 4);
    word = how == 0   ? word ^ 1U << below(seed, 32)
           : how == 1 ? (uint32_t)extremes[below(seed, sizeof extremes / sizeof *extremes)]
                      : word + ((uint32_t)(below(seed, 5) - 2) << 16 * (below(seed, 4) == 0));
    memcpy(at, &word, sizeof word);
}

static void mutants_are_refused_or_do_no_harm(void **state) {
    (void)state;
    uint64_t seed = 1;
    int accepted = 0;
    for (const sample *s = samples; s < samples + SAMPLES; s++) {
        for (int trial = 0; trial < mutations; trial++) {
            const image saved = image_of_sample(s);
            for (int change = 0; change <= trial % 3; change++)
                mutate(saved, &seed);
            accepted += fuzz_loader(saved.bytes, (size_t)saved.size);
            free(saved.bytes);
        }
    }
    assert_in_range(accepted, SAMPLES * mutations / 20, SAMPLES * mutations / 2);
}

int main(int argc, char **argv) {
    if (argc > 1)
        mutations = (int)strtol(argv[1], NULL, 10);
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_truncation_and_every_altered_byte_shows),
        cmocka_unit_test(a_failure_leaves_the_old_factor_or_none),
        cmocka_unit_test(a_later_release_may_add_only_what_can_be_done_without),
        cmocka_unit_test(wrong_sizes_and_indices_show_although_the_checksums_fit),
        cmocka_unit_test(mutants_are_refused_or_do_no_harm),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
