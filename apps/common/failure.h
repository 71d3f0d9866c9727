/* How the programs raise failures, pass them on and turn them into an exit status. */
#ifndef HEW_APPS_FAILURE_H
#define HEW_APPS_FAILURE_H

#include <hew/status.h>

#include <stdio.h>

/* Returns from the calling function if the call fails. */
#define TRY(call)                                                                                  \
    do {                                                                                           \
        const hew_status outcome_ = (call);                                                        \
        if (outcome_ != HEW_OK)                                                                    \
            return outcome_;                                                                       \
    } while (0)

/* Writes a message in the manner of printf, and evaluates to the status. */
#define FAIL(error, status, ...)                                                                   \
    ((void)snprintf((error)->message, sizeof(error)->message, __VA_ARGS__), (status))

/* Makes a closed pipe or a file size limit a failed write, which is reported, instead of a kill. */
void ignore_write_signals(void);

/* Reports a failure on standard error, flushes standard output and gives the exit status. */
int conclude(const char *program, hew_status status, const hew_error *error);

#endif
