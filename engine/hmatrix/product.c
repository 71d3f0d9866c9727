/* The two block trees are descended together. Where one reaches a leaf U V^T, all that the other
 * has in the same columns, M, gives a single term U (M V)^T of that leaf's rank. */
#include "engine/hmatrix/product.h"

#include "kernels/base/indices.h"
#include "kernels/base/status.h"

#include <string.h>

typedef struct range {
    int32_t first;
    int32_t end;
} range;

typedef struct walker {
    hew_sum *sum;
    const hew_product *product;
    size_t size;
} walker;

static range intersect(range a, range b) {
    return (range){hew_max(a.first, b.first), hew_min(a.end, b.end)};
}

static int32_t length(range r) {
    return r.end - r.first;
}

static range rows_within(const hew_strip *strip, const hew_branch *branch) {
    return intersect((range){strip->row, strip->row + strip->rows},
                     (range){branch->row, branch->row + branch->rows});
}

static range cols_within(range cols, const hew_branch *branch) {
    return intersect(cols, (range){branch->col, branch->col + branch->cols});
}

/* Geometry is tested first: a leaf outside the strip or the columns may be another task's. */
static bool matters(const hew_strip *strip, const hew_branch *branch, range cols) {
    return length(rows_within(strip, branch)) > 0 && length(cols_within(cols, branch)) > 0 &&
           (branch->tile < 0 || strip->blocks[branch->tile].rank != 0);
}

/* The least branch that holds all that matters of this one, or NULL if nothing does. */
static const hew_branch *narrow(const hew_strip *strip, const hew_branch *branch, range cols) {
    while (branch && branch->tile < 0) {
        const hew_branch *only = NULL;
        for (const hew_branch *son = branch + 1; son < branch + branch->span; son += son->span) {
            if (!matters(strip, son, cols))
                continue;
            if (only)
                return branch;
            only = son;
        }
        branch = only;
    }
    return branch;
}

/* Where a strip's rows of a leaf go in the next `count` terms. */
static hew_view term_rows(const walker *w, int side, range rows, int32_t count) {
    return hew_view_part(w->sum->stack[side], w->size, rows.first - w->product->strips[side].row,
                         w->sum->terms, length(rows), count);
}

static void clear_terms(const walker *w, int side, int32_t count) {
    const hew_view terms = hew_view_cols(w->sum->stack[side], w->size, w->sum->terms, count);
    memset(terms.at, 0, (size_t)(terms.stride * count) * w->size);
}

/* The part of a dense leaf, or of the U of a low-rank one. */
static hew_view left_part(const walker *w, const hew_block *block, range rows, range cols) {
    const hew_view left =
        hew_view_rows(hew_block_left(block), w->size, rows.first - block->row, length(rows));
    return block->rank > 0 ? left
                           : hew_view_cols(left, w->size, cols.first - block->col, length(cols));
}

static hew_view right_part(const walker *w, const hew_block *block, range cols) {
    return hew_view_rows(hew_block_right(block, w->size), w->size, cols.first - block->col,
                         length(cols));
}

/* Copies a leaf's left part into the next terms, and returns where it went. */
static hew_view copy_leaf(const walker *w, int side, const hew_branch *leaf, range cols) {
    const hew_strip *strip = w->product->strips + side;
    const range rows = rows_within(strip, leaf);
    const hew_view from = left_part(w, strip->blocks + leaf->tile, rows, cols);
    const hew_view to = term_rows(w, side, rows, from.cols);
    if (length(rows) < strip->rows)
        clear_terms(w, side, from.cols);
    w->sum->kernels->copy(to, from);
    return to;
}

static hew_view take_view(const walker *w, int32_t rows, int32_t cols) {
    return hew_view_of(hew_arena_take(w->sum->scratch, (int64_t)rows * cols, w->size), rows, cols);
}

/* Writes M v into the next terms, where M is what the branch has in the columns `cols`. */
static hew_status multiply_branch(const walker *w, int side, const hew_branch *branch, range cols,
                                  hew_view v, bool *any) {
    const hew_kernels *kernels = w->sum->kernels;
    const hew_strip *strip = w->product->strips + side;
    const bool covers = branch->tile >= 0 && length(rows_within(strip, branch)) == strip->rows;
    if (!covers)
        clear_terms(w, side, v.cols);
    for (const hew_branch *at = branch; at < branch + branch->span;) {
        const bool inside = matters(strip, at, cols);
        if (inside && at->tile >= 0) {
            const hew_block *block = strip->blocks + at->tile;
            const range rows = rows_within(strip, at);
            const range shared = cols_within(cols, at);
            hew_view x = hew_view_rows(v, w->size, shared.first - cols.first, length(shared));
            if (block->rank > 0) {
                const hew_view core = take_view(w, block->rank, v.cols);
                if (!core.at)
                    return HEW_OUT_OF_MEMORY;
                kernels->inner(HEW_SET, core, right_part(w, block, shared), x);
                x = core;
            }
            kernels->multiply(covers ? HEW_SET : HEW_ADD, term_rows(w, side, rows, v.cols),
                              left_part(w, block, rows, shared), x);
            *any = true;
        }
        at += inside ? 1 : at->span;
    }
    return HEW_OK;
}

/* The leaf on `side` has low rank. Whichever side that is, the other is multiplied by J conj(V):
 * all of Y is conjugated at the end. */
static hew_status add_low_rank_term(const walker *w, int side, const hew_branch *const pair[2],
                                    range cols) {
    const hew_kernels *kernels = w->sum->kernels;
    const hew_product *product = w->product;
    hew_view v = right_part(w, product->strips[side].blocks + pair[side]->tile, cols);
    HEW_TRY(hew_sum_reserve(w->sum, v.cols));
    const hew_mark mark = w->sum->scratch->top;
    if (product->signs || product->conjugate) {
        const hew_view changed = take_view(w, v.rows, v.cols);
        if (!changed.at)
            return HEW_OUT_OF_MEMORY;
        kernels->copy(changed, v);
        v = changed;
        if (product->signs)
            kernels->sign_rows(v, product->signs + cols.first);
        if (product->conjugate)
            kernels->conjugate(v);
    }
    bool any = false;
    HEW_TRY(multiply_branch(w, 1 - side, pair[1 - side], cols, v, &any));
    hew_arena_rewind(w->sum->scratch, mark);
    if (any) {
        copy_leaf(w, side, pair[side], cols);
        w->sum->terms += v.cols;
        w->sum->highest_rank = hew_max(w->sum->highest_rank, v.cols);
    }
    return HEW_OK;
}

static hew_status add_dense_term(const walker *w, const hew_branch *const pair[2], range cols) {
    HEW_TRY(hew_sum_reserve(w->sum, length(cols)));
    const hew_view x = copy_leaf(w, 0, pair[0], cols);
    copy_leaf(w, 1, pair[1], cols);
    if (w->product->signs)
        w->sum->kernels->sign_cols(x, w->product->signs + cols.first);
    w->sum->terms += length(cols);
    return HEW_OK;
}

/* The rank of the term that a branch would give, or INT32_MAX if it cannot give one yet. */
static int32_t term_rank(const walker *w, int side, const hew_branch *const pair[2]) {
    const hew_branch *other = pair[1 - side];
    if (pair[side]->tile < 0 || (other->tile < 0 && other->cols > pair[side]->cols))
        return INT32_MAX;
    const int32_t rank = w->product->strips[side].blocks[pair[side]->tile].rank;
    return rank > 0 ? rank : INT32_MAX;
}

static hew_status walk(const walker *w, const hew_branch *a, const hew_branch *b, range cols) {
    const hew_strip *strips = w->product->strips;
    a = narrow(strips, a, cols);
    b = a ? narrow(strips + 1, b, cols_within(cols, a)) : NULL;
    if (!b)
        return HEW_OK;
    cols = cols_within(cols_within(cols, a), b);
    const hew_branch *const pair[] = {a, b};
    const int32_t ranks[] = {term_rank(w, 0, pair), term_rank(w, 1, pair)};
    if (hew_min(ranks[0], ranks[1]) < INT32_MAX)
        return add_low_rank_term(w, ranks[1] < ranks[0], pair, cols);
    if (a->tile >= 0 && b->tile >= 0)
        return add_dense_term(w, pair, cols);

    const int side = a->tile >= 0 || (b->tile < 0 && b->cols > a->cols);
    const hew_branch *father = pair[side];
    for (const hew_branch *son = father + 1; son < father + father->span; son += son->span)
        if (matters(strips + side, son, cols))
            HEW_TRY(walk(w, side ? a : son, side ? son : b, cols_within(cols, son)));
    return HEW_OK;
}

hew_status hew_sum_subtract_product(hew_sum *sum, const hew_product *product,
                                    const hew_subset where[2]) {
    const walker w = {sum, product, sum->kernels->size};
    const hew_strip *strips = product->strips;
    const range cols = {0, product->cols};
    const int32_t first = sum->terms;
    if (matters(strips, strips[0].root, cols) && matters(strips + 1, strips[1].root, cols))
        HEW_TRY(walk(&w, strips[0].root, strips[1].root, cols));
    if (product->conjugate && sum->terms > first)
        sum->kernels->conjugate(
            hew_view_part(sum->stack[1], w.size, 0, first, strips[1].rows, sum->terms - first));
    return hew_sum_place_terms(sum, first, where);
}
