#ifndef HEW_APPS_OUTPUT_H
#define HEW_APPS_OUTPUT_H

#include <hew/status.h>

/* Fails if the file could not be written, so that no long computation is wasted on it. It leaves
 * nothing behind, and does not touch a file that exists. */
hew_status check_output(const char *path, hew_error *error);

#endif
