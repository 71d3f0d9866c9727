#include "engine/krylov/space.h"

#include "kernels/base/indices.h"

#include <math.h>
#include <string.h>

enum {
    STRETCH = 8192,
    RESERVED = 10 /* vectors, as many as a solve by CG takes */
};

typedef enum operation {
    CLEAR,
    COMBINE,
    COMBINE_EACH,
    PUT,
    GET,
    DOT,
    MULTIPLY
} operation;

typedef struct step {
    operation operation;
    const void *x;
    void *y;
    const hew_lanes *alpha;
    const hew_lanes *beta;
    int32_t lane;
    const double *weights;
    hew_rows_function *body; /* in place of the operation; takes x as its context */
    const hew_space *space;
} step;

static int64_t stretches(const hew_space *space) {
    return ((int64_t)space->matrix->pattern.size + STRETCH - 1) / STRETCH;
}

hew_space hew_space_begin(hew_memory *memory, hew_runtime *runtime, const hew_sparse *matrix,
                          int32_t lanes) {
    hew_space space = {runtime,
                       hew_kernels_for(matrix->is_complex ? HEW_COMPLEX_DOUBLE : HEW_DOUBLE),
                       matrix, .arena.memory = memory, .lanes = lanes};
    space.sums = hew_arena_take(&space.arena, stretches(&space), sizeof *space.sums);
    space.status = space.sums ? HEW_OK : HEW_OUT_OF_MEMORY;
    return space;
}

void *hew_space_take(hew_space *space, int64_t count, size_t size) {
    if (space->status != HEW_OK)
        return NULL;
    void *room = hew_arena_take(&space->arena, count, size);
    space->status = room ? HEW_OK : HEW_OUT_OF_MEMORY;
    return room;
}

static void *take_vector(hew_space *space, size_t size) {
    return hew_space_take(space, (int64_t)space->matrix->pattern.size * space->lanes, size);
}

void *hew_vector(hew_space *space) {
    return take_vector(space, space->kernels->size);
}

double *hew_real_vector(hew_space *space) {
    return take_vector(space, sizeof(double));
}

typedef struct reserve {
    char *vectors[RESERVED];
    int64_t pages; /* of each */
} reserve;

static hew_status touch_page(void *context, int64_t page, hew_worker *worker) {
    hew_worker_label(worker, "touch memory");
    const reserve *r = context;
    r->vectors[page / r->pages][page % r->pages * HEW_HUGE_PAGE] = 0;
    return HEW_OK;
}

void hew_reserve_vectors(hew_space *space) {
    const int64_t bytes =
        (int64_t)space->matrix->pattern.size * space->lanes * (int64_t)space->kernels->size;
    if (bytes < HEW_HUGE_PAGE)
        return;
    reserve r = {.pages = (bytes + HEW_HUGE_PAGE - 1) / HEW_HUGE_PAGE};
    const hew_mark mark = space->arena.top;
    for (int v = 0; v < RESERVED; v++)
        r.vectors[v] = hew_vector(space);
    if (space->status == HEW_OK)
        space->status = hew_runtime_for(space->runtime, RESERVED * r.pages, touch_page, &r);
    hew_arena_rewind(&space->arena, mark);
}

static hew_view whole(const hew_space *space, const void *x, int32_t lanes) {
    return hew_view_of((void *)x, lanes, space->matrix->pattern.size);
}

/* Leaves the real parts in the first sum, and the imaginary ones in the second. */
static void dot(const step *s, hew_view x, hew_view y, int32_t first, hew_sums *sums) {
    const hew_kernels *kernels = s->space->kernels;
    double complex dots[HEW_MOST_LANES];
    if (s->weights)
        kernels->weighted_dot(y.rows, y.cols, x.at, y.at, s->weights + (int64_t)first * y.rows,
                              dots);
    else
        kernels->dot(y.rows, y.cols, x.at, y.at, dots);
    for (int32_t lane = 0; lane < y.rows; lane++) {
        sums->at[0][lane] = creal(dots[lane]);
        sums->at[1][lane] = cimag(dots[lane]);
    }
}

static hew_status run_stretch(void *context, int64_t stretch, hew_worker *worker) {
    hew_worker_label(worker, "vector operation");
    const step *s = context;
    const hew_space *space = s->space;
    const hew_kernels *kernels = space->kernels;
    const size_t size = kernels->size;
    const int32_t first = (int32_t)(stretch * STRETCH);
    const int32_t count = hew_min(STRETCH, space->matrix->pattern.size - first);
    if (s->operation == DOT || s->body)
        space->sums[stretch] = (hew_sums){0};
    if (s->body) {
        s->body(s->x, first, first + count, space->sums + stretch);
        return HEW_OK;
    }
    const hew_view x = hew_view_cols(whole(space, s->x, s->operation == PUT ? 1 : space->lanes),
                                     size, first, count);
    const hew_view y = hew_view_cols(whole(space, s->y, s->operation == GET ? 1 : space->lanes),
                                     size, first, count);
    switch (s->operation) {
    case CLEAR:
        memset(y.at, 0, (size_t)(count * y.rows) * size);
        break;
    case COMBINE:
        kernels->combine(1, count * y.rows, s->alpha->at, x.at, s->beta->at, y.at);
        break;
    case COMBINE_EACH:
        kernels->combine(y.rows, count, s->alpha->at, x.at, s->beta->at, y.at);
        break;
    case PUT:
        kernels->copy(hew_view_rows(y, size, s->lane, 1), x);
        break;
    case GET:
        kernels->copy(y, hew_view_rows(x, size, s->lane, 1));
        break;
    case DOT:
        dot(s, x, y, first, space->sums + stretch);
        break;
    case MULTIPLY:
        kernels->sparse_multiply(y.rows, space->matrix, first, first + count, s->x, s->y);
        break;
    }
    return HEW_OK;
}

static void run(hew_space *space, step s) {
    s.space = space;
    if (space->status == HEW_OK)
        space->status = hew_runtime_for(space->runtime, stretches(space), run_stretch, &s);
}

static hew_sums run_and_add(hew_space *space, step s) {
    run(space, s);
    hew_sums total = {0};
    for (int sum = 0; sum < HEW_MOST_SUMS; sum++) {
        for (int32_t lane = 0; lane < space->lanes; lane++) {
            total.at[sum][lane] = space->status == HEW_OK ? 0 : NAN;
            for (int64_t stretch = 0; space->status == HEW_OK && stretch < stretches(space);
                 stretch++)
                total.at[sum][lane] += space->sums[stretch].at[sum][lane];
        }
    }
    return total;
}

hew_sums hew_for_rows(hew_space *space, hew_rows_function *body, const void *context) {
    return run_and_add(space, (step){.x = context, .body = body});
}

void hew_clear(hew_space *space, void *x) {
    run(space, (step){CLEAR, x, .y = x});
}

void hew_combine(hew_space *space, double complex alpha, const void *x, double complex beta,
                 void *y) {
    run(space, (step){COMBINE, x, y, &(hew_lanes){{alpha}}, .beta = &(hew_lanes){{beta}}});
}

void hew_combine_each(hew_space *space, hew_lanes alpha, const void *x, hew_lanes beta, void *y) {
    run(space, (step){COMBINE_EACH, x, y, &alpha, .beta = &beta});
}

void hew_put_lane(hew_space *space, const void *single, void *x, int32_t lane) {
    run(space, (step){PUT, single, x, .lane = lane});
}

void hew_get_lane(hew_space *space, const void *x, int32_t lane, void *single) {
    run(space, (step){GET, x, single, .lane = lane});
}

static hew_lanes dots_with(hew_space *space, const double *weights, const void *x, const void *y) {
    const hew_sums sums = run_and_add(space, (step){DOT, x, (void *)y, .weights = weights});
    hew_lanes dots = {{0}};
    for (int32_t lane = 0; lane < space->lanes; lane++)
        dots.at[lane] = CMPLX(sums.at[0][lane], sums.at[1][lane]);
    return dots;
}

static hew_lanes roots(hew_lanes squares) {
    for (int32_t lane = 0; lane < HEW_MOST_LANES; lane++)
        squares.at[lane] = sqrt(creal(squares.at[lane]));
    return squares;
}

hew_lanes hew_dots(hew_space *space, const void *x, const void *y) {
    return dots_with(space, NULL, x, y);
}

hew_lanes hew_norms(hew_space *space, const void *x) {
    return roots(hew_dots(space, x, x));
}

hew_lanes hew_weighted_dots(hew_space *space, const void *x, const void *y) {
    return dots_with(space, space->weights, x, y);
}

hew_lanes hew_weighted_norms(hew_space *space, const void *x) {
    return roots(hew_weighted_dots(space, x, x));
}

double hew_weighted_norm(hew_space *space, const void *x) {
    return creal(hew_weighted_norms(space, x).at[0]);
}

double complex hew_dot(hew_space *space, const void *x, const void *y) {
    return hew_dots(space, x, y).at[0];
}

double hew_norm(hew_space *space, const void *x) {
    return creal(hew_norms(space, x).at[0]);
}

void hew_multiply(hew_space *space, const void *x, void *y) {
    run(space, (step){MULTIPLY, x, .y = y});
}

hew_lanes hew_lanes_ratio(double factor, hew_lanes a, hew_lanes b) {
    for (int lane = 0; lane < HEW_MOST_LANES; lane++) {
        const double complex ratio = b.at[lane] == 0 ? 0 : factor * a.at[lane] / b.at[lane];
        a.at[lane] = isfinite(creal(ratio)) && isfinite(cimag(ratio)) ? ratio : 0;
    }
    return a;
}
