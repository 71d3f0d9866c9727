#ifndef HEW_APPS_RANDOM_H
#define HEW_APPS_RANDOM_H

#include <hew/matrix.h>

/* A repeatable column of standard normal entries. They excite every mode, so that iteration counts
 * are not flattered by a smooth solution. */
void gallery_fill_random(const hew_dense *array);

#endif
