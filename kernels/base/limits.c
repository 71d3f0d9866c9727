#include "kernels/base/limits.h"

#include <limits.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    LONGEST_PATH = 4096,
    UNKNOWN = -1
};

/* What one control group allows, given its folder, or INT64_MAX. */
typedef int64_t (*group_limit)(const char *folder, bool unified);

static int64_t smaller(int64_t first, int64_t second) {
    return first < second ? first : second;
}

static FILE *open_in(const char *folder, const char *name) {
    char path[LONGEST_PATH];
    const int length = snprintf(path, sizeof path, "%s/%s", folder, name);
    return length > 0 && length < LONGEST_PATH ? fopen(path, "re") : NULL;
}

/* Both "max" and -1, the kernel's words for no limit, give UNKNOWN. */
static int64_t parse_number(const char *text) {
    char *end = NULL;
    const long long number = strtoll(text, &end, 10);
    return end == text || number < 0 ? UNKNOWN : number;
}

/* The number after the key on the first line that starts with it, or the one after that. */
static int64_t read_word(const char *folder, const char *name, const char *key, bool second) {
    FILE *file = open_in(folder, name);
    if (!file)
        return UNKNOWN;
    char line[256];
    const char *rest = NULL;
    while (!rest && fgets(line, sizeof line, file))
        if (strncmp(line, key, strlen(key)) == 0)
            rest = line + strlen(key);
    (void)fclose(file);
    if (rest && second)
        rest = strchr(rest, ' ');
    return rest ? parse_number(rest) : UNKNOWN;
}

static int64_t read_number(const char *folder, const char *name) {
    return read_word(folder, name, "", false);
}

static int64_t subtract_known(int64_t total, int64_t part) {
    return part == UNKNOWN ? total : total - smaller(total, part);
}

/* The kernel drops cached files before it kills, so they do not count as used. */
static int64_t group_memory(const char *folder, bool unified) {
    const int64_t limit = read_number(folder, unified ? "memory.max" : "memory.limit_in_bytes");
    if (limit == UNKNOWN)
        return INT64_MAX;
    int64_t used = read_number(folder, unified ? "memory.current" : "memory.usage_in_bytes");
    if (used == UNKNOWN)
        return limit;
    const char *active = unified ? "active_file " : "total_active_file ";
    const char *inactive = unified ? "inactive_file " : "total_inactive_file ";
    used = subtract_known(used, read_word(folder, "memory.stat", active, false));
    used = subtract_known(used, read_word(folder, "memory.stat", inactive, false));
    return subtract_known(limit, used);
}

static int64_t group_processors(const char *folder, bool unified) {
    const int64_t quota = read_number(folder, unified ? "cpu.max" : "cpu.cfs_quota_us");
    if (quota <= 0)
        return INT64_MAX;
    const int64_t period =
        unified ? read_word(folder, "cpu.max", "", true) : read_number(folder, "cpu.cfs_period_us");
    return period > 0 ? (quota - 1) / period + 1 : INT64_MAX;
}

/* Every ancestor's limit binds too. A container often has its own group mounted at the top while
 * the path still names it as the host does, so folders that are missing are passed over. */
static int64_t tightest_ancestor(const char *root, const char *controllers, char *group,
                                 group_limit limit) {
    int64_t tightest = INT64_MAX;
    for (;;) {
        char folder[LONGEST_PATH];
        const int length =
            snprintf(folder, sizeof folder, "%s/sys/fs/cgroup/%s%s", root, controllers, group);
        if (length > 0 && length < LONGEST_PATH)
            tightest = smaller(tightest, limit(folder, *controllers == '\0'));
        char *slash = strrchr(group, '/');
        if (!slash || strcmp(group, "/") == 0)
            return tightest;
        *slash = '\0';
    }
}

static bool list_has(const char *list, const char *word) {
    for (;;) {
        const size_t length = strcspn(list, ",");
        if (length == strlen(word) && strncmp(list, word, length) == 0)
            return true;
        if (list[length] == '\0')
            return false;
        list += length + 1;
    }
}

/* Lines read "number:controllers:group". Version 2, the unified hierarchy, names no controllers. */
static int64_t tightest_group(const char *root, const char *controller, group_limit limit) {
    FILE *file = open_in(root, "proc/self/cgroup");
    if (!file)
        return INT64_MAX;
    int64_t tightest = INT64_MAX;
    char line[LONGEST_PATH];
    while (fgets(line, sizeof line, file)) {
        line[strcspn(line, "\n")] = '\0';
        char *controllers = strchr(line, ':');
        char *group = controllers ? strchr(controllers + 1, ':') : NULL;
        if (!group)
            continue;
        controllers++;
        *group++ = '\0';
        if (*controllers == '\0' || list_has(controllers, controller))
            tightest = smaller(tightest, tightest_ancestor(root, controllers, group, limit));
    }
    (void)fclose(file);
    return tightest;
}

static int64_t machine_memory(const char *root) {
    int64_t kibibytes = read_word(root, "proc/meminfo", "MemAvailable:", false);
    if (kibibytes == UNKNOWN)
        kibibytes = read_word(root, "proc/meminfo", "MemTotal:", false);
    return kibibytes == UNKNOWN || kibibytes > INT64_MAX / 1024 ? INT64_MAX : kibibytes * 1024;
}

int64_t hew_limits_memory(const char *root) {
    return smaller(machine_memory(root), tightest_group(root, "memory", group_memory));
}

int hew_limits_processors(const char *root) {
    const int64_t processors = tightest_group(root, "cpu", group_processors);
    return processors > INT_MAX ? 0 : (int)processors;
}
