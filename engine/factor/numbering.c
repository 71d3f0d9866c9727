#include "engine/factor/numbering.h"

#include "kernels/base/status.h"

#include <math.h>

typedef struct tally {
    double least;
    double most;
    double log_product;
} tally;

typedef struct gatherer {
    const int32_t *order;
    const double *from;
    double *to;
    tally spans[HEW_MOST_SPANS];
} gatherer;

static void gather_scales(void *context, hew_span span) {
    gatherer *g = context;
    tally t = {INFINITY, 0, 0};
    double product = 1;
    for (int32_t p = span.first; p < span.end; p++) {
        const double scale = g->to[p] = g->from[g->order[p]];
        t.least = scale < t.least ? scale : t.least;
        t.most = scale > t.most ? scale : t.most;
        product *= scale;
        if (product < 1e-100 || product > 1e100) {
            t.log_product += log(product);
            product = 1;
        }
    }
    t.log_product += log(product);
    g->spans[span.index] = t;
}

static hew_status scale_side(hew_crew crew, int32_t size, const double *scale, hew_arena *store,
                             hew_numbering *side) {
    gatherer g = {side->order, scale, .to = hew_arena_take(store, size, sizeof(double))};
    if (!g.to)
        return HEW_OUT_OF_MEMORY;
    HEW_TRY(hew_crew_run(crew, (hew_loop){"balance", size, gather_scales, &g}));
    tally all = size > 0 ? g.spans[0] : (tally){1, 1, 0};
    for (int32_t span = 1; span < hew_span_count(size); span++)
        all = (tally){fmin(all.least, g.spans[span].least), fmax(all.most, g.spans[span].most),
                      all.log_product + g.spans[span].log_product};
    side->scale = g.to;
    side->typical_scale = sqrt(all.least) * sqrt(all.most);
    side->log_product = all.log_product;
    return HEW_OK;
}

hew_status hew_number_sides(hew_crew crew, const hew_structure *structure,
                            const hew_balance *balance, bool symmetric, hew_arena *store,
                            hew_numbering sides[2]) {
    const int32_t size = structure->size;
    sides[0] = (hew_numbering){structure->order, .position = structure->position};
    HEW_TRY(scale_side(crew, size, balance->scale[0], store, sides));
    sides[1] = sides[0];
    if (symmetric)
        return HEW_OK;
    if (balance->rename) {
        int32_t *order = hew_arena_take(store, 2 * (int64_t)size, sizeof *order);
        if (!order)
            return HEW_OUT_OF_MEMORY;
        int32_t *position = order + size;
        for (int32_t col = 0; col < size; col++)
            order[position[col] = structure->position[balance->rename[col]]] = col;
        sides[1] = (hew_numbering){order, .position = position};
    }
    return scale_side(crew, size, balance->scale[1], store, sides + 1);
}
