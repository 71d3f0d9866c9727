#include "engine/files/system.h"

#include "kernels/base/status.h"

#include <errno.h>
#include <poll.h>
#include <string.h>

hew_status hew_system_fail(const char *name, const char *action, hew_error *error) {
    const int code = errno;
    const bool exhausted = code == ENOSPC || code == EDQUOT || code == EFBIG || code == EMFILE ||
                           code == ENFILE || code == ENOMEM || strcmp(action, "write") == 0;
    char reason[128];
    return HEW_FAIL(error, exhausted ? HEW_NO_RESOURCE : HEW_BAD_INPUT, "%.700s: cannot %s: %s",
                    name, action, strerror_r(code, reason, sizeof reason));
}

bool hew_system_should_retry(int descriptor, short event) {
    struct pollfd request = {.fd = descriptor, .events = event};
    return (errno == EAGAIN && poll(&request, 1, -1) >= 0) || errno == EINTR;
}
