/* Forward and backward substitution through a list of blocks. Each row of x is a vector, so entry i
 * of all the vectors is column i. */
#include "kernels/typed/simd.h"
#include "kernels/typed/triangle.h"
#include "kernels/typed/typed.h"

static hew_view as_column(hew_view row) {
    return hew_view_of(row.at, row.cols, 1);
}

/* y (update) B x */
ALWAYS_INLINE void apply(hew_update update, hew_view y, hew_view b, hew_view x) {
    if (x.stride == 1 && y.stride == 1)
        typed_multiply(update, as_column(y), b, as_column(x));
    else
        typed_outer(update, y, x, b);
}

/* y (update) B^T x */
ALWAYS_INLINE void apply_transposed(hew_update update, hew_view y, hew_view b, hew_view x) {
    if (x.stride == 1 && y.stride == 1)
        typed_inner(update, as_column(y), b, as_column(x));
    else
        typed_multiply(update, y, x, b);
}

static void take_steps(const hew_block *triangle, hew_view x) {
    const pivot_step *steps = triangle_steps(triangle);
    for (int32_t k = 0; k < triangle->rows; k++) {
        if (steps[k].swap != k)
            swap_vectors(x.rows, column(x, k), column(x, steps[k].swap), 1);
        if (steps[k].mix != k)
            rotate_vectors(x.rows, column(x, k), column(x, steps[k].mix), 1,
                           quarter_turns(steps[k].turn));
    }
}

static void take_transposed_steps(const hew_block *triangle, hew_view x) {
    const pivot_step *steps = triangle_steps(triangle);
    for (int32_t k = triangle->rows - 1; k >= 0; k--) {
        if (steps[k].mix != k)
            rotate_vectors(x.rows, column(x, k), column(x, steps[k].mix), 1,
                           -conjugated(quarter_turns(steps[k].turn)));
        if (steps[k].swap != k)
            swap_vectors(x.rows, column(x, k), column(x, steps[k].swap), 1);
    }
}

/* Substitutes through the top square of a panel, or through its transpose. */
ALWAYS_INLINE void solve_corner(hew_view panel, hew_view x, bool transposed) {
    const int32_t order = panel.cols;
    const scalar *l = panel.at;
    /* The transpose is the same triangle, read from its other end. */
    const int64_t down = transposed ? -panel.stride : 1;
    const int64_t across = transposed ? -1 : panel.stride;
    const int64_t next = transposed ? -x.stride : x.stride;
    scalar *first = column(x, transposed ? order - 1 : 0);
    if (transposed)
        l += (order - 1) * (panel.stride + 1);

    if (x.rows == 1) {
        for (int32_t i = 0; i < order; i++) {
            scalar sum = first[i * next];
            for (int32_t j = 0; j < i; j++)
                sum -= l[i * down + j * across] * first[j * next];
            first[i * next] = sum * l[i * (down + across)];
        }
        return;
    }
    for (int32_t v = 0; v < x.rows; v += LANES) {
        const int32_t some = smaller(x.rows - v, LANES);
        vector solved[PANEL];
#pragma GCC unroll 8
        for (int32_t i = 0; i < PANEL; i++) {
            if (i >= order)
                break;
            vector sum = -vector_load_some(first + i * next + v, some);
            for (int32_t j = 0; j < i; j++)
                sum = add_multiple(sum, l[i * down + j * across], solved[j]);
            solved[i] = add_multiple((vector){0}, l[i * (down + across)], -sum);
            vector_store_some(first + i * next + v, solved[i], some);
        }
    }
}

static void solve_triangle(const hew_block *triangle, hew_view x) {
    if (triangle->rank == HEW_PIVOTED_TRIANGLE)
        take_steps(triangle, x);
    for (int32_t col = 0; col < triangle->cols; col += PANEL) {
        const hew_view panel = triangle_panel(triangle, col);
        const hew_view head = columns(x, col, panel.cols);
        const int32_t below = panel.rows - panel.cols;
        solve_corner(panel, head, false);
        if (below)
            apply(HEW_SUBTRACT, columns(x, col + PANEL, below), part(panel, PANEL, 0, below, PANEL),
                  head);
    }
}

static void solve_transposed_triangle(const hew_block *triangle, hew_view x) {
    for (int32_t col = (triangle->cols - 1) / PANEL * PANEL; col >= 0; col -= PANEL) {
        const hew_view panel = triangle_panel(triangle, col);
        const hew_view head = columns(x, col, panel.cols);
        const int32_t below = panel.rows - panel.cols;
        if (below)
            apply_transposed(HEW_SUBTRACT, head, part(panel, PANEL, 0, below, PANEL),
                             columns(x, col + PANEL, below));
        solve_corner(panel, head, true);
    }
    if (triangle->rank == HEW_PIVOTED_TRIANGLE)
        take_transposed_steps(triangle, x);
}

/* Room for what passes through a low-rank block, and for scattered rows side by side. */
typedef struct workspace {
    hew_view core;
    hew_view rows;
} workspace;

static bool take_workspace(hew_block_list factor, int32_t vectors, hew_arena *scratch,
                           workspace *work) {
    int32_t rank = 0;
    int32_t rows = 0;
    for (int32_t b = 0; b < factor.count; b++) {
        rank = factor.blocks[b].rank > rank ? factor.blocks[b].rank : rank;
        rows = factor.blocks[b].rows > rows ? factor.blocks[b].rows : rows;
    }
    work->core = take_matrix(scratch, vectors, rank);
    work->rows = take_matrix(scratch, vectors, factor.rows ? rows : 0);
    return work->core.at && work->rows.at;
}

static void forward_block(hew_block_list factor, const hew_block *block, hew_view x,
                          const workspace *work) {
    hew_view from = columns(x, block->col - factor.origin, block->cols);
    if (block->rank > 0) {
        const hew_view core = columns(work->core, 0, block->rank);
        apply_transposed(HEW_SET, core, hew_block_right(block, sizeof(scalar)), from);
        from = core;
    }
    if (!factor.rows) {
        apply(HEW_SUBTRACT, columns(x, block->row - factor.origin, block->rows),
              hew_block_left(block), from);
        return;
    }
    const uint16_t *rows = factor.rows + block->row;
    apply(HEW_SET, columns(work->rows, 0, block->rows), hew_block_left(block), from);
    if (x.rows == 1)
        for (int32_t i = 0; i < block->rows; i++)
            column(x, 0)[rows[i]] -= column(work->rows, 0)[i];
    else
        for (int32_t i = 0; i < block->rows; i++)
            column_add(x.rows, -1, column(work->rows, i), column(x, rows[i]));
}

static void backward_block(hew_block_list factor, const hew_block *block, hew_view x,
                           const workspace *work) {
    hew_view from = columns(work->rows, 0, block->rows);
    if (!factor.rows)
        from = columns(x, block->row - factor.origin, block->rows);
    else if (x.rows == 1)
        for (int32_t i = 0; i < block->rows; i++)
            column(from, 0)[i] = column(x, 0)[factor.rows[block->row + i]];
    else
        for (int32_t i = 0; i < block->rows; i++)
            column_scale(x.rows, 1, column(x, factor.rows[block->row + i]), column(from, i));

    const hew_view to = columns(x, block->col - factor.origin, block->cols);
    if (block->rank == HEW_DENSE) {
        apply_transposed(HEW_SUBTRACT, to, hew_block_left(block), from);
        return;
    }
    const hew_view core = columns(work->core, 0, block->rank);
    apply_transposed(HEW_SET, core, hew_block_left(block), from);
    apply(HEW_SUBTRACT, to, hew_block_right(block, sizeof(scalar)), core);
}

hew_status typed_forward(hew_block_list factor, hew_view x, hew_arena *scratch) {
    const hew_mark mark = scratch->top;
    workspace work;
    if (!take_workspace(factor, x.rows, scratch, &work))
        return HEW_OUT_OF_MEMORY;
    for (int32_t b = 0; b < factor.count; b++) {
        const hew_block *block = factor.blocks + b;
        if (block->rank <= HEW_TRIANGLE)
            solve_triangle(block, columns(x, block->col - factor.origin, block->cols));
        else if (block->rank != 0)
            forward_block(factor, block, x, &work);
    }
    hew_arena_rewind(scratch, mark);
    return HEW_OK;
}

hew_status typed_backward(hew_block_list factor, hew_view x, hew_arena *scratch) {
    const hew_mark mark = scratch->top;
    workspace work;
    if (!take_workspace(factor, x.rows, scratch, &work))
        return HEW_OUT_OF_MEMORY;
    for (int32_t b = factor.count - 1; b >= 0; b--) {
        const hew_block *block = factor.blocks + b;
        if (block->rank <= HEW_TRIANGLE)
            solve_transposed_triangle(block, columns(x, block->col - factor.origin, block->cols));
        else if (block->rank != 0)
            backward_block(factor, block, x, &work);
    }
    hew_arena_rewind(scratch, mark);
    return HEW_OK;
}
