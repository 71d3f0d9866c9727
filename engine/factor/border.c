#include "engine/factor/factor.h"
#include "engine/runtime/stores.h"
#include "kernels/base/descriptors.h"
#include "kernels/base/indices.h"
#include "kernels/base/status.h"

#include <math.h>

typedef struct former {
    hew_factor *factor;
    hew_border *border;
    hew_arena scratch;
    hew_view lowers[2]; /* C and, for LU, its transpose */
} former;

static hew_status list_raised(hew_factor *factor) {
    hew_border *border = &factor->border;
    for (int32_t p = 0; p < factor->structure->size; p++)
        border->count += factor->raises[p] != 0;
    if (border->count == 0)
        return HEW_OK;
    border->raised = hew_arena_take(&border->arena, border->count, sizeof *border->raised);
    border->raises = hew_arena_take(&border->arena, border->count, sizeof *border->raises);
    if (!border->raised || !border->raises)
        return HEW_OUT_OF_MEMORY;
    for (int32_t p = 0, k = 0; p < factor->structure->size; p++) {
        if (factor->raises[p] == 0)
            continue;
        border->raised[k] = p;
        border->raises[k++] = factor->raises[p];
    }
    return HEW_OK;
}

/* A column of U or of V. */
static hew_status load_pivot(const hew_path_sweep *s, int32_t k, int32_t vector) {
    const hew_factor *factor = s->factor;
    const int32_t position = factor->border.raised[k];
    int32_t col = 0;
    const hew_block *triangle = hew_pivot_triangle(factor, s->uplo, position, &col);
    void *direction = hew_arena_take(s->scratch, triangle->rows, factor->kernels->size);
    if (!direction)
        return HEW_OUT_OF_MEMORY;
    factor->kernels->pivot_direction(triangle, col, direction);
    if (s->uplo == 1 && factor->parameters.pivoting.hermitian)
        factor->kernels->conjugate(hew_view_of(direction, triangle->rows, 1));
    const double root = sqrt((double)factor->border.raises[k]);
    for (int32_t i = 0; i < triangle->rows; i++) {
        const double complex value = hew_scalar_load(factor->parameters.scalar, direction, i);
        if (value != 0)
            HEW_TRY(hew_path_sweep_add(s, (hew_entry){vector, position - col + i, root * value}));
    }
    return HEW_OK;
}

static hew_status sweep_block(void *context, int64_t task, hew_worker *worker) {
    const hew_factor *factor = context;
    const hew_border *border = &factor->border;
    const int32_t first = (int32_t)(task / 2) * HEW_COLUMN_BLOCK;
    hew_worker_label(worker, "sweep the border");
    hew_path_sweep s = {factor, (int)(task % 2), hew_min(HEW_COLUMN_BLOCK, border->count - first),
                        .scratch = hew_worker_scratch(worker)};
    HEW_TRY(hew_path_sweep_begin(&s));
    for (int32_t v = 0; v < s.vectors; v++)
        HEW_TRY(load_pivot(&s, first + v, v));
    return hew_path_sweep_finish(&s, hew_store_of(&border->stores, worker),
                                 border->blocks[s.uplo] + task / 2);
}

static hew_status sweep_all(hew_factor *factor, hew_runtime *runtime) {
    hew_border *border = &factor->border;
    const int32_t blocks = hew_border_blocks(border);
    border->blocks[0] =
        hew_arena_take(&border->arena, 2 * (int64_t)blocks, sizeof **border->blocks);
    if (!border->blocks[0])
        return HEW_OUT_OF_MEMORY;
    border->blocks[1] = border->blocks[0] + blocks;
    HEW_TRY(hew_stores_create(factor->memory, runtime, &border->stores));
    return hew_runtime_for(runtime, 2 * (int64_t)blocks, sweep_block, factor);
}

/* Entries of W up to this make those of C grow as little as the threshold allows in the blocks. */
static double largest_allowed(const hew_factor *factor) {
    return 1 / sqrt(factor->parameters.pivoting.threshold);
}

static hew_status choose_delayed(former *f) {
    hew_border *border = f->border;
    const int32_t size = f->factor->structure->size;
    const bool is_complex = hew_scalar_is_complex(f->factor->parameters.scalar);
    double *largest = hew_arena_take_zeroed(&f->scratch, size, sizeof *largest);
    if (!largest)
        return HEW_OUT_OF_MEMORY;
    for (int32_t b = 0; b < 2 * hew_border_blocks(border); b++) {
        const hew_view values = border->blocks[0][b].values;
        border->bytes += values.cols * (values.rows * (int64_t)f->factor->kernels->size +
                                        (int64_t)sizeof(int32_t));
        for (int64_t at = 0; at < (int64_t)values.rows * values.cols; at++) {
            double *most = largest + border->blocks[0][b].positions[at / values.rows];
            *most = hew_most(*most, hew_size_at(values.at, at, is_complex));
        }
    }
    const double allowed = largest_allowed(f->factor);
    int32_t count = 0;
    for (int32_t p = 0; p < size; p++)
        count += largest[p] > allowed;
    border->delayed = hew_arena_take(&border->arena, count, sizeof *border->delayed);
    border->scales = hew_arena_take(&border->arena, count, sizeof *border->scales);
    if (!border->delayed || !border->scales)
        return HEW_OUT_OF_MEMORY;
    for (int32_t p = 0, q = 0; p < size; p++) {
        if (!(largest[p] > allowed))
            continue;
        border->delayed[q] = p;
        border->scales[q++] = 1 / largest[p];
    }
    border->order = border->count + count;
    return HEW_OK;
}

/* Moves the row of W_L or W_R at a delayed position to C. */
static void move_row(const former *f, int uplo, int32_t q) {
    const hew_border *border = f->border;
    const hew_scalar scalar = f->factor->parameters.scalar;
    const hew_view c = f->lowers[0];
    const int64_t own = border->count + q;
    for (int32_t b = 0; b < hew_border_blocks(border); b++) {
        const hew_view values = border->blocks[uplo][b].values;
        const int64_t col =
            hew_find_index(border->blocks[uplo][b].positions, values.cols, border->delayed[q]);
        for (int64_t v = 0; col >= 0 && v < values.rows; v++) {
            const int64_t k = (int64_t)b * HEW_COLUMN_BLOCK + v;
            const int64_t at = v + col * values.stride;
            hew_scalar_store(scalar, c.at, uplo == 0 ? own + k * c.stride : k + own * c.stride,
                             -border->scales[q] * hew_scalar_load(scalar, values.at, at));
            hew_scalar_store(scalar, values.at, at, 0);
        }
    }
}

/* A delayed position's pivot in J gives way to its pivot in C. */
static void start_matrix(const former *f) {
    hew_border *border = f->border;
    const hew_view c = f->lowers[0];
    for (int64_t k = 0; k < border->count; k++)
        hew_scalar_store(f->factor->parameters.scalar, c.at, k * (c.stride + 1), 1);
    for (int32_t q = 0; q < border->order - border->count; q++) {
        const int sign = hew_pivot_sign(f->factor, border->delayed[q]);
        const double scale = border->scales[q];
        hew_scalar_store(f->factor->parameters.scalar, c.at, (border->count + q) * (c.stride + 1),
                         sign * scale * scale);
        move_row(f, 0, q);
        move_row(f, 1, q);
        border->report.negative -= sign < 0;
        border->report.phase *= sign;
        border->report.log_determinant -= 2 * log(scale);
    }
}

static void sign_blocks(const hew_factor *factor, int uplo) {
    for (int32_t b = 0; b < hew_border_blocks(&factor->border); b++)
        hew_sign_at_positions(factor, factor->border.blocks[uplo][b].positions,
                              factor->border.blocks[uplo][b].values);
}

static hew_status multiply_blocks(void *context, int64_t col, hew_worker *worker) {
    const former *f = context;
    const hew_column_block *right = f->border->blocks[0] + col;
    const hew_kernels *kernels = f->factor->kernels;
    hew_worker_label(worker, "form the border");
    for (int32_t row = f->factor->uplos == 1 ? (int32_t)col : 0; row < hew_border_blocks(f->border);
         row++) {
        const hew_column_block *left = f->border->blocks[1] + row;
        hew_subtract_column_blocks(
            kernels, left, 0, right, 0,
            hew_view_part(f->lowers[0], kernels->size, row * HEW_COLUMN_BLOCK,
                          (int32_t)col * HEW_COLUMN_BLOCK, left->values.rows, right->values.rows));
    }
    return HEW_OK;
}

static hew_status factor_matrix(void *context, int64_t unused, hew_worker *worker) {
    (void)unused;
    const former *f = context;
    hew_border *border = f->border;
    hew_worker_label(worker, "factor the border");
    if (f->factor->uplos == 2)
        f->factor->kernels->transpose(f->lowers[1], f->lowers[0]);
    return f->factor->kernels->factor_diagonal(f->lowers, f->factor->parameters.pivoting, NULL,
                                               border->triangles, border->signs, &border->report)
               ? HEW_OK
               : HEW_BREAKDOWN;
}

static hew_status take_room(former *f) {
    hew_border *border = f->border;
    const hew_kernels *kernels = f->factor->kernels;
    const int32_t order = border->order;
    const int64_t bytes = kernels->triangle_bytes(order, f->factor->parameters.pivoting.method);
    for (int uplo = 0; uplo < f->factor->uplos; uplo++) {
        f->lowers[uplo] =
            hew_view_of(hew_arena_take_zeroed(&f->scratch, (int64_t)order * order, kernels->size),
                        order, order);
        border->triangles[uplo] =
            (hew_block){hew_arena_take(&border->arena, bytes, 1), .rows = order, .cols = order};
        border->bytes += bytes;
        if (!f->lowers[uplo].at || !border->triangles[uplo].values)
            return HEW_OUT_OF_MEMORY;
    }
    if (f->factor->uplos == 2)
        return HEW_OK;
    border->signs = hew_arena_take(&border->arena, order, sizeof *border->signs);
    return border->signs ? HEW_OK : HEW_OUT_OF_MEMORY;
}

static hew_status form(former *f, hew_runtime *runtime) {
    hew_border *border = f->border;
    if (border->count > f->factor->parameters.largest_border)
        return HEW_BREAKDOWN;
    HEW_TRY(sweep_all(f->factor, runtime));
    HEW_TRY(choose_delayed(f));
    if (border->order > HEW_LARGEST_BORDER)
        return HEW_BREAKDOWN;
    HEW_TRY(take_room(f));
    start_matrix(f);
    sign_blocks(f->factor, 1);
    HEW_TRY(hew_runtime_for(runtime, hew_border_blocks(border), multiply_blocks, f));
    sign_blocks(f->factor, 0);
    HEW_TRY(hew_runtime_run(runtime, (hew_task){factor_matrix, f, 0}));
    border->triangles[1] = border->triangles[f->factor->uplos - 1];
    return HEW_OK;
}

hew_status hew_border_form(hew_factor *factor, hew_runtime *runtime) {
    hew_border *border = &factor->border;
    *border =
        (hew_border){.report = {.phase = 1, .least = INFINITY}, .arena.memory = factor->memory};
    hew_status status = list_raised(factor);
    hew_release(factor->raises);
    factor->raises = NULL;
    former f = {factor, border, .scratch.memory = factor->memory};
    if (status == HEW_OK && border->count > 0)
        status = form(&f, runtime);
    hew_arena_release(&f.scratch);
    return status;
}

void hew_border_release(hew_border *border) {
    hew_stores_release(&border->stores);
    hew_arena_release(&border->arena);
    *border = (hew_border){0};
}
