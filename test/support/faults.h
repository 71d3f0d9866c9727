/* Makes allocations and thread starts fail on demand. A test links it through faults_dep, which
 * wraps the calls made by Hew and the test, but not those inside shared libraries. Any thread may
 * call these. */
#ifndef HEW_TEST_FAULTS_H
#define HEW_TEST_FAULTS_H

#include <stdbool.h>
#include <stdint.h>

/* The allocation or thread start of that number, counted from 0 and from now, fails once. */
void faults_fail_allocation(int64_t number);
void faults_fail_thread(int64_t number);

/* Lets everything succeed again, and tells whether a failure has happened since the last call. */
bool faults_stop(void);

/* Blocks and mappings taken, less those returned. Compare it before and after. */
int64_t faults_live_blocks(void);

#endif
