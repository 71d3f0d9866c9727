/* A runtime with a budget of its own, which must be empty again at the end. */
#ifndef HEW_TEST_RUNTIME_FIXTURE_H
#define HEW_TEST_RUNTIME_FIXTURE_H

#include "engine/runtime/runtime.h"
#include "test/support/check.h"

#include <threads.h>

typedef struct fixture {
    hew_memory memory;
    hew_runtime *runtime;
} fixture;

static inline void fixture_open(fixture *with, int threads) {
    hew_memory_init(&with->memory, INT64_MAX);
    assert_ok(hew_runtime_create(&with->memory, threads, &with->runtime, NULL));
}

static inline void fixture_close(fixture *with) {
    hew_runtime_destroy(with->runtime);
    assert_int_equal(with->memory.used, 0);
}

static inline void nap(long microseconds) {
    (void)thrd_sleep(&(struct timespec){.tv_nsec = 1000 * microseconds}, NULL);
}

#endif
