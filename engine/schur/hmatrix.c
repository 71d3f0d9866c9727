/* S as an H-matrix. Each leaf is formed and truncated by itself, so S is never held in full. */
#include "engine/arithmetic/descent.h"
#include "engine/arithmetic/handles.h"
#include "engine/schur/blocks.h"
#include "kernels/base/descriptors.h"
#include "kernels/base/status.h"

/* The graph that joins kept unknowns which are at most two edges apart. */
typedef struct linker {
    const hew_schur *schur;
    int64_t *seen; /* the last visit in which each was listed */
    int64_t visit;
    int64_t *columns; /* NULL while counting */
    int64_t count;
} linker;

static void link_neighbours(linker *l, int32_t unknown) {
    const hew_pattern *pattern = &l->schur->rows.pattern;
    for (int64_t e = pattern->start[unknown]; e < pattern->start[unknown + 1]; e++) {
        const int32_t k = -1 - l->schur->slot[pattern->index[e]];
        if (k < 0 || l->seen[k] == l->visit)
            continue;
        l->seen[k] = l->visit;
        if (l->columns)
            l->columns[l->count] = k;
        l->count++;
    }
}

static void link_all(linker *l, int64_t *start) {
    const hew_pattern *pattern = &l->schur->rows.pattern;
    const int32_t dense = hew_graph_dense_degree(pattern);
    start[0] = l->count = 0;
    for (int32_t k = 0; k < l->schur->count; k++) {
        const int32_t unknown = l->schur->kept[k];
        l->visit++;
        link_neighbours(l, unknown);
        for (int64_t e = pattern->start[unknown]; e < pattern->start[unknown + 1]; e++)
            if (hew_graph_degree(pattern, pattern->index[e]) <= dense)
                link_neighbours(l, pattern->index[e]);
        start[k + 1] = l->count;
    }
}

/* S is dense, so there is nothing for nested dissection to separate. */
static hew_status build_tree(const hew_schur *schur, hew_arena *arena, hew_tree *tree,
                             hew_error *error) {
    const int64_t count = schur->count;
    const hew_dense *all = &schur->coordinates;
    linker l = {schur, .seen = hew_arena_take_zeroed(arena, count, sizeof *l.seen)};
    int64_t *start = hew_arena_take(arena, count + 1, sizeof *start);
    double *points = hew_arena_take(arena, count * all->cols, sizeof *points);
    if (l.seen && start && points) {
        link_all(&l, start);
        l.columns = hew_arena_take(arena, l.count, sizeof *l.columns);
    }
    if (!l.columns)
        return hew_memory_explain(arena->memory, HEW_OUT_OF_MEMORY, error);
    link_all(&l, start);
    for (int64_t axis = 0; axis < all->cols; axis++)
        for (int64_t k = 0; k < count; k++)
            points[k + axis * count] =
                ((const double *)all->values)[schur->kept[k] + axis * all->rows];
    const hew_csr pattern = {count, count, start, l.columns, .index_type = HEW_INT64};
    const hew_dense coordinates = {.rows = count, .cols = all->cols, .values = points};
    return hew_tree_build(tree, &pattern, all->values ? &coordinates : NULL, HEW_BISECTION, error);
}

typedef struct compression {
    hew_schur_blocks blocks;
    hew_hmatrix *result;
} compression;

static bool is_anywhere(const hew_descent *descent, const hew_branch *branch) {
    (void)descent;
    (void)branch;
    return true;
}

static hew_status finish_leaf(const hew_descent *descent, const hew_branch *leaf, hew_sum sums[2]) {
    const hew_schur_blocks *blocks = *(const hew_schur_blocks **)descent->context;
    const hew_scalar wide = hew_schur_wide(blocks->schur);
    const hew_scalar scalar = descent->kernels->scalar;
    const int64_t area = (int64_t)leaf->rows * leaf->cols;
    HEW_TRY(hew_sum_form(sums));
    void *entries = scalar == wide
                        ? sums->dense.at
                        : hew_arena_take(sums->scratch, area, hew_kernels_for(wide)->size);
    if (!entries)
        return HEW_OUT_OF_MEMORY;
    hew_schur_blocks_form(blocks, leaf->row, leaf->col,
                          hew_view_of(entries, leaf->rows, leaf->cols));
    for (int64_t i = 0; scalar != wide && i < area; i++)
        hew_scalar_store(scalar, sums->dense.at, i, hew_scalar_load(wide, entries, i));
    hew_block block;
    HEW_TRY(hew_descent_truncate(descent, leaf, false, sums, &block));
    return hew_descent_store(descent, leaf, 0, block);
}

static hew_status launch(void *context, int64_t unused, hew_worker *worker) {
    (void)unused;
    const compression *c = context;
    hew_mosaic *mosaic = &c->result->mosaic;
    const hew_accuracy accuracy =
        hew_accuracy_of(&c->result->tree->host->settings, mosaic->kernels->scalar);
    hew_descent *descent = NULL;
    HEW_TRY(hew_descent_create(mosaic, accuracy, sizeof(const hew_schur_blocks *), &descent));
    *(const hew_schur_blocks **)descent->context = &c->blocks;
    descent->label = "schur";
    descent->lower = mosaic->mirrored = mosaic->symmetric = c->blocks.schur->traits.symmetric;
    descent->has_source = is_anywhere;
    descent->finish = finish_leaf;
    return hew_descent_launch(descent, worker, (hew_task){0});
}

static hew_status compress(compression *c, hew_tree *tree, hew_error *error) {
    hew_status status = hew_call_begin(tree->host, HEW_FACTOR, error);
    if (status == HEW_OK)
        status = hew_hmatrix_zero(tree, c->blocks.schur->scalar, &c->result);
    if (status == HEW_OK)
        status = hew_runtime_run(tree->host->runtime, (hew_task){launch, c, 0});
    if (status == HEW_BREAKDOWN)
        hew_error_write(error, "the Schur complement overflows the matrix's scalar type");
    return hew_call_end(tree->host, status);
}

hew_status hew_schur_to_hmatrix(hew_schur *schur, hew_tree *tree, hew_hmatrix **s,
                                hew_error *error) {
    HEW_REQUIRE(s, "the place for the H-matrix", error);
    *s = NULL;
    HEW_REQUIRE(tree, "the tree", error);
    HEW_TRY(hew_schur_check(schur, error));
    if (tree->blocks.branches && tree->clusters.size != schur->count)
        return HEW_FAIL(error, HEW_BAD_INPUT, "the tree has %d unknowns, but %d are kept",
                        tree->clusters.size, schur->count);
    hew_arena arena = {.memory = &schur->interior->memory};
    hew_status status = tree->blocks.branches ? HEW_OK : build_tree(schur, &arena, tree, error);
    hew_arena_release(&arena);
    compression c = {0};
    if (status == HEW_OK)
        status = hew_schur_blocks_prepare(schur, tree->clusters.order, &c.blocks, error);
    if (status == HEW_OK)
        status = compress(&c, tree, error);
    hew_schur_blocks_release(&c.blocks);
    if (status == HEW_OK)
        *s = c.result;
    else
        hew_hmatrix_destroy(c.result);
    return status;
}
