/* With y = L^-1 b, the middle system of border.h has the solution z = J y + J W_L s, where
 * C s = W_R^T J y. At a delayed position, y joins that right-hand side and z comes from s. */
#include "engine/factor/turn.h"

#include "kernels/base/indices.h"
#include "kernels/base/status.h"

#include <string.h>

typedef struct turning {
    const hew_factor *factor;
    const hew_application *application;
    int first_uplo;
    hew_view y;
    hew_view s;    /* a column for each row of C */
    hew_view room; /* for y at the positions of one column block */
    hew_arena *scratch;
} turning;

static hew_view cols_of(const turning *t, hew_view view, int32_t first, int32_t count) {
    return hew_view_cols(view, t->factor->kernels->size, first, count);
}

/* Clears the columns of the null pivots in a view that starts at pivot `first`. */
static void drop_nulls(const turning *t, hew_view view, int32_t first) {
    const hew_factor *factor = t->factor;
    for (int32_t i = 0; t->application->halves == HEW_BOTH_SWEEPS && i < factor->null_count; i++)
        if (factor->nulls[i] >= first && factor->nulls[i] - first < view.cols)
            memset(cols_of(t, view, factor->nulls[i] - first, 1).at, 0,
                   (size_t)view.rows * factor->kernels->size);
}

/* Copies a view that starts at pivot `first` to or from the caller's middle. */
static void exchange(const turning *t, hew_halves half, hew_view view, int32_t first) {
    if (t->application->halves != half)
        return;
    const hew_view middle = cols_of(t, t->application->middle, first, view.cols);
    if (half == HEW_FORWARD_SWEEP)
        t->factor->kernels->copy(middle, view);
    else
        t->factor->kernels->copy(view, middle);
}

/* Between the delayed positions of y and their columns in s. */
static void move_delayed(const turning *t, bool to_border) {
    const hew_border *border = &t->factor->border;
    for (int32_t q = 0; q < border->order - border->count; q++) {
        void *position = cols_of(t, t->y, border->delayed[q], 1).at;
        void *own = cols_of(t, t->s, border->count + q, 1).at;
        hew_combine_one(t->factor->kernels, t->y.rows, border->scales[q],
                        to_border ? position : own, 0, to_border ? own : position);
    }
}

static hew_status go_into_border(const turning *t) {
    const hew_border *border = &t->factor->border;
    const hew_kernels *kernels = t->factor->kernels;
    for (int32_t b = 0; b < hew_border_blocks(border); b++) {
        const hew_column_block *w = border->blocks[1 - t->first_uplo] + b;
        const hew_view part = cols_of(t, t->room, 0, w->values.cols);
        kernels->gather_cols(part, t->y, w->positions);
        kernels->outer(HEW_SET, cols_of(t, t->s, b * HEW_COLUMN_BLOCK, w->values.rows), part,
                       w->values);
    }
    move_delayed(t, true);
    const hew_block_list triangle = {border->triangles + t->first_uplo, .count = 1};
    return kernels->forward(triangle, t->s, t->scratch);
}

static hew_status come_from_border(const turning *t) {
    const hew_border *border = &t->factor->border;
    const hew_kernels *kernels = t->factor->kernels;
    const bool hermitian = t->factor->parameters.pivoting.hermitian;
    if (border->signs && !t->application->definite)
        kernels->sign_cols(t->s, border->signs);
    if (t->factor->signs && !t->application->definite)
        kernels->sign_cols(t->y, t->factor->signs);
    if (hermitian)
        kernels->conjugate(t->s);
    const hew_block_list triangle = {border->triangles + 1 - t->first_uplo, .count = 1};
    HEW_TRY(kernels->backward(triangle, t->s, t->scratch));
    if (hermitian)
        kernels->conjugate(t->s);
    move_delayed(t, false);
    for (int32_t b = 0; b < hew_border_blocks(border); b++) {
        const hew_column_block *w = border->blocks[t->first_uplo] + b;
        const hew_view part = cols_of(t, t->room, 0, w->values.cols);
        kernels->multiply(HEW_SET, part, cols_of(t, t->s, b * HEW_COLUMN_BLOCK, w->values.rows),
                          w->values);
        kernels->scatter_cols(t->y, part, w->positions);
    }
    return HEW_OK;
}

static hew_status take_room(turning *t) {
    const hew_border *border = &t->factor->border;
    const size_t size = t->factor->kernels->size;
    const int64_t vectors = t->y.rows;
    int32_t widest = 0;
    for (int32_t b = 0; b < 2 * hew_border_blocks(border); b++)
        widest = hew_max(widest, border->blocks[0][b].values.cols);
    t->room = hew_view_of(hew_arena_take(t->scratch, vectors * widest, size), t->y.rows, widest);
    t->s = hew_view_of(hew_arena_take(t->scratch, vectors * border->order, size), t->y.rows,
                       border->order);
    return t->room.at && t->s.at ? HEW_OK : HEW_OUT_OF_MEMORY;
}

hew_status hew_turn(const hew_factor *factor, const hew_application *application, hew_view y,
                    hew_arena *scratch) {
    turning t = {factor, application, application->transposed && factor->uplos == 2, y,
                 .scratch = scratch};
    exchange(&t, HEW_FORWARD_SWEEP, y, 0);
    exchange(&t, HEW_BACKWARD_SWEEP, y, 0);
    drop_nulls(&t, y, 0);
    if (factor->border.order == 0)
        return HEW_OK;
    HEW_TRY(take_room(&t));
    HEW_TRY(go_into_border(&t));
    exchange(&t, HEW_FORWARD_SWEEP, t.s, y.cols);
    exchange(&t, HEW_BACKWARD_SWEEP, t.s, y.cols);
    drop_nulls(&t, t.s, y.cols);
    return come_from_border(&t);
}
