/* Substitution for a single vector. It is bound by memory, and most blocks are too small for the
 * processor to see a stream in them, so it prefetches at the pace at which it reads. */
#include "kernels/typed/panels.h"
#include "kernels/typed/typed.h"

/* Runs `step` with the width as a constant. */
#define BY_WIDTH(width, step, ...)                                                                 \
    switch (width) {                                                                               \
    case 1: step(__VA_ARGS__, 1); break;                                                           \
    case 2: step(__VA_ARGS__, 2); break;                                                           \
    case 3: step(__VA_ARGS__, 3); break;                                                           \
    case 4: step(__VA_ARGS__, 4); break;                                                           \
    case 5: step(__VA_ARGS__, 5); break;                                                           \
    case 6: step(__VA_ARGS__, 6); break;                                                           \
    case 7: step(__VA_ARGS__, 7); break;                                                           \
    default: step(__VA_ARGS__, PANEL);                                                             \
    }

/* How far ahead of a panel to fetch. */
typedef intptr_t lead;

ALWAYS_INLINE panel_pass pass_over(const scalar *values, int32_t rows, const uint16_t *places,
                                   lead ahead) {
    return (panel_pass){values, rows, places, (uintptr_t)values + (uintptr_t)ahead};
}

/* y -= A x, where A has no gaps. */
ALWAYS_INLINE void subtract_product(scalar *y, hew_view a, const uint16_t *places, const scalar *x,
                                    lead ahead) {
    for (int32_t col = 0; col < a.cols; col += PANEL)
        BY_WIDTH(a.cols - col, subtract_panel, y, pass_over(column(a, col), a.rows, places, ahead),
                 x + col)
}

/* y = A^T x, with zeros after it up to a whole panel. */
ALWAYS_INLINE void project(scalar *y, hew_view a, const uint16_t *places, const scalar *x,
                           lead ahead) {
    for (int32_t col = 0; col < a.cols; col += PANEL)
        BY_WIDTH(a.cols - col, project_panel, y + col,
                 pass_over(column(a, col), a.rows, places, ahead), x)
}

static void subtract_in_order(scalar *y, hew_view a, const scalar *x, lead ahead) {
    subtract_product(y, a, NULL, x, ahead);
}

static void project_in_order(scalar *y, hew_view a, const scalar *x, lead ahead) {
    project(y, a, NULL, x, ahead);
}

__attribute__((nonnull)) static void subtract_scattered(scalar *y, hew_view a, const uint16_t *places,
                                                        const scalar *x, lead ahead) {
    subtract_product(y, a, places, x, ahead);
}

__attribute__((nonnull)) static void project_scattered(scalar *y, hew_view a, const uint16_t *places,
                                                       const scalar *x, lead ahead) {
    project(y, a, places, x, ahead);
}

/* The panel is that of a triangle, and x starts at its corner. */
ALWAYS_INLINE void forward_panel(scalar *x, panel_pass a, int width) {
    scalar head[PANEL];
    for (int j = 0; j < width; j++)
        head[j] = -x[j];
    for (int i = 0; i < width; i += LANES)
        vector_store(x + i, vector_load(x + i) - vector_load_some(x + i, smaller(width - i, LANES)));
    subtract_panel(x, a, head, width);
}

ALWAYS_INLINE void backward_panel(scalar *x, panel_pass a, int width) {
    scalar head[PANEL];
    project_panel(head, a, x, width);
    for (int j = 0; j < width; j++)
        x[j] = head[j];
}

static void forward_triangle(const hew_block *triangle, scalar *x, lead ahead) {
    if (triangle->rank == HEW_PIVOTED_TRIANGLE)
        take_steps(triangle, hew_view_of(x, 1, triangle->rows));
    for (int32_t col = 0; col < triangle->cols; col += PANEL) {
        const hew_view panel = triangle_panel(triangle, col);
        BY_WIDTH(panel.cols, forward_panel, x + col, pass_over(panel.at, panel.rows, NULL, ahead))
    }
}

static void backward_triangle(const hew_block *triangle, scalar *x, lead ahead) {
    for (int32_t col = (triangle->cols - 1) / PANEL * PANEL; col >= 0; col -= PANEL) {
        const hew_view panel = triangle_panel(triangle, col);
        BY_WIDTH(panel.cols, backward_panel, x + col, pass_over(panel.at, panel.rows, NULL, ahead))
    }
    if (triangle->rank == HEW_PIVOTED_TRIANGLE)
        take_transposed_steps(triangle, hew_view_of(x, 1, triangle->rows));
}

/* Most of a domain's blocks come in pairs: a triangle of one panel, and a dense block below it. */
static bool is_narrow_front(const hew_block *triangle) {
    return triangle->cols <= PANEL && triangle->rank == HEW_TRIANGLE &&
           triangle[1].rank == HEW_DENSE && triangle[1].col == triangle->col;
}

ALWAYS_INLINE void forward_front(scalar *x, const hew_block *triangle, const uint16_t *rows,
                                 int width) {
    const hew_block *below = triangle + 1;
    scalar *own = x + triangle->col;
    const scalar *corner = triangle->values;
    scalar head[PANEL];
    uintptr_t ahead = (uintptr_t)corner + LOOK_AHEAD;
    keep_pace(&ahead, width);
    for (int i = 0; i < width; i += LANES) {
        vector sum = {0};
        for (int j = 0; j < width; j++)
            sum = add_multiple(sum, own[j],
                               vector_load_some(corner + (ptrdiff_t)j * width + i, smaller(width - i, LANES)));
        vector_store(head + i, sum);
    }
    for (int j = 0; j < width; j++)
        own[j] = head[j];
    subtract_panel(x, pass_over(below->values, below->rows, rows + below->row, LOOK_AHEAD), head,
                   width);
}

ALWAYS_INLINE void backward_front(scalar *x, const hew_block *triangle, const uint16_t *rows,
                                  int width) {
    const hew_block *below = triangle + 1;
    scalar *own = x + triangle->col;
    scalar head[PANEL];
    project_panel(head, pass_over(below->values, below->rows, rows + below->row, -LOOK_AHEAD), x,
                  width);
    for (int i = 0; i < PANEL; i += LANES)
        vector_store(head + i, vector_load(own + i) - vector_load(head + i));
    scalar result[PANEL];
    project_panel(result, pass_over(triangle->values, width, NULL, -LOOK_AHEAD), head, width);
    for (int j = 0; j < width; j++)
        own[j] = result[j];
}

static int64_t block_bytes(const hew_block *block) {
    return (int64_t)sizeof(scalar) *
           (block->rank <= HEW_TRIANGLE ? triangle_scalars(block->rows) : hew_block_scalars(block));
}

/* A separator's blocks lie in the order in which they were computed, so they are fetched whole. */
typedef struct fetcher {
    int32_t next;
    int64_t lead;
} fetcher;

#ifndef LEAD
#define LEAD 4096
#endif
ALWAYS_INLINE void fetch_ahead(fetcher *f, hew_block_list factor, const hew_block *current,
                               int direction) {
    f->lead -= block_bytes(current);
    for (; f->lead < LEAD && f->next >= 0 && f->next < factor.count; f->next += direction) {
        const hew_block *block = factor.blocks + f->next;
        const int64_t bytes = block_bytes(block);
        for (int64_t at = 0; at < bytes; at += 64)
            prefetch((uintptr_t)block->values + (uintptr_t)at);
        f->lead += bytes;
    }
}

ALWAYS_INLINE void announce(const hew_block *block, const uint16_t *places, intptr_t direction) {
    prefetch((uintptr_t)block + (uintptr_t)(512 * direction));
    for (intptr_t line = 0; line < 2; line++)
        prefetch((uintptr_t)places + (uintptr_t)((512 + 64 * line) * direction));
}

__attribute__((nonnull)) static void forward_block(const hew_block *block, scalar *x, scalar *core,
                                                   hew_block_list factor, lead ahead) {
    const scalar *from = x + block->col;
    if (block->rank <= HEW_TRIANGLE)
        forward_triangle(block, x + block->col, ahead);
    if (block->rank <= HEW_TRIANGLE || block->rank == 0)
        return;
    const lead half = (lead)((size_t)block->rows * (size_t)block->rank * sizeof(scalar));
    (void)half;
    if (block->rank > 0) {
        project_in_order(core, hew_block_right(block, sizeof(scalar)), from, ahead);
        from = core;
    }
    if (factor.rows)
        subtract_scattered(x, hew_block_left(block), factor.rows + block->row, from, ahead);
    else
        subtract_in_order(x + block->row, hew_block_left(block), from, ahead);
}

static void backward_block(const hew_block *block, scalar *x, scalar *core, hew_block_list factor,
                           lead ahead) {
    scalar *own = x + block->col;
    if (block->rank <= HEW_TRIANGLE)
        backward_triangle(block, own, ahead);
    if (block->rank <= HEW_TRIANGLE || block->rank == 0)
        return;
    if (factor.rows)
        project_scattered(core, hew_block_left(block), factor.rows + block->row, x, ahead);
    else
        project_in_order(core, hew_block_left(block), x + block->row, ahead);
    if (block->rank > 0)
        subtract_in_order(own, hew_block_right(block, sizeof(scalar)), core, ahead);
    for (int32_t i = 0; block->rank == HEW_DENSE && i < block->cols; i += LANES)
        vector_store(own + i, vector_load(own + i) - vector_load(core + i));
}

void typed_forward_one(hew_block_list factor, void *values, int32_t size) {
    scalar *x = values;
    scalar *core = x + size + HEW_SWEEP_SLACK;
    const hew_block *end = factor.blocks + factor.count;
    fetcher f = {0, 0};
    for (const hew_block *block = factor.blocks; block < end; block++) {
        if (!factor.rows) {
            fetch_ahead(&f, factor, block, 1);
            forward_block(block, x, core, factor, 0);
        } else if (block + 1 < end && is_narrow_front(block)) {
            announce(block, factor.rows + block[1].row, 1);
            BY_WIDTH(block->cols, forward_front, x, block, factor.rows)
            block++;
        } else {
            if (block->rank > HEW_TRIANGLE)
                announce(block, factor.rows + block->row, 1);
            forward_block(block, x, core, factor, LOOK_AHEAD);
        }
    }
}

void typed_backward_one(hew_block_list factor, void *values, int32_t size) {
    scalar *x = values;
    scalar *core = x + size + HEW_SWEEP_SLACK;
    fetcher f = {factor.count - 1, 0};
    for (int32_t b = factor.count - 1; b >= 0; b--) {
        const hew_block *block = factor.blocks + b;
        if (!factor.rows) {
            fetch_ahead(&f, factor, block, -1);
            backward_block(block, x, core, factor, 0);
        } else if (b > 0 && is_narrow_front(block - 1)) {
            announce(block, factor.rows + block->row, -1);
            BY_WIDTH(block->cols, backward_front, x, block - 1, factor.rows)
            b--;
        } else {
            if (block->rank > HEW_TRIANGLE)
                announce(block, factor.rows + block->row, -1);
            backward_block(block, x, core, factor, -LOOK_AHEAD);
        }
    }
}
