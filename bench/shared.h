/* Memory that a child process can map through the descriptor of its maker. It has no name, so
 * nothing is left behind however the processes end. */
#ifndef HEW_BENCH_SHARED_H
#define HEW_BENCH_SHARED_H

#include <hew/status.h>

#include <stddef.h>

typedef struct shared_memory {
    void *start; /* NULL if there is none */
    size_t bytes;
    int descriptor;
} shared_memory;

/* Filled with zeros. */
hew_status shared_create(size_t bytes, shared_memory *memory, hew_error *error);

/* Maps what another process holds open. All pages are resident when it returns. */
hew_status shared_open(int owner, int descriptor, shared_memory *memory, hew_error *error);

/* Stops the pages from an offset on from counting as resident, until they are next touched. */
void shared_page_out(const shared_memory *memory, size_t offset);

void shared_destroy(shared_memory *memory);

#endif
