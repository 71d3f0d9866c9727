/* Runs the fuzzing harness on seeded mutations. With a folder as its argument, it writes the
 * samples there instead, as a corpus for libFuzzer. */
#include "kernels/base/random.h"
#include "test/files/fuzz.h"
#include "test/files/samples.h"

#include <stdio.h>

enum {
    ROOM = 1024,
    ROUNDS = 1000
};

static size_t mutate(uint8_t *bytes, size_t count, uint64_t *seed) {
    static const char *const pieces[] = {"",    "0",           "9",  "-",  ".",  ",",
                                         ";",   " ",           "\n", "\r", "\"", "e999",
                                         "nan", "99999999999", "(",  ")",  "%",  "\xff"};
    const char *piece = pieces[hew_random_below(seed, sizeof pieces / sizeof *pieces)];
    const size_t length = strlen(piece);
    const size_t at = (size_t)hew_random_below(seed, (int32_t)count);
    const size_t removed = (size_t)hew_random_below(seed, 2);
    memmove(bytes + at + length, bytes + at + removed, count - at - removed);
    for (size_t k = 0; k < length; k++)
        bytes[at + k] = (uint8_t)piece[k];
    return count + length - removed;
}

static void mutations_are_read_or_refused(void **state) {
    (void)state;
    uint64_t seed = 1;
    for (int sample = 0; sample < SAMPLES; sample++) {
        int accepted = 0;
        for (int round = 0; round < ROUNDS; round++) {
            uint8_t bytes[ROOM];
            size_t count = strlen(samples[sample]);
            memcpy(bytes, samples[sample], count);
            for (int change = 0; change <= round % 3; change++)
                count = mutate(bytes, count, &seed);
            accepted += fuzz_readers(bytes, count) > 0;
        }
        assert_in_range(accepted, 1, ROUNDS - 1);
    }
}

static void every_prefix_is_read_or_refused(void **state) {
    (void)state;
    for (int sample = 0; sample < SAMPLES; sample++) {
        const uint8_t *bytes = (const uint8_t *)samples[sample];
        int accepted = 0;
        for (size_t count = 0; count <= strlen(samples[sample]); count++)
            accepted = fuzz_readers(bytes, count);
        assert_true(accepted > 0);
    }
}

static int write_corpus(const char *folder) {
    for (int sample = 0; sample < SAMPLES; sample++) {
        char path[ROOM];
        snprintf(path, sizeof path, "%s/sample-%d", folder, sample);
        FILE *stream = fopen(path, "w");
        if (stream)
            fputs(samples[sample], stream);
        if (!stream || fclose(stream) != 0) {
            perror(path);
            return 1;
        }
    }
    return 0;
}

int main(int count, char **arguments) {
    if (count > 1)
        return write_corpus(arguments[1]);
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(mutations_are_read_or_refused),
        cmocka_unit_test(every_prefix_is_read_or_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
