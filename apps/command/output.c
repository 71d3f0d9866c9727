#include "command/output.h"

#include "common/failure.h"

#include <errno.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

/* Trying is the only sure test: permissions say nothing of quotas or special file systems. */
static int try_neighbour(const char *path) {
    const char *slash = strrchr(path, '/');
    const int folder_length = slash ? (int)(slash - path) + 1 : 0;
    char name[PATH_MAX];
    if (snprintf(name, sizeof name, "%.*s.hew-XXXXXX", folder_length, path) >= (int)sizeof name)
        return ENAMETOOLONG;
    const int descriptor = mkstemp(name);
    if (descriptor < 0)
        return errno;
    unlink(name);
    close(descriptor);
    return 0;
}

/* An errno value, or 0. */
static int obstacle(const char *path) {
    struct stat existing;
    if (stat(path, &existing) != 0)
        return errno == ENOENT ? try_neighbour(path) : errno;
    if (S_ISDIR(existing.st_mode))
        return EISDIR;
    if (!S_ISREG(existing.st_mode))
        return access(path, W_OK) == 0 ? 0 : errno;
    char target[PATH_MAX];
    return try_neighbour(realpath(path, target) ? target : path);
}

hew_status check_output(const char *path, hew_error *error) {
    const int cause = strcmp(path, "-") == 0 ? 0 : obstacle(path);
    if (cause == 0)
        return HEW_OK;
    const int exhausted =
        cause == ENOSPC || cause == EDQUOT || cause == EMFILE || cause == ENFILE || cause == ENOMEM;
    return FAIL(error, exhausted ? HEW_NO_RESOURCE : HEW_BAD_INPUT, "%.800s: cannot create: %s",
                path, strerror(cause));
}

bool is_standard_output(const char *path) {
    return path && (strcmp(path, "-") == 0 || strcmp(path, "/dev/stdout") == 0);
}

static bool collide(const char *path, const char *other) {
    if (!other || strcmp(path, "/dev/null") == 0)
        return false;
    return strcmp(path, other) == 0 || (is_standard_output(path) && is_standard_output(other));
}

hew_status check_outputs(const named_output *outputs, bool json, FILE **summary, hew_error *error) {
    *summary = stdout;
    for (const named_output *each = outputs; each->flag; each++) {
        if (!each->path)
            continue;
        if (json && is_standard_output(each->path))
            return FAIL(error, HEW_BAD_ARGUMENT, "--json and %s %s both need standard output",
                        each->flag, each->path);
        for (const named_output *earlier = outputs; earlier < each; earlier++)
            if (collide(each->path, earlier->path))
                return FAIL(error, HEW_BAD_ARGUMENT, "%s and %s both write to %s", earlier->flag,
                            each->flag, each->path);
        if (is_standard_output(each->path))
            *summary = stderr;
        TRY(check_output(each->path, error));
    }
    return HEW_OK;
}

hew_status deliver_plot(hew_plot *plot, const char *path, hew_error *error) {
    const hew_status status = hew_plot_write(plot, path, error);
    hew_plot_destroy(plot);
    return status;
}
