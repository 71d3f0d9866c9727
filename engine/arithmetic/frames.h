/* What the task graph of a descent needs of the traversal. */
#ifndef HEW_ARITHMETIC_FRAMES_H
#define HEW_ARITHMETIC_FRAMES_H

#include "engine/arithmetic/descent.h"

enum {
    HEW_MOST_BROTHERS = HEW_MOST_SONS * HEW_MOST_SONS
};

/* What a block hands to its sons, on one side. */
typedef struct hew_legacy {
    hew_block carried; /* it may be that of an ancestor, and so larger */
    hew_pairs pairs;
} hew_legacy;

typedef struct hew_frame {
    const hew_branch *branch;
    hew_legacy sides[2];
} hew_frame;

static inline size_t hew_descent_bytes(const hew_descent *descent, const hew_block *block) {
    return (size_t)hew_block_scalars(block) * descent->kernels->size;
}

static inline bool hew_descent_visits(const hew_descent *descent, const hew_branch *branch) {
    return !descent->lower || branch->row >= branch->col;
}

/* Lists the sons that are visited, in an order in which each follows those that it needs. */
int hew_descent_sons(const hew_descent *descent, const hew_branch *father,
                     const hew_branch *sons[HEW_MOST_BROTHERS]);

/* Whether a son must wait for a brother that is listed before it. */
bool hew_descent_waits(const hew_descent *descent, const hew_branch *father, const hew_branch *son,
                       const hew_branch *brother);

/* Fills the frame of a subdivided branch, in scratch. `father` is NULL at the root. */
hew_status hew_descent_open(const hew_descent *descent, const hew_frame *father, hew_frame *own,
                            hew_arena *scratch);

/* Notes whether the branch has stayed zero, once all below it is written. */
void hew_descent_close(const hew_descent *descent, const hew_branch *branch);

/* Opens, writes and closes a whole subtree. */
hew_status hew_descend(const hew_descent *descent, const hew_frame *father,
                       const hew_branch *branch, hew_arena *scratch);

#endif
