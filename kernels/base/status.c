#include "kernels/base/status.h"

#include <stdarg.h>
#include <stdio.h>

void hew_error_write(hew_error *error, const char *format, ...) {
    if (!error)
        return;
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(error->message, sizeof error->message, format, arguments);
    va_end(arguments);
}

const char *hew_status_name(hew_status status) {
    switch (status) {
    case HEW_OK:
        return "ok";
    case HEW_NOT_CONVERGED:
        return "not converged";
    case HEW_BREAKDOWN:
        return "breakdown";
    case HEW_BAD_ARGUMENT:
        return "bad argument";
    case HEW_BAD_INPUT:
        return "bad input";
    case HEW_OUT_OF_MEMORY:
        return "out of memory";
    case HEW_NO_RESOURCE:
        return "no resource";
    case HEW_CANCELLED:
        return "cancelled";
    }
    return "unknown status";
}

const char *hew_version(void) {
    return HEW_VERSION_TEXT;
}
