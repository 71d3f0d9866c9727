/* Runs the programs as a user would, in a scratch folder. */
#ifndef HEW_TEST_RUN_H
#define HEW_TEST_RUN_H

#include "test/support/check.h"

#include <stdbool.h>
#include <sys/types.h>

typedef struct outcome {
    int status; /* 128 plus the signal's number if one ended it */
    char out[16384];
    char err[16384];
} outcome;

/* Fixtures. The first takes the program under test from the environment's PROGRAM. */
int enter_scratch(void **state);
int leave_scratch(void **state);

#define scratch_test(test) cmocka_unit_test_setup_teardown(test, enter_scratch, leave_scratch)

/* Spaces separate the words, and "<NAME" and ">NAME" redirect. These check the exit status; for a
 * failure, that standard error has the message; and with --json, that standard output is a single
 * object. The outcome lasts until the next run. */
const outcome *run_ok(const char *line);
const outcome *run_failing(const char *line, int status, const char *message);

/* The same in two steps, without the checks. */
pid_t run_start(const char *line);
const outcome *run_finish(pid_t child);

/* The number under the first key of that name, in the text of a JSON object. */
double json_number(const char *text, const char *key);

/* The text from the first key of that name on. */
const char *json_from(const char *text, const char *key);

void write_text(const char *path, const char *text);
void read_text(const char *path, char *text, size_t room);
bool exists(const char *path);

#endif
