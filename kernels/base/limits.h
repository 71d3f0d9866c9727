/* What the machine and the container allow this process. */
#ifndef HEW_BASE_LIMITS_H
#define HEW_BASE_LIMITS_H

#include <stdint.h>

/* root is "" for this system; tests pass a folder with its own proc/ and sys/fs/cgroup/. */

/* The bytes that the process can still take before the system or its control group kills it. */
int64_t hew_limits_memory(const char *root);

/* The control group's CPU quota in whole processors, rounded up, or 0 if there is none. */
int hew_limits_processors(const char *root);

#endif
