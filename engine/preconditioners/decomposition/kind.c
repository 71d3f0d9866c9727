/* The method dd: block elimination in the order of decomposition.h, with every inverse held as
 * triangular factors.
 *
 * Factoring an interior is Step 1a, and its rows on the skeleton are the products of Step 1b. A
 * skeleton's tiles gather the Schur complement S (Step 2a) and factor it (Step 3a). The forward
 * sweep condenses (Steps 1c, 2b), the sweeps meet in S^-1 (Step 3b), and the backward one expands
 * (Step 4): together that is the form (3.7). */
#include "engine/factor/factor.h"
#include "engine/plot/canvas.h"
#include "engine/preconditioners/decomposition/decomposition.h"
#include "engine/preconditioners/preconditioner.h"
#include "kernels/base/status.h"

enum {
    SUBDOMAINS = 8,
    LEVELS = 30, /* as many as there can be, which is fastest */
    LEAF_SIZE = 128,
    ETA = 8
};

typedef struct decomposition {
    hew_arena arena; /* holds the numberings */
    hew_structure structure;
    hew_factor factor;
    bool is_complex;
} decomposition;

static hew_status order(const hew_build *build, const hew_balance *balance, decomposition *d) {
    const hew_settings *settings = build->settings;
    _Atomic int64_t done = 0;
    hew_graph graph;
    hew_status status =
        hew_graph_of_pattern(build->memory, &build->matrix->pattern, balance->rename, &graph);
    const hew_analysis analysis = {.memory = build->memory,
                                   .runtime = build->runtime,
                                   .graph = &graph,
                                   .partner = balance->partner,
                                   .points = build->points,
                                   .thorough = settings->ordering == HEW_USE_SCOTCH,
                                   .leaf_size =
                                       (int32_t)hew_setting_or(settings->leaf_size, LEAF_SIZE),
                                   .eta = hew_setting_or(settings->eta, ETA),
                                   .done = &done};
    const int32_t count = build->parts ? build->part_count
                                       : (int32_t)hew_setting_or(settings->subdomains, SUBDOMAINS);
    if (status == HEW_OK)
        status = hew_decompose(&analysis, build->parts, count,
                               (int32_t)hew_setting_or(settings->levels, LEVELS), &d->structure);
    hew_graph_release(&graph);
    return status;
}

/* `rename` is NULL, or gives the row whose position each line takes. */
static hew_status number(decomposition *d, const int32_t *rename, const double *scales,
                         hew_numbering *side) {
    const int32_t size = d->structure.size;
    int32_t *lines = hew_arena_take(&d->arena, size, sizeof *lines);
    int32_t *position = hew_arena_take(&d->arena, size, sizeof *position);
    double *scale = hew_arena_take(&d->arena, size, sizeof *scale);
    if (!lines || !position || !scale)
        return HEW_OUT_OF_MEMORY;
    for (int32_t line = 0; line < size; line++) {
        position[line] = d->structure.position[rename ? rename[line] : line];
        lines[position[line]] = line;
        scale[position[line]] = scales[line];
    }
    *side = (hew_numbering){lines, position, scale};
    return HEW_OK;
}

static hew_status prepare(const hew_build *build, hew_method method, decomposition *d,
                          hew_operand *operand) {
    const hew_balancing how = {.symmetric = method != HEW_LU, .definite = method == HEW_CHOLESKY};
    hew_balance balance;
    hew_status status = hew_balance_find(build->memory, build->matrix, how, &balance);
    if (status == HEW_OK)
        status = order(build, &balance, d);
    if (status == HEW_OK)
        status = number(d, NULL, balance.scale[0], operand->numbering);
    operand->numbering[1] = operand->numbering[0];
    if (status == HEW_OK && method == HEW_LU)
        status = number(d, balance.rename, balance.scale[1], operand->numbering + 1);
    hew_balance_release(&balance);
    return status;
}

static hew_recipe recipe_for(const hew_build *build, hew_method method) {
    const bool is_complex = build->matrix->is_complex;
    const bool fixed_rank = !hew_is_auto(build->settings->rank);
    const double floors[2][2] = {{1e-9, 1e-4}, {1e-13, 2e-6}};
    return (hew_recipe){.scalar = build->single ? (is_complex ? HEW_COMPLEX_FLOAT : HEW_FLOAT)
                                                : (is_complex ? HEW_COMPLEX_DOUBLE : HEW_DOUBLE),
                        .pivoting = {method,
                                     is_complex && method != HEW_LU && build->traits.hermitian,
                                     floors[method == HEW_CHOLESKY][build->single]},
                        .eps = build->eps,
                        .store_eps = build->eps,
                        .max_rank = fixed_rank ? (int32_t)build->settings->rank : INT32_MAX,
                        .grain = fixed_rank ? HEW_COARSE : HEW_FINE,
                        .shift = hew_setting_or(build->settings->shift, 0)};
}

/* If Cholesky fails, a pivot near zero suggests a singular matrix, which a shift makes definite.
 * Otherwise the matrix is indefinite. False if there is nothing more to try. */
static bool recover(const hew_build *build, const hew_failure *failure, hew_recipe *recipe) {
    if (recipe->pivoting.method != HEW_CHOLESKY)
        return false;
    if (failure->pivot > (build->single ? -1e-2 : -1e-6) && recipe->shift == 0)
        recipe->shift = fmax(build->eps, build->single ? 1e-5 : 1e-10);
    else
        *recipe = recipe_for(build, HEW_LDLT);
    return true;
}

static hew_status eliminate(const hew_build *build, hew_method method, const hew_operand *operand,
                            hew_factor *factor) {
    hew_recipe recipe = recipe_for(build, method);
    hew_failure failure;
    do {
        _Atomic int64_t done = 0;
        const hew_status status =
            hew_factorise(build->memory, build->runtime, operand, &recipe, &done, factor, &failure);
        if (status != HEW_BREAKDOWN)
            return status;
    } while (recover(build, &failure, &recipe));
    return HEW_FAIL(build->error, HEW_BREAKDOWN,
                    "the decomposition overflowed at row %lld (counted from 1); dd needs "
                    "subdomain problems that can be solved",
                    failure.row + 1LL);
}

static void destroy(void *self) {
    decomposition *d = self;
    hew_factor_release(&d->factor);
    hew_structure_release(&d->structure);
    hew_arena_release(&d->arena);
    hew_release(d);
}

static hew_status build(const hew_build *build, void **self) {
    const hew_traits traits = build->traits;
    const hew_method method = traits.hermitian && traits.positive_diagonal ? HEW_CHOLESKY
                              : traits.hermitian || traits.symmetric       ? HEW_LDLT
                                                                           : HEW_LU;
    decomposition *d = hew_allocate(build->memory, 1, sizeof *d);
    if (!d)
        return HEW_OUT_OF_MEMORY;
    *d = (decomposition){.arena.memory = build->memory, .is_complex = build->matrix->is_complex};
    hew_sparse transpose = {0};
    hew_operand operand = {
        .structure = &d->structure, .matrix = build->matrix, .transpose = &transpose};
    hew_status status = prepare(build, method, d, &operand);
    if (status == HEW_OK && method == HEW_LU)
        status = hew_sparse_transpose(build->memory, build->matrix, &transpose);
    if (status == HEW_OK)
        status = eliminate(build, method, &operand, &d->factor);
    hew_sparse_release(&transpose);
    if (status != HEW_OK) {
        destroy(d);
        return status;
    }
    build->statistics->factor_bytes = (double)d->factor.total.bytes;
    build->statistics->dense_blocks = (double)d->factor.total.dense_blocks;
    build->statistics->low_rank_blocks = (double)d->factor.total.low_rank_blocks;
    build->statistics->perturbed_pivots = (double)d->factor.total.report.perturbed;
    *self = d;
    return HEW_OK;
}

static hew_status apply(void *self, hew_runtime *runtime, bool transposed, const void *b, void *x) {
    decomposition *d = self;
    const int32_t size = d->structure.size;
    const double *parts = b;
    double largest = 0;
    for (int64_t i = 0; i < (int64_t)size << d->is_complex; i++)
        largest = fabs(parts[i]) > largest ? fabs(parts[i]) : largest;
    const hew_application application = {.b = hew_view_of((void *)b, 1, size),
                                         .x = hew_view_of(x, 1, size),
                                         .sizes = &largest,
                                         .transposed = transposed};
    return hew_factor_apply(&d->factor, runtime, &application);
}

static void draw(const void *self, hew_canvas *canvas) {
    hew_canvas_factor(canvas, &((const decomposition *)self)->factor, 0);
}

const hew_preconditioner_kind hew_decomposition_kind = {.name = "dd",
                                                        .first_eps = 1e-3,
                                                        .definite = true,
                                                        .build = build,
                                                        .apply = apply,
                                                        .draw = draw,
                                                        .destroy = destroy};
