/* Raising and passing on failures. */
#ifndef HEW_BASE_STATUS_H
#define HEW_BASE_STATUS_H

#include <hew/status.h>

/* Returns from the calling function if the call fails. Use it only where nothing needs releasing.
 */
#define HEW_TRY(call)                                                                              \
    do {                                                                                           \
        const hew_status tried_ = (call);                                                          \
        if (tried_ != HEW_OK)                                                                      \
            return tried_;                                                                         \
    } while (0)

/* Writes the message, if there is a place for one, and evaluates to the status. It is a macro so
 * that static analysis sees which status comes back. */
#define HEW_FAIL(error, status, ...) (hew_error_write((error), __VA_ARGS__), (status))

void hew_error_write(hew_error *error, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

#endif
