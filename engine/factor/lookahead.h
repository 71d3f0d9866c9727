/* The order among a separator's leaf blocks.
 *
 * The chain of diagonal leaf blocks in the top separators is the critical path. There each leaf
 * block takes three tasks, so that little of its work lies on that chain:
 *
 *     ahead    gathers all but the updates from the last few columns
 *     main     gathers the rest, and truncates or, on the diagonal, factors
 *     solve    substitutes with the triangle above, which until now need not have been ready
 *
 * What is gathered ahead waits in memory. A few workers find enough to do without it, so for them
 * one task takes the three stages, with the same arithmetic. Elsewhere a leaf block has no stages.
 *
 * Threshold pivoting needs the stages everywhere. A diagonal leaf block then waits for the main
 * stage of those below it, so that it can compare its pivots with their entries. */
#ifndef HEW_FACTOR_LOOKAHEAD_H
#define HEW_FACTOR_LOOKAHEAD_H

#include "engine/runtime/dag.h"
#include "orderings/symbolic/structure.h"

enum {
    HEW_AHEAD,
    HEW_MAIN,
    HEW_SOLVE_BLOCK,
    HEW_STAGES
};

bool hew_is_staged(const hew_node *node);

/* Whether the node's first tasks run early, given so many workers. */
bool hew_looks_ahead(const hew_node *node, int workers);

/* The tasks of one separator. */
typedef struct hew_schedule {
    int32_t *ahead; /* NULL, or for each leaf block the columns that its first stage gathers */
    /* NULL if task t is all of leaf block t. Otherwise t * HEW_STAGES + s for each task, which is
     * stage s of leaf block t. */
    int32_t *stages;
    hew_dag *dag;
} hew_schedule;

/* `early` says whether the node looks ahead, and `by_columns` whether it has threshold pivoting,
 * for which its layout must be the block low-rank one. The arrays come from the arena. The graph
 * must be destroyed also on failure. */
hew_status hew_link_leaves(const hew_node *node, const hew_layout *layout, bool early,
                           bool by_columns, hew_arena *arena, hew_schedule *schedule);

#endif
