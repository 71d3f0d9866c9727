#include "engine/krylov/space.h"

#include "kernels/base/indices.h"

#include <math.h>
#include <string.h>

enum {
    STRETCH = 8192
};

typedef enum operation {
    CLEAR,
    COMBINE,
    DOT,
    MULTIPLY,
    MAGNITUDE
} operation;

typedef struct step {
    operation operation;
    const void *x;
    void *y;
    double complex alpha;
    double complex beta;
    const hew_space *space;
} step;

static int64_t stretches(const hew_space *space) {
    return ((int64_t)space->matrix->pattern.size + STRETCH - 1) / STRETCH;
}

hew_space hew_space_begin(hew_memory *memory, hew_runtime *runtime, const hew_sparse *matrix) {
    hew_space space = {runtime,
                       hew_kernels_for(matrix->is_complex ? HEW_COMPLEX_DOUBLE : HEW_DOUBLE),
                       matrix, .arena.memory = memory};
    space.sums = hew_arena_take(&space.arena, stretches(&space), sizeof *space.sums);
    space.status = space.sums ? HEW_OK : HEW_OUT_OF_MEMORY;
    return space;
}

void *hew_vector(hew_space *space) {
    if (space->status != HEW_OK)
        return NULL;
    void *x = hew_arena_take(&space->arena, space->matrix->pattern.size, space->kernels->size);
    space->status = x ? HEW_OK : HEW_OUT_OF_MEMORY;
    return x;
}

static double magnitude_square(const hew_sparse *a, int32_t first, int32_t end, const void *x) {
    const hew_sparse vector = {.values = (void *)x, .is_complex = a->is_complex};
    double square = 0;
    for (int32_t row = first; row < end; row++) {
        double sum = 0;
        for (int64_t e = a->pattern.start[row]; e < a->pattern.start[row + 1]; e++)
            sum += hew_sparse_magnitude(a, e) * hew_sparse_magnitude(&vector, a->pattern.index[e]);
        square += sum * sum;
    }
    return square;
}

static hew_status run_stretch(void *context, int64_t stretch, hew_worker *worker) {
    (void)worker;
    const step *s = context;
    const hew_kernels *kernels = s->space->kernels;
    const hew_sparse *matrix = s->space->matrix;
    const int32_t first = (int32_t)(stretch * STRETCH);
    const int32_t count = hew_min(STRETCH, matrix->pattern.size - first);
    const size_t offset = (size_t)first * kernels->size;
    switch (s->operation) {
    case CLEAR:
        memset((char *)s->y + offset, 0, (size_t)count * kernels->size);
        break;
    case COMBINE:
        kernels->combine(count, s->alpha, (const char *)s->x + offset, s->beta,
                         (char *)s->y + offset);
        break;
    case DOT:
        s->space->sums[stretch] =
            kernels->dot(count, (const char *)s->x + offset, (char *)s->y + offset);
        break;
    case MULTIPLY:
        kernels->sparse_multiply(matrix, first, first + count, s->x, s->y);
        break;
    case MAGNITUDE:
        s->space->sums[stretch] = magnitude_square(matrix, first, first + count, s->x);
        break;
    }
    return HEW_OK;
}

static void run(hew_space *space, step s) {
    s.space = space;
    if (space->status == HEW_OK)
        space->status = hew_runtime_for(space->runtime, stretches(space), run_stretch, &s);
}

static double complex run_and_add(hew_space *space, step s) {
    run(space, s);
    if (space->status != HEW_OK)
        return NAN;
    double complex sum = 0;
    for (int64_t stretch = 0; stretch < stretches(space); stretch++)
        sum += space->sums[stretch];
    return sum;
}

void hew_clear(hew_space *space, void *x) {
    run(space, (step){CLEAR, .y = x});
}

void hew_combine(hew_space *space, double complex alpha, const void *x, double complex beta,
                 void *y) {
    run(space, (step){COMBINE, x, y, .alpha = alpha, .beta = beta});
}

double complex hew_dot(hew_space *space, const void *x, const void *y) {
    return run_and_add(space, (step){DOT, x, .y = (void *)y});
}

double hew_norm(hew_space *space, const void *x) {
    return sqrt(creal(hew_dot(space, x, x)));
}

void hew_multiply(hew_space *space, const void *x, void *y) {
    run(space, (step){MULTIPLY, x, .y = y});
}

double hew_magnitude_of_product(hew_space *space, const void *x) {
    return sqrt(creal(run_and_add(space, (step){MAGNITUDE, .x = x})));
}
