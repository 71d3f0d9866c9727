/* Cuts the columns of a node into tiles. */
#ifndef HEW_ORDERINGS_TILING_H
#define HEW_ORDERINGS_TILING_H

#include "orderings/admissibility.h"
#include "orderings/structure.h"

typedef struct hew_tiling {
    const hew_fronts *fronts;
    hew_admissibility admissibility;
    int32_t leaf_size;
} hew_tiling;

/* Completes a node, with all that it points to in `store`. Nodes are independent. `marks` has a bit
 * for each unknown, and all are clear before and after. */
hew_status hew_tile_node(const hew_tiling *tiling, hew_structure *structure, int32_t index,
                         uint64_t *marks, hew_arena *scratch, hew_arena *store);

#endif
