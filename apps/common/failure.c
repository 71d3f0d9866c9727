#include "common/failure.h"

#include <signal.h>
#include <stdbool.h>

enum {
    EXIT_NUMERICAL = 1,
    EXIT_USAGE = 2,
    EXIT_RESOURCE = 3
};

static int exit_status(hew_status status) {
    switch (status) {
    case HEW_OK:
        return 0;
    case HEW_NOT_CONVERGED:
    case HEW_BREAKDOWN:
        return EXIT_NUMERICAL;
    case HEW_BAD_ARGUMENT:
    case HEW_BAD_INPUT:
        return EXIT_USAGE;
    default:
        return EXIT_RESOURCE;
    }
}

void ignore_write_signals(void) {
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
}

int conclude(const char *program, hew_status status, const hew_error *error) {
    const bool written = fflush(stdout) == 0 && !ferror(stdout);
    if (status != HEW_OK)
        fprintf(stderr, "%s: %s\n", program, error->message);
    if (written)
        return exit_status(status);
    fprintf(stderr, "%s: cannot write to standard output\n", program);
    return EXIT_RESOURCE;
}
