/* This folder is the analysis, which leads from the graph of a matrix to the block structure of its
 * factor. The algorithms are in orderings/, and here they are run as tasks. */
#ifndef HEW_ANALYSIS_ANALYSE_H
#define HEW_ANALYSIS_ANALYSE_H

#include "engine/context/context.h"
#include "orderings/symbolic/structure.h"

enum {
    HEW_LEAF_SIZE = 128,
    HEW_ETA = 8
}; /* unless the user says otherwise */

typedef struct hew_analysis {
    hew_memory *memory;
    hew_runtime *runtime;
    const hew_graph *graph;
    const int32_t *partner;  /* NULL, or as for hew_groups_find */
    const hew_point *points; /* or NULL */
    bool thorough;           /* see hew_dissection */
    /* Writes the order and the fronts in the form that hew_dissect does. NULL means hew_dissect. */
    hew_status (*arrange)(const struct hew_analysis *analysis, int32_t *order, int32_t *subtree);
    const void *arrangement; /* for that function */
    int32_t leaf_size;
    double eta;
    _Atomic int64_t *done; /* counts up to about HEW_ALL_DONE, for a display of progress */
} hew_analysis;

static inline void hew_count_done(_Atomic int64_t *done, double fraction) {
    /* Relaxed, since it is only displayed. */
    atomic_fetch_add_explicit(done, (int64_t)(fraction * HEW_ALL_DONE), memory_order_relaxed);
}

/* On failure the structure is left zeroed. */
hew_status hew_analyse(const hew_analysis *analysis, hew_structure *structure);

/* The first step, nested dissection. The arrays are those of hew_dissection. */
hew_status hew_dissect(const hew_analysis *analysis, int32_t *order, int32_t *subtree);

#endif
