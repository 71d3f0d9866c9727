#include "test/kernels/trial.h"

#include "kernels/base/descriptors.h"
#include "kernels/blas_threads.h"

#include <stdio.h>
#include <sys/mman.h>
#include <unistd.h>

enum {
    EMULATED = HEW_AVX512 + 1,
    SPARE = 9,
    MOST_MAPPINGS = 4096
};

extern const hew_kernels hew_d_emulated_table, hew_s_emulated_table, hew_z_emulated_table,
    hew_c_emulated_table;

static trial current;
static struct {
    void *at;
    size_t bytes;
} mappings[MOST_MAPPINGS];
static int mapping_count;

static const hew_kernels *table_of(hew_scalar scalar, int instructions) {
    const hew_kernels *const emulated[] = {&hew_d_emulated_table, &hew_s_emulated_table,
                                           &hew_z_emulated_table, &hew_c_emulated_table};
    return instructions == EMULATED ? emulated[scalar]
                                    : hew_kernels_with(scalar, (hew_instructions)instructions);
}

const hew_kernels *__real_hew_kernels_for(hew_scalar scalar);
const hew_kernels *__wrap_hew_kernels_for(hew_scalar scalar);
void *__real_hew_arena_take(hew_arena *arena, int64_t count, size_t size);
void *__wrap_hew_arena_take(hew_arena *arena, int64_t count, size_t size);

const hew_kernels *__wrap_hew_kernels_for(hew_scalar scalar) {
    return table_of(scalar, current.instructions);
}

/* Most blocks end at a guard page and some start at one. They are full of NaNs, to show up a use
 * of what was never written. */
void *__wrap_hew_arena_take(hew_arena *arena, int64_t count, size_t size) {
    if (arena != &current.scratch)
        return __real_hew_arena_take(arena, count, size);
    const size_t page = (size_t)sysconf(_SC_PAGESIZE);
    const size_t bytes = (size_t)count * size;
    const size_t room = (bytes + page - 1) / page * page;
    char *at = mmap(NULL, room + 2 * page, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    assert_true(at != MAP_FAILED && mapping_count < MOST_MAPPINGS);
    mappings[mapping_count].at = at;
    mappings[mapping_count++].bytes = room + 2 * page;
    if (room > 0) /* qemu refuses an empty range */
        assert_int_equal(mprotect(at + page, room, PROT_READ | PROT_WRITE), 0);
    memset(at + page, 0xff, room);
    return at + page + (hew_random_below(&current.seed, 5) ? room - bytes : 0);
}

void clear_scratch(void) {
    for (; mapping_count > 0; mapping_count--)
        munmap(mappings[mapping_count - 1].at, mappings[mapping_count - 1].bytes);
}

double complex get(const trial *t, hew_view a, int32_t row, int32_t col) {
    return hew_scalar_load(t->kernels->scalar, a.at, row + col * a.stride);
}

void put(const trial *t, hew_view a, int32_t row, int32_t col, double complex value) {
    hew_scalar_store(t->kernels->scalar, a.at, row + col * a.stride, value);
}

double complex random_scalar(trial *t) {
    const double real = hew_random_signed(&t->seed);
    return hew_scalar_is_complex(t->kernels->scalar) ? real + I * hew_random_signed(&t->seed)
                                                     : real;
}

static hew_view random_view(trial *t, int32_t rows, int32_t cols, int64_t stride) {
    const int64_t count = cols ? (cols - 1) * stride + rows : 0;
    const hew_view a = {hew_arena_take(&t->scratch, count, t->kernels->size), rows, cols, stride};
    for (int32_t at = 0; at < count; at++)
        put(t, a, at, 0, at % stride == rows ? SPARE : random_scalar(t));
    return a;
}

hew_view random_packed(trial *t, int32_t rows, int32_t cols) {
    return random_view(t, rows, cols, rows);
}

hew_view random_spaced(trial *t, int32_t rows, int32_t cols) {
    return random_view(t, rows, cols, rows + 1);
}

hew_view spaced_copy(trial *t, hew_view a) {
    const hew_view copy = random_spaced(t, a.rows, a.cols);
    for (int32_t j = 0; j < a.cols; j++)
        for (int32_t i = 0; i < a.rows; i++)
            put(t, copy, i, j, get(t, a, i, j));
    return copy;
}

void assert_spacing_intact(const trial *t, hew_view a) {
    for (int32_t j = 0; a.stride > a.rows && j + 1 < a.cols; j++)
        assert_true(get(t, a, a.rows, j) == SPARE);
}

void assert_close(const trial *t, hew_view a, hew_view expected, double roundings) {
    assert_spacing_intact(t, a);
    for (int32_t j = 0; j < a.cols; j++)
        for (int32_t i = 0; i < a.rows; i++)
            assert_at_most(cabs(get(t, a, i, j) - get(t, expected, i, j)), roundings * t->rounding);
}

int32_t *random_indices(trial *t, int32_t count, int32_t end) {
    int32_t *indices = hew_arena_take(&t->scratch, count, sizeof *indices);
    for (int32_t at = 0, taken = 0; at < end; at++)
        if (hew_random_below(&t->seed, end - at) < count - taken)
            indices[taken++] = at;
    return indices;
}

typedef struct check {
    const char *name;
    void (*run)(trial *t);
} check;

typedef struct job {
    check check;
    int instructions;
    char name[96];
} job;

static void run_on_each_scalar(void **state) {
    const job *given = *state;
    if (!table_of(HEW_DOUBLE, given->instructions))
        skip_because("the processor or the build lacks these instructions");
    for (int type = 0; type < 4; type++) {
        const hew_scalar scalar = (hew_scalar)type;
        current = (trial){table_of(scalar, given->instructions), given->instructions,
                          hew_scalar_is_single(scalar) ? 1e-7 : 2e-16, .seed = 1};
        assert_int_equal(current.kernels->scalar, scalar);
        clear_scratch();
        given->check.run(&current);
    }
}

static void the_widest_instructions_are_chosen(void **state) {
    (void)state;
    int widest = HEW_AVX512;
    while (!table_of(HEW_FLOAT, widest))
        widest--;
    assert_ptr_equal(__real_hew_kernels_for(HEW_FLOAT), table_of(HEW_FLOAT, widest));
}

/* Only clang's sanitizer objects to NULL + 0, but any build can see another offset. */
static void views_without_memory_stay_so(void **state) {
    (void)state;
    const hew_block zero = {.rows = 3, .cols = 2, .rank = 0};
    assert_null(hew_block_right(&zero, sizeof(double)).at);
    assert_null(hew_view_cols(hew_block_left(&zero), sizeof(double), 0, 0).at);
    assert_null(hew_view_rows(hew_block_left(&zero), sizeof(double), 1, 2).at);
}

#define CHECK(function)                                                                            \
    { #function, function }

/* An argument is a pattern for the names of the tests to run. */
int main(int argc, char **argv) {
    const check checks[] = {
        CHECK(products_match_plain_loops),
        CHECK(entries_move_as_in_plain_loops),
        CHECK(scattering_matches_plain_loops),
        CHECK(transfers_match_plain_loops),
        CHECK(vector_steps_match_plain_loops),
        CHECK(compression_is_accurate_and_near_the_best_rank),
        CHECK(diagonal_factors_solve_and_give_the_determinant),
        CHECK(substitution_matches_plain_loops),
        CHECK(whole_systems_are_solved),
    };
    enum {
        CHECKS = sizeof checks / sizeof *checks
    };
    const char *const sets[] = {"portable", "avx2", "avx512", "emulated"};
    if (argc > 1)
        cmocka_set_test_filter(argv[1]);
    hew_blas_enter();
    const struct CMUnitTest choice[] = {cmocka_unit_test(the_widest_instructions_are_chosen),
                                        cmocka_unit_test(views_without_memory_stay_so)};
    int failures = cmocka_run_group_tests(choice, NULL, NULL);
    for (int set = 0; set <= EMULATED; set++) {
        job jobs[CHECKS];
        struct CMUnitTest tests[CHECKS];
        for (int c = 0; c < CHECKS; c++) {
            jobs[c] = (job){checks[c], set, ""};
            snprintf(jobs[c].name, sizeof jobs[c].name, "%s: %s", sets[set], checks[c].name);
            tests[c] =
                (struct CMUnitTest){jobs[c].name, run_on_each_scalar, .initial_state = jobs + c};
        }
        failures += cmocka_run_group_tests_name(sets[set], tests, NULL, NULL);
    }
    hew_blas_leave();
    return exit_status(failures);
}
