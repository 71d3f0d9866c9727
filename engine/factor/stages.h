/* The order among a separator's tiles.
 *
 * The chain of diagonal tiles in the top separators is the critical path. There each tile takes
 * three tasks, so that little of its work lies on that chain:
 *
 *     ahead    gathers all but the updates from the last few columns
 *     main     gathers the rest, and truncates or, on the diagonal, factors
 *     solve    substitutes with the triangle above, which until now need not have been ready
 *
 * Elsewhere a tile is one task. */
#ifndef HEW_FACTOR_STAGES_H
#define HEW_FACTOR_STAGES_H

#include "engine/runtime/dag.h"
#include "orderings/structure.h"

enum {
    HEW_AHEAD,
    HEW_MAIN,
    HEW_SOLVE_BLOCK,
    HEW_STAGES
};

bool hew_is_staged(const hew_node *node);

/* Task t * HEW_STAGES + s is stage s of tile t, which gathers the columns before ahead[t] ahead. If
 * `ahead` is NULL, task t is all of tile t. The graph must be destroyed also on failure. */
hew_status hew_link_tiles(hew_memory *memory, const hew_layout *layout, int32_t *ahead,
                          hew_dag **dag);

#endif
