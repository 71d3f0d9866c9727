/* This folder has what every other one builds on: memory, statuses, index tools, parallel loops and
 * the checks of the caller's arrays. All allocation goes through this file, which checks the sizes
 * and counts them against a budget.
 *
 * Code that meets NULL returns HEW_OUT_OF_MEMORY and nothing more. The budget remembers what was
 * refused, and the public call words the message with hew_memory_explain. */
#ifndef HEW_BASE_MEMORY_H
#define HEW_BASE_MEMORY_H

#include "kernels/base/pages.h"

#include <hew/status.h>

#include <stdatomic.h>
#include <stddef.h>
#include <stdint.h>

/* A budget, in bytes. It may be shared between threads, and must outlive what it gave out. */
typedef struct hew_memory {
    int64_t limit;
    _Atomic int64_t used;
    _Atomic int64_t peak;
    _Atomic int64_t recent_peak; /* the same, since its owner last lowered it */
    _Atomic int64_t wanted;      /* what would have been in use after the last refused request */
    hew_pages pages;
} hew_memory;

/* Raises a shared maximum to the value. It is relaxed, and so orders nothing else. */
static inline void hew_raise_maximum(_Atomic int64_t *maximum, int64_t value) {
    int64_t seen = atomic_load_explicit(maximum, memory_order_relaxed);
    while (seen < value && !atomic_compare_exchange_weak_explicit(
                               maximum, &seen, value, memory_order_relaxed, memory_order_relaxed))
        continue;
}

static inline void hew_raise_real_maximum(_Atomic double *maximum, double value) {
    double seen = atomic_load_explicit(maximum, memory_order_relaxed);
    while (seen < value && !atomic_compare_exchange_weak_explicit(
                               maximum, &seen, value, memory_order_relaxed, memory_order_relaxed))
        continue;
}

void hew_memory_init(hew_memory *memory, int64_t limit);

/* Passes the status on, and writes the message if it is HEW_OUT_OF_MEMORY. */
hew_status hew_memory_explain(const hew_memory *memory, hew_status status, hew_error *error);

/* Room for count items, aligned to a cache line, or NULL. A count of 0 is a valid request. */
void *hew_allocate(hew_memory *memory, int64_t count, size_t size);
void *hew_allocate_zeroed(hew_memory *memory, int64_t count, size_t size);

/* Like realloc: block may be NULL, and stays valid on failure. */
void *hew_reallocate(hew_memory *memory, void *block, int64_t count, size_t size);

/* Accepts NULL. */
void hew_release(void *block);

#endif
