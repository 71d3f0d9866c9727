/* Failures of system calls on files. */
#ifndef HEW_FILES_SYSTEM_H
#define HEW_FILES_SYSTEM_H

#include <hew/status.h>

#include <stdbool.h>

/* Words errno as "name: cannot action: reason". An exhausted resource is HEW_NO_RESOURCE, and
 * so is any failure to "write", since the path was good enough to open. The rest is HEW_BAD_INPUT.
 */
hew_status hew_system_fail(const char *name, const char *action, hew_error *error);

/* Whether a failed read or write should be repeated. If the descriptor does not block, this waits
 * for the poll event first. */
bool hew_system_should_retry(int descriptor, short event);

#endif
