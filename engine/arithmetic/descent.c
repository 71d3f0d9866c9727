#include "engine/arithmetic/descent.h"

#include "kernels/base/indices.h"
#include "kernels/base/status.h"

#include <math.h>
#include <string.h>

enum {
    LARGEST_TASK = 384,    /* a branch with no more rows and columns than this is one task */
    LARGEST_FORMED = 128,  /* a block so thin carries its sum as a dense matrix */
    SMALLEST_SAMPLED = 96, /* rows and columns of a block that is cheaper to sample than to form */
    MOST_BROTHERS = HEW_MOST_SONS * HEW_MOST_SONS
};

/* What a block hands to its sons, on one side. */
typedef struct legacy {
    hew_block carried; /* it may be that of an ancestor, and so larger */
    hew_pairs pairs;
} legacy;

typedef struct frame {
    const hew_branch *branch;
    legacy sides[2];
} frame;

/* A node of the graph. A large branch has one before those of its sons, and one after them. */
struct hew_step {
    const hew_branch *branch;
    int32_t father; /* the step that opens it, or -1 */
    int32_t opener; /* in a step that closes a branch, else -1 */
    frame *frame;   /* from opening to closing, with its arrays */
};

static void destroy(hew_job *job) {
    hew_descent *descent = (hew_descent *)job;
    descent->results[0]->job = NULL;
    for (int32_t s = 0; s < descent->step_count; s++)
        hew_release(descent->steps[s].frame);
    hew_dag_destroy(descent->dag);
    if (descent->release)
        descent->release(descent->context);
    hew_arena arena = descent->arena;
    hew_arena_release(&arena);
}

hew_status hew_descent_create(hew_mosaic *result, hew_accuracy accuracy, size_t context_size,
                              hew_descent **descent) {
    hew_arena arena = {.memory = result->memory};
    hew_descent *made = *descent = hew_arena_take(&arena, 1, sizeof *made);
    if (!made)
        return HEW_OUT_OF_MEMORY;
    *made = (hew_descent){.job = {destroy},
                          .arena = arena,
                          .tree = result->tree,
                          .kernels = result->kernels,
                          .accuracy = accuracy,
                          .sides = 1,
                          .results = {result, result}};
    result->job = &made->job;
    made->context = hew_arena_take_zeroed(&made->arena, 1, context_size);
    return made->context ? HEW_OK : HEW_OUT_OF_MEMORY;
}

/* ---- One block ---- */

static int64_t index_of(const hew_descent *descent, const hew_branch *branch) {
    return branch - descent->tree->branches;
}

hew_sum hew_descent_sum(const hew_descent *descent, const hew_branch *branch, hew_arena *scratch) {
    const bool sampled = hew_min(branch->rows, branch->cols) >= SMALLEST_SAMPLED;
    return hew_sum_begin(descent->kernels, branch->rows, branch->cols,
                         sampled ? HEW_SUM_SAMPLED : HEW_SUM_WHOLE, scratch);
}

hew_status hew_descent_truncate(const hew_descent *descent, const hew_branch *branch, bool interim,
                                hew_sum *sum, hew_block *block) {
    const int64_t index = index_of(descent, branch);
    const int32_t cap = descent->accuracy.max_rank;
    hew_truncation truncation = {.relative = descent->accuracy.eps,
                                 .max_rank = descent->tree->admissible[index] ? cap : INT32_MAX};
    if (interim)
        truncation = (hew_truncation){.relative = descent->accuracy.eps / 4,
                                      .max_rank = (int32_t)fmin(2. * cap + 6, INT32_MAX),
                                      .rough = true};
    const bool diagonal = branch->row == branch->col;
    const bool formed = interim ? hew_min(branch->rows, branch->cols) <= LARGEST_FORMED : diagonal;
    *block = (hew_block){.row = branch->row, .col = branch->col};
    return hew_sum_truncate(sum, formed ? NULL : &truncation, 2 * (uint64_t)index + interim, block);
}

static size_t bytes_of(const hew_descent *descent, const hew_block *block) {
    return (size_t)hew_block_scalars(block) * descent->kernels->size;
}

hew_status hew_descent_store(const hew_descent *descent, const hew_branch *leaf, int side,
                             hew_block block) {
    hew_mosaic *result = descent->results[side];
    if (block.rank == 0)
        return HEW_OK;
    if (!descent->kernels->is_finite(block.values, hew_block_scalars(&block)))
        return HEW_BREAKDOWN;
    void *kept = hew_allocate(result->memory, (int64_t)bytes_of(descent, &block), 1);
    if (!kept)
        return HEW_OUT_OF_MEMORY;
    block.values = memcpy(kept, block.values, bytes_of(descent, &block));
    if (side == 0 || !result->mirrored)
        result->blocks[leaf->tile] = block;
    if (result->mirrored && (side == 1 || result->symmetric))
        result->blocks[hew_branch_mirror(descent->tree, leaf)->tile] = block;
    return HEW_OK;
}

/* ---- Brothers ---- */

static bool is_visited(const hew_descent *descent, const hew_branch *branch) {
    return !descent->lower || branch->row >= branch->col;
}

/* Lists the sons that are visited, in an order in which each follows those that it needs. */
static int list_sons(const hew_descent *descent, const hew_branch *father,
                     const hew_branch *sons[MOST_BROTHERS]) {
    int count = 0;
    HEW_EACH_SON(son, father) {
        if (is_visited(descent, son))
            sons[count++] = son;
    }
    for (int i = 0; descent->course == HEW_COLUMNS_AFTER && i < count / 2; i++) {
        const hew_branch *first = sons[i];
        sons[i] = sons[count - 1 - i];
        sons[count - 1 - i] = first;
    }
    return count;
}

/* If a son takes a product with this brother in an elimination, the factor's block in it. */
static const hew_branch *coupling(const hew_descent *descent, const hew_branch *son,
                                  const hew_branch *brother) {
    const bool before = descent->course == HEW_COLUMNS_BEFORE;
    const bool eliminates = before || descent->course == HEW_COLUMNS_AFTER;
    if (!eliminates || brother->row != son->row || brother == son ||
        (brother->col < son->col) != before)
        return NULL;
    const hew_branch *early = before ? brother : son;
    const hew_branch *late = before ? son : brother;
    const hew_branch *block =
        hew_branch_holding(descent->tree->branches, late->col, early->col, late->cols, early->cols);
    return descent->uncoupled[index_of(descent, block)] ? NULL : block;
}

/* ---- Down and up the tree ---- */

static hew_status subtract(const hew_descent *descent, const hew_branch *branch, hew_pair pair,
                           hew_sum *sum, hew_pairs *later) {
    hew_product product = descent->products[pair.product];
    product.strips[0].row = branch->row;
    product.strips[0].rows = branch->rows;
    product.strips[1].row = branch->col;
    product.strips[1].rows = branch->cols;
    return hew_sum_subtract_pair(sum, &product, pair, later);
}

/* Subtracts the products that the father has left, and those with the brothers. */
static hew_status gather(const hew_descent *descent, const frame *father, const hew_branch *branch,
                         int side, hew_sum *sum, hew_pairs *later) {
    if (!father && descent->course == HEW_ALL_COLUMNS) {
        const hew_product *product = descent->products;
        const hew_pair all = {
            {product->strips[0].root, product->strips[1].root}, 0, product->cols, 0};
        return subtract(descent, branch, all, sum, later);
    }
    if (!father)
        return HEW_OK;
    const hew_pairs *pairs = &father->sides[side].pairs;
    for (int32_t p = 0; p < pairs->count; p++)
        HEW_TRY(subtract(descent, branch, pairs->at[p], sum, later));
    HEW_EACH_SON(brother, father->branch) {
        const hew_branch *block = coupling(descent, branch, brother);
        if (!block)
            continue;
        const bool transposed = descent->products[side].strips[0].transposed;
        const hew_pair pair = {
            {transposed ? hew_branch_mirror(descent->tree, brother) : brother, block},
            brother->col,
            brother->col + brother->cols,
            side};
        HEW_TRY(subtract(descent, branch, pair, sum, later));
    }
    return HEW_OK;
}

static hew_status inherit(const frame *father, const hew_branch *branch, int side, hew_sum *sum) {
    if (!father)
        return HEW_OK;
    const hew_block *carried = &father->sides[side].carried;
    return hew_sum_add_block(sum, carried, false, branch->row - carried->row,
                             branch->col - carried->col, 1);
}

static void mark(const hew_descent *descent, const hew_branch *branch, bool closing) {
    for (int side = 0; side < 2; side++) {
        hew_mosaic *result = descent->results[side];
        const hew_branch *at =
            side && result->mirrored ? hew_branch_mirror(descent->tree, branch) : branch;
        bool vacant = closing && (at->tile < 0 || result->blocks[at->tile].rank == 0);
        HEW_EACH_SON(son, at) {
            vacant = vacant && result->vacant[index_of(descent, son)];
        }
        result->vacant[index_of(descent, at)] = vacant;
    }
}

/* Fills the frame of a subdivided branch, in scratch. */
static hew_status open_branch(const hew_descent *descent, const frame *father, frame *own,
                              hew_arena *scratch) {
    mark(descent, own->branch, false);
    for (int side = 0; side < descent->sides; side++) {
        legacy *left = own->sides + side;
        hew_sum sum = hew_descent_sum(descent, own->branch, scratch);
        HEW_TRY(gather(descent, father, own->branch, side, &sum, &left->pairs));
        if (sum.terms > 0 || sum.dense.at) {
            HEW_TRY(inherit(father, own->branch, side, &sum));
            HEW_TRY(hew_descent_truncate(descent, own->branch, true, &sum, &left->carried));
        } else if (father) {
            left->carried = father->sides[side].carried;
        }
    }
    return HEW_OK;
}

static bool stays_zero(const hew_descent *descent, const frame *own) {
    for (int side = 0; side < descent->sides; side++)
        if (own->sides[side].carried.rank != 0 || own->sides[side].pairs.count > 0)
            return false;
    return !descent->has_source(descent, own->branch);
}

static hew_status write_leaf(const hew_descent *descent, const frame *father,
                             const hew_branch *leaf, hew_arena *scratch) {
    hew_sum sums[2];
    for (int side = 0; side < descent->sides; side++) {
        sums[side] = hew_descent_sum(descent, leaf, scratch);
        HEW_TRY(inherit(father, leaf, side, sums + side));
        HEW_TRY(gather(descent, father, leaf, side, sums + side, NULL));
    }
    return leaf->rows > 0 ? descent->finish(descent, leaf, sums) : HEW_OK;
}

/* A whole subtree, within one task. */
static hew_status descend(const hew_descent *descent, const frame *father, const hew_branch *branch,
                          hew_arena *scratch) {
    const hew_mark before = scratch->top;
    if (branch->tile >= 0) {
        HEW_TRY(write_leaf(descent, father, branch, scratch));
    } else {
        frame own = {.branch = branch};
        HEW_TRY(open_branch(descent, father, &own, scratch));
        const hew_branch *sons[MOST_BROTHERS];
        const int count = stays_zero(descent, &own) ? 0 : list_sons(descent, branch, sons);
        for (int i = 0; i < count; i++)
            HEW_TRY(descend(descent, &own, sons[i], scratch));
    }
    mark(descent, branch, true);
    hew_arena_rewind(scratch, before);
    return HEW_OK;
}

/* ---- The graph ---- */

/* Moves a frame out of scratch. What it took over from its father outlives it anyway. */
static hew_status keep_frame(const hew_descent *descent, const frame *father, frame own,
                             frame **kept) {
    size_t pair_bytes[2] = {0};
    size_t value_bytes[2] = {0};
    for (int side = 0; side < descent->sides; side++) {
        const legacy *left = own.sides + side;
        pair_bytes[side] = (size_t)left->pairs.count * sizeof(hew_pair);
        if (!father || left->carried.values != father->sides[side].carried.values)
            value_bytes[side] = bytes_of(descent, &left->carried);
    }
    const size_t head = sizeof own + pair_bytes[0] + pair_bytes[1];
    *kept =
        hew_allocate(descent->arena.memory, (int64_t)(head + value_bytes[0] + value_bytes[1]), 1);
    if (!*kept)
        return HEW_OUT_OF_MEMORY;
    for (int side = 0; side < descent->sides; side++) {
        legacy *left = own.sides + side;
        if (pair_bytes[side] > 0)
            left->pairs.at = memcpy((char *)(*kept + 1) + (side ? pair_bytes[0] : 0),
                                    left->pairs.at, pair_bytes[side]);
        if (value_bytes[side] > 0)
            left->carried.values = memcpy((char *)*kept + head + (side ? value_bytes[0] : 0),
                                          left->carried.values, value_bytes[side]);
    }
    **kept = own;
    return HEW_OK;
}

static bool is_one_task(const hew_branch *branch) {
    return branch->tile >= 0 || hew_max(branch->rows, branch->cols) <= LARGEST_TASK;
}

static hew_status run_step(void *context, int64_t index, hew_worker *worker) {
    const hew_descent *descent = context;
    hew_step *step = descent->steps + index;
    if (step->opener >= 0) {
        mark(descent, step->branch, true);
        hew_release(descent->steps[step->opener].frame);
        descent->steps[step->opener].frame = NULL;
        return HEW_OK;
    }
    hew_worker_label(worker, descent->label);
    const frame *father = step->father < 0 ? NULL : descent->steps[step->father].frame;
    if (is_one_task(step->branch))
        return descend(descent, father, step->branch, hew_worker_scratch(worker));
    frame own = {.branch = step->branch};
    HEW_TRY(open_branch(descent, father, &own, hew_worker_scratch(worker)));
    return keep_frame(descent, father, own, &step->frame);
}

static int64_t count_steps(const hew_descent *descent, const hew_branch *branch) {
    if (is_one_task(branch))
        return 1;
    int64_t count = 2;
    HEW_EACH_SON(son, branch) {
        count += is_visited(descent, son) ? count_steps(descent, son) : 0;
    }
    return count;
}

/* Whether a son must wait for a brother that is listed before it. */
static bool needs(const hew_descent *descent, const hew_branch *father, const hew_branch *son,
                  const hew_branch *brother) {
    if (descent->course == HEW_COLUMNS_BEFORE && brother->row == son->col &&
        brother->col == son->col)
        return true;
    const bool mirrors = descent->course == HEW_COLUMNS_AFTER && father->row == father->col;
    return coupling(descent, son, brother) ||
           (mirrors && coupling(descent, son, hew_branch_mirror(descent->tree, brother)));
}

static hew_status add_steps(hew_descent *descent, const hew_branch *branch, int32_t father) {
    const int32_t opener = descent->step_count++;
    descent->steps[opener] = (hew_step){branch, father, -1, NULL};
    if (is_one_task(branch))
        return HEW_OK;
    const hew_branch *sons[MOST_BROTHERS];
    int32_t last_steps[MOST_BROTHERS];
    const int count = list_sons(descent, branch, sons);
    for (int i = 0; i < count; i++) {
        HEW_TRY(hew_dag_add_edge(descent->dag, opener, descent->step_count));
        for (int j = 0; j < i; j++)
            if (needs(descent, branch, sons[i], sons[j]))
                HEW_TRY(hew_dag_add_edge(descent->dag, last_steps[j], descent->step_count));
        HEW_TRY(add_steps(descent, sons[i], opener));
        last_steps[i] = descent->step_count - 1;
    }
    for (int i = 0; i < count; i++)
        HEW_TRY(hew_dag_add_edge(descent->dag, last_steps[i], descent->step_count));
    descent->steps[descent->step_count++] = (hew_step){branch, father, opener, NULL};
    return HEW_OK;
}

static hew_status conclude(void *context, int64_t index, hew_worker *worker) {
    (void)index;
    hew_descent *descent = context;
    const hew_task then = descent->then;
    destroy(&descent->job);
    return then.run ? hew_worker_spawn(worker, then) : HEW_OK;
}

hew_status hew_descent_launch(hew_descent *descent, hew_worker *worker, hew_task then) {
    const hew_branch *root = descent->tree->branches;
    const int64_t count = count_steps(descent, root);
    descent->then = then;
    descent->steps = hew_arena_take(&descent->arena, count, sizeof *descent->steps);
    if (!descent->steps || count > INT32_MAX)
        return HEW_OUT_OF_MEMORY;
    HEW_TRY(hew_dag_create(descent->arena.memory, count, &descent->dag));
    HEW_TRY(add_steps(descent, root, -1));
    HEW_TRY(hew_dag_seal(descent->dag));
    return hew_dag_launch(descent->dag, worker, run_step, descent,
                          (hew_task){.run = conclude, .context = descent});
}
