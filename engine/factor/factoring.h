/* What the tasks of one factorisation share. */
#ifndef HEW_FACTOR_FACTORING_H
#define HEW_FACTOR_FACTORING_H

#include "engine/factor/factor.h"
#include "engine/runtime/stores.h"

typedef struct hew_separator_work hew_separator_work;

typedef struct hew_node_state {
    hew_join children;
    hew_failure failure;
    hew_separator_work *work; /* while a separator is under way */
} hew_node_state;

typedef struct hew_factoring {
    hew_factor *factor;
    const hew_operand *operand;
    hew_node_state *states;
    /* For each contribution that is a domain, the part of its Schur complement that lies in the
     * separator's columns, for L and then R. It lives until that separator is factored. */
    void **complements;
    _Atomic int64_t *done;
    _Atomic int32_t *first_failed; /* the least node that has failed so far */
    hew_stores full_precision; /* holds the blocks for now, if the factor is to be in bfloat16 */
} hew_factoring;

/* Lists the entries for L or for R in `cols` columns from `first` on, on and below the diagonal.
 * Their rows and columns are in the node's front, and the list is in the arena. */
hew_status hew_list_entries(const hew_factoring *factoring, int32_t index, int uplo, int32_t first,
                            int32_t cols, hew_arena *arena, hew_entry **entries, int64_t *count);

/* Whether pivots are compared with the entries below their blocks, and postponed if too small. */
static inline bool hew_postpones(const hew_factor *factor) {
    return factor->raises != NULL;
}

/* For that, these gather a sketch of those entries, block by block, for L or for R. The first gives
 * a view of zeros, or one of NULL if there is no room. */
hew_view hew_sketch_begin(const hew_factor *factor, int32_t cols, hew_arena *scratch);
hew_status hew_sketch_add(const hew_factor *factor, hew_view below, uint64_t seed, hew_view sketch,
                          hew_arena *scratch);

/* Factors a leaf block on the diagonal, given the lower triangles for L and for R, and stores it.
 * The sketches are read only if the factor postpones. */
hew_status hew_factor_diagonal(const hew_factoring *factoring, int32_t index, int32_t leaf,
                               const hew_view uplos[2], const hew_view sketches[2],
                               hew_worker *worker);

/* Turns a block S of L or R below the diagonal into the factor's, S G^-T J, where G is the other
 * one's triangle above it. G is `count` blocks from leaf block `first` on. */
hew_status hew_solve_dense(const hew_factor *factor, int32_t node, int uplo, int32_t first,
                           int32_t count, hew_view s, hew_arena *scratch);

/* The positions of `count` rows of a node's front: those from `first` on, or else those in `rows`.
 * NULL if there is no room. */
int32_t *hew_list_positions(const hew_node *node, const uint16_t *rows, int32_t first,
                            int32_t count, hew_arena *scratch);

/* Records why a node cannot be factored, and returns HEW_BREAKDOWN. */
hew_status hew_fail_node(const hew_factoring *factoring, int32_t node, hew_failure failure);

/* Whether this node or an earlier one has failed. The nodes before a failure go on, since one of
 * them may fail too, and the first must not be a matter of timing. The load is relaxed: a task that
 * depends on the failed one is ordered after it by the scheduler, and any other may as well run. */
static inline bool hew_is_abandoned(const hew_factoring *factoring, int64_t node) {
    return node >= atomic_load_explicit(factoring->first_failed, memory_order_relaxed);
}

/* A task's result for the scheduler. A breakdown is on record by then, and must not end the run. */
static inline hew_status hew_end_task(hew_status status) {
    return status == HEW_BREAKDOWN ? HEW_OK : status;
}

/* A task that tells the parent that a node is factored. Its context is the factoring. */
hew_status hew_finish_node(void *context, int64_t index, hew_worker *worker);

hew_status hew_factor_domain(const hew_factoring *factoring, int32_t index, hew_worker *worker);

/* Sets up the separator's tasks, for which its children need not be factored yet. */
hew_status hew_separator_prepare(hew_factoring *factoring, int32_t index, hew_worker *worker);

/* Launches them. The last calls hew_finish_node. */
hew_status hew_separator_launch(hew_factoring *factoring, int32_t index, hew_worker *worker);

/* Accepts NULL. */
void hew_separator_work_destroy(hew_separator_work *work);

/* Whether the factor and all below a node are in 16 bits. The node's own mark starts as this, and
 * hew_choose_storage takes it back if the node's pivots forbid it. */
bool hew_may_take_bfloat16(const hew_factor *factor, int32_t node);
void hew_choose_storage(const hew_factor *factor, int32_t node);

/* Moves blocks to the factor's store, side by side, and in 16 bits if their node is marked so. */
hew_status hew_blocks_to_bfloat16(const hew_factor *factor, int32_t node, int32_t first,
                                  int32_t count, hew_worker *worker);
hew_status hew_separators_to_bfloat16(const hew_factoring *factoring, hew_runtime *runtime);

/* Where a worker puts the values of the blocks that it computes. */
static inline hew_arena *hew_values_store(const hew_factoring *factoring, int32_t node,
                                          const hew_worker *worker) {
    const hew_factor *factor = factoring->factor;
    return hew_store_of(factor->nodes[node].bfloat16 ? &factoring->full_precision : &factor->stores,
                        worker);
}

/* Room there for a block of a node, or NULL. */
static inline void *hew_take_values(const hew_factoring *factoring, int32_t node, int64_t bytes,
                                    const hew_worker *worker) {
    hew_arena *store = hew_values_store(factoring, node, worker);
    void *room = hew_arena_pack(store, bytes, 1);
    if (room)
        hew_arena_tag(store, node);
    return room;
}

/* The signs of a node's columns, or NULL if they must all be +1. */
static inline int8_t *hew_node_signs(const hew_factor *factor, int32_t index, int32_t col) {
    const hew_node *node = factor->structure->nodes + index;
    if (!factor->signs ||
        (factor->parameters.pivoting.method == HEW_CHOLESKY && hew_node_is_domain(node)))
        return NULL;
    return factor->signs + node->first + col;
}

static inline hew_view hew_complement_view(const hew_factoring *factoring, int64_t contribution,
                                           int uplo) {
    const hew_structure *structure = factoring->factor->structure;
    const hew_contribution *from = structure->contributions + contribution;
    const int32_t rows = structure->nodes[from->node].boundary_size - from->first;
    return hew_view_cols(hew_view_of(factoring->complements[contribution], rows, 0),
                         factoring->factor->kernels->size, uplo * from->count, from->count);
}

#endif
