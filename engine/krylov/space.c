#include "engine/krylov/space.h"

#include "kernels/base/indices.h"

#include <math.h>
#include <string.h>

enum {
    STRETCH = 8192,
    RESERVED = 8 /* vectors, as many as a solve by CG takes */
};

typedef enum operation {
    CLEAR,
    COMBINE,
    COMBINE_EACH,
    PUT,
    GET,
    DOT,
    MULTIPLY,
    SUBTRACT_PRECISELY,
    MAGNITUDE
} operation;

typedef struct step {
    operation operation;
    const void *x;
    void *y;
    const hew_lanes *alpha;
    const hew_lanes *beta;
    int32_t lane;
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

void *hew_vector(hew_space *space) {
    if (space->status != HEW_OK)
        return NULL;
    void *x = hew_arena_take(&space->arena, (int64_t)space->matrix->pattern.size * space->lanes,
                             space->kernels->size);
    space->status = x ? HEW_OK : HEW_OUT_OF_MEMORY;
    return x;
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

static hew_status run_stretch(void *context, int64_t stretch, hew_worker *worker) {
    hew_worker_label(worker, "vector operation");
    const step *s = context;
    const hew_space *space = s->space;
    const hew_kernels *kernels = space->kernels;
    const size_t size = kernels->size;
    const int32_t first = (int32_t)(stretch * STRETCH);
    const int32_t count = hew_min(STRETCH, space->matrix->pattern.size - first);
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
        kernels->dot(y.rows, count, x.at, y.at, space->sums[stretch].at);
        break;
    case MULTIPLY:
        kernels->sparse_multiply(y.rows, space->matrix, first, first + count, s->x, s->y);
        break;
    case SUBTRACT_PRECISELY:
        hew_sparse_subtract_precisely(space->matrix, first, first + count, s->x, s->y);
        break;
    case MAGNITUDE:
        space->sums[stretch].at[0] =
            hew_sparse_magnitude_square(space->matrix, first, first + count, s->x);
        break;
    }
    return HEW_OK;
}

static void run(hew_space *space, step s) {
    s.space = space;
    if (space->status == HEW_OK)
        space->status = hew_runtime_for(space->runtime, stretches(space), run_stretch, &s);
}

static hew_lanes run_and_add(hew_space *space, step s) {
    run(space, s);
    if (space->status != HEW_OK)
        return hew_lanes_of(NAN);
    hew_lanes sums = {{0}};
    for (int64_t stretch = 0; stretch < stretches(space); stretch++)
        for (int32_t lane = 0; lane < space->lanes; lane++)
            sums.at[lane] += space->sums[stretch].at[lane];
    return sums;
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

hew_lanes hew_dots(hew_space *space, const void *x, const void *y) {
    return run_and_add(space, (step){DOT, x, .y = (void *)y});
}

hew_lanes hew_norms(hew_space *space, const void *x) {
    hew_lanes norms = hew_dots(space, x, x);
    for (int32_t lane = 0; lane < space->lanes; lane++)
        norms.at[lane] = sqrt(creal(norms.at[lane]));
    return norms;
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

void hew_subtract_precisely(hew_space *space, const void *x, void *r) {
    run(space, (step){SUBTRACT_PRECISELY, x, .y = r});
}

double hew_magnitude_of_product(hew_space *space, const void *x) {
    return sqrt(creal(run_and_add(space, (step){MAGNITUDE, x, .y = (void *)x}).at[0]));
}

hew_lanes hew_lanes_ratio(double factor, hew_lanes a, hew_lanes b) {
    for (int lane = 0; lane < HEW_MOST_LANES; lane++) {
        const double complex ratio = b.at[lane] == 0 ? 0 : factor * a.at[lane] / b.at[lane];
        a.at[lane] = isfinite(creal(ratio)) && isfinite(cimag(ratio)) ? ratio : 0;
    }
    return a;
}
