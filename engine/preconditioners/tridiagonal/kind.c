/* Builds the chain step by step, and perturbs a pivot block that cannot be factored as it is. */
#include "engine/plot/canvas.h"
#include "engine/preconditioners/tridiagonal/spectrum.h"
#include "engine/preconditioners/tridiagonal/split.h"
#include "engine/preconditioners/tridiagonal/stripes.h"
#include "kernels/base/descriptors.h"
#include "kernels/base/random.h"
#include "kernels/base/status.h"

#include <string.h>

/* Shares of positive entries. Row sums say little about a matrix that is not nearly an M-matrix,
 * and compensation changes a matrix such as that of elasticity beyond recognition. */
#define LUMPS_WELL 0.05
#define COMPENSATES_WELL 0.5

#define MOST_GROWTH 1e10 /* leaves an iteration too few digits */

static const char *const variant_names[] = {"none", "rowsum", "eigen", "blend", "inverse-sum"};

/* The pivot block is K - (1 - perturbation) D, factored by at least the given method. */
typedef struct remedy {
    double perturbation;
    hew_method method;
    bool shifted;
    bool must_match;
} remedy;

/* Tried in turn. A step starts with the one that served the step before. */
static const remedy remedies[] = {
    {0, HEW_CHOLESKY, false, false},   {1e-3, HEW_CHOLESKY, false, false},
    {0.1, HEW_CHOLESKY, false, false}, {0.5, HEW_CHOLESKY, false, false},
    {1, HEW_CHOLESKY, false, false},   {1, HEW_CHOLESKY, true, false},
    {1, HEW_LDLT, false, false},       {1, HEW_LU, false, true},
    {1, HEW_LU, true, true},
};

enum {
    REMEDIES = sizeof remedies / sizeof *remedies
};

typedef struct builder {
    const hew_build *build;
    hew_splitting splitting;
    hew_stage stage;
    int variant;
    double weight;      /* of D */
    hew_method fitting; /* for the matrix */
    bool z_matrix;      /* what is split is real, and not positive off the diagonal */
    int remedy;
    double sigma;  /* the greatest mu of the steps so far, */
    double mu_sum; /* and their sum */
} builder;

static bool is_exact(const hew_build *build) {
    return build->eps == 0 && !build->single;
}

static hew_method method_of(const builder *b) {
    return remedies[b->remedy].method > b->fitting ? remedies[b->remedy].method : b->fitting;
}

/* It must outweigh truncation and rounding. A singular block of an indefinite matrix says nothing
 * of the matrix's own null space, so its inverse has to stay moderate. */
static double shift_of(const builder *b) {
    if (!remedies[b->remedy].shifted)
        return 0;
    return fmax(b->build->eps, method_of(b) != HEW_CHOLESKY ? 1e-2
                               : b->build->single           ? 1e-4
                                                            : 1e-8);
}

/* How far the matrix is from a Z-matrix: the mean over the rows of their positive entries off the
 * diagonal, as a share of the diagonal. Infinite if no compensation could make it an M-matrix. */
static double positive_share(const hew_build *build) {
    const hew_pattern *pattern = &build->matrix->pattern;
    double sum = build->traits.positive_diagonal ? 0 : INFINITY;
    for (int32_t row = 0; row < pattern->size && isfinite(sum); row++) {
        double positive = 0;
        double diagonal = 0;
        for (int64_t e = pattern->start[row]; e < pattern->start[row + 1]; e++) {
            const double complex value = hew_sparse_value(build->matrix, e);
            if (cimag(value) != 0)
                return INFINITY;
            if (pattern->index[e] == row)
                diagonal = creal(value);
            else if (creal(value) > 0)
                positive += creal(value);
        }
        sum += positive > 0 ? positive / diagonal / pattern->size : 0;
    }
    return sum;
}

static hew_status choose(builder *b) {
    const hew_settings *settings = b->build->settings;
    const hew_traits traits = b->build->traits;
    const double share = positive_share(b->build);
    const bool told_to_compensate = settings->compensation == HEW_USE_ON;
    b->fitting = traits.hermitian && traits.positive_diagonal ? HEW_CHOLESKY
                 : traits.hermitian || traits.symmetric       ? HEW_LDLT
                                                              : HEW_LU;
    b->variant = (int)hew_setting_or(settings->schur, share <= LUMPS_WELL || told_to_compensate
                                                          ? HEW_USE_ROWSUM
                                                          : HEW_USE_NO_SCHUR);
    b->weight = hew_setting_or(settings->relaxation, 1);
    const bool gains = b->fitting == HEW_CHOLESKY && share < COMPENSATES_WELL &&
                       (b->variant == HEW_USE_ROWSUM || b->variant == HEW_USE_BLEND);
    b->splitting.compensate =
        share > 0 && (told_to_compensate || (hew_is_auto(settings->compensation) && gains));
    b->z_matrix = share == 0 || (b->splitting.compensate && isfinite(share));
    if ((b->variant == HEW_USE_EIGEN || b->variant == HEW_USE_BLEND) && b->fitting != HEW_CHOLESKY)
        return HEW_FAIL(b->build->error, HEW_BREAKDOWN,
                        "schur %s needs a Hermitian definite matrix, but this one %s; use none, "
                        "rowsum or inverse-sum",
                        variant_names[b->variant],
                        traits.hermitian ? "has a diagonal entry that is not positive"
                                         : "is not Hermitian");
    return HEW_OK;
}

static hew_status gather_points(builder *b, const hew_point **gathered) {
    const hew_step *step = b->stage.step;
    if (!b->build->points)
        return HEW_OK;
    hew_point *points = hew_arena_take(&b->stage.scratch, step->size, sizeof *points);
    for (int32_t i = 0; points && i < step->size; i++)
        points[i] = b->build->points[b->stage.chain->order[step->first + i]];
    *gathered = points;
    return points ? HEW_OK : HEW_OUT_OF_MEMORY;
}

/* Writes the values of X, which has the pattern of K. False if they show that it is not usable. */
static bool form_pivot(const builder *b, const void *diagonal, void *values) {
    const hew_sparse *block = &b->stage.block;
    const hew_scalar scalar = b->stage.chain->kernels->scalar;
    const double weight = b->weight * (1 - remedies[b->remedy].perturbation);
    for (int32_t i = 0; i < block->pattern.size; i++) {
        for (int64_t e = block->pattern.start[i]; e < block->pattern.start[i + 1]; e++) {
            double complex value = hew_sparse_value(block, e);
            if (block->pattern.index[e] == i && weight > 0 && value != 0) {
                value -= weight * hew_scalar_load(scalar, diagonal, i);
                if (!isfinite(cabs(value)) || (b->fitting == HEW_CHOLESKY && creal(value) <= 0))
                    return false;
            }
            hew_scalar_store(scalar, values, e, value);
        }
    }
    return true;
}

/* With a shift, what is left of bad pivots comes from truncation, or has no further remedy. */
static bool is_sound(const builder *b) {
    const hew_pivot_report *report = &b->stage.step->pivot.factor.total.report;
    const bool definite = method_of(b) == HEW_CHOLESKY;
    if (remedies[b->remedy].shifted)
        return !definite || report->negative <= 1;
    return report->perturbed == 0 && (!definite || report->negative == 0);
}

/* Passes over remedies that would factor the same matrix in the same way, and over the small shift,
 * which only a semidefinite matrix gains from. */
static void next_remedy(builder *b, bool has_diagonal) {
    const bool gave_up_all = !has_diagonal || remedies[b->remedy].perturbation == 1;
    while (gave_up_all && remedies[b->remedy].perturbation < 1)
        b->remedy++;
    b->remedy++;
    while (gave_up_all && b->fitting != HEW_CHOLESKY && b->remedy < REMEDIES &&
           !remedies[b->remedy].must_match)
        b->remedy++;
}

static hew_status factor_pivot(builder *b, const void *diagonal, bool has_diagonal) {
    hew_stage *stage = &b->stage;
    hew_sparse pivot = stage->block;
    hew_pivot_request request = {.matrix = &pivot};
    HEW_TRY(gather_points(b, &request.points));
    pivot.values = hew_arena_take(&stage->scratch, hew_pattern_entries(&pivot.pattern),
                                  stage->chain->kernels->size);
    if (!pivot.values)
        return HEW_OUT_OF_MEMORY;
    for (; b->remedy < REMEDIES; next_remedy(b, has_diagonal)) {
        if (!form_pivot(b, diagonal, pivot.values))
            continue;
        request.method = method_of(b);
        request.must_match = remedies[b->remedy].must_match;
        request.shift = shift_of(b);
        const hew_status status = hew_pivot_factor(b->build, &request, &stage->step->pivot);
        if (status == HEW_OK ? is_sound(b) : status != HEW_BREAKDOWN)
            return status;
    }
    return HEW_FAIL(b->build->error, HEW_BREAKDOWN,
                    "the factorisation of the diagonal block of stripe %d (counted from 1) "
                    "overflowed; use another method",
                    (int)(stage->step - stage->chain->steps) + 1);
}

static hew_status build_step(builder *b) {
    hew_stage *stage = &b->stage;
    const bool coupled = stage->step > stage->chain->steps && b->variant != HEW_USE_NO_SCHUR;
    const bool has_diagonal = coupled && b->variant != HEW_USE_INVERSE_SUM && b->weight > 0 &&
                              remedies[b->remedy].perturbation < 1;
    void *diagonal = hew_stage_vector(stage);
    if (!diagonal)
        return HEW_OUT_OF_MEMORY;
    HEW_TRY(hew_split_block(&b->splitting, stage->step, &stage->scratch, &stage->block));
    if (has_diagonal)
        HEW_TRY(hew_schur_diagonal(stage, b->variant, diagonal));
    HEW_TRY(factor_pivot(b, diagonal, has_diagonal));
    if (coupled && b->variant == HEW_USE_INVERSE_SUM)
        HEW_TRY(hew_schur_inverse_sum(stage, remedies[b->remedy].shifted ? 0 : b->weight));
    double mu = 1;
    if (method_of(b) == HEW_CHOLESKY &&
        (stage->step->between || (has_diagonal && remedies[b->remedy].perturbation < 1)))
        HEW_TRY(hew_greatest_ratio(stage, &mu));
    if (stage->step->between && mu > 2) { /* (3.13) promises mu <= 2 for M-matrices only */
        memset(stage->step->between, 0, (size_t)stage->step[-1].size * sizeof(double));
        HEW_TRY(hew_greatest_ratio(stage, &mu));
    }
    b->sigma = mu > b->sigma || isnan(mu) ? mu : b->sigma;
    b->mu_sum += mu;
    return HEW_OK;
}

/* Nothing pivots between stripes, so without definiteness the sweeps may grow exponentially. Bad
 * scaling of rows inflates only A C^-1, and of columns only C^-1 A. */
static hew_status check_growth(builder *b) {
    const hew_chain *chain = b->stage.chain;
    const hew_kernels *kernels = chain->kernels;
    void *probe = hew_arena_take(&b->stage.scratch, chain->size, kernels->size);
    void *y = hew_arena_take(&b->stage.scratch, chain->size, kernels->size);
    void *z = hew_arena_take(&b->stage.scratch, chain->size, kernels->size);
    if (!probe || !y || !z)
        return HEW_OUT_OF_MEMORY;
    uint64_t seed = 1;
    for (int32_t i = 0; i < chain->size; i++)
        hew_scalar_store(kernels->scalar, probe, i, hew_random_signed(&seed));
    kernels->sparse_multiply(1, b->build->matrix, 0, chain->size, probe, y);
    HEW_TRY(hew_chain_apply(chain, b->build->runtime, false, y, z));
    const double left = creal(hew_dot_one(kernels, chain->size, z, z));
    HEW_TRY(hew_chain_apply(chain, b->build->runtime, false, probe, y));
    kernels->sparse_multiply(1, b->build->matrix, 0, chain->size, y, z);
    const double growth =
        sqrt(fmin(left, creal(hew_dot_one(kernels, chain->size, z, z))) / chain->size);
    if (growth <= MOST_GROWTH)
        return HEW_OK;
    return HEW_FAIL(b->build->error, HEW_BREAKDOWN,
                    "the block-tridiagonal factorisation is unstable for this matrix, which is not "
                    "definite: its sweeps amplify a vector %.0e times; use fewer stripes or "
                    "another method",
                    isnan(growth) ? INFINITY : growth);
}

/* Theorem 2.1, for what was split, which is no less than A. It needs alpha C <= A, where alpha = 1
 * is known for the row sums of an M-matrix, and alpha = 0 always holds. */
static double theorem_bound(const builder *b) {
    if (method_of(b) != HEW_CHOLESKY || !is_exact(b->build) || !(b->sigma < 2))
        return NAN;
    const bool below =
        b->variant == HEW_USE_ROWSUM && b->z_matrix && b->weight == 1 && b->remedy == 0;
    return fmin(1 / (2 - b->sigma), b->mu_sum - (below ? b->stage.chain->step_count - 1 : 0));
}

static void report(const builder *b, int32_t stripes) {
    const hew_chain *chain = b->stage.chain;
    hew_statistics *s = b->build->statistics;
    s->stripes = stripes;
    s->schur = variant_names[b->variant];
    s->sigma = method_of(b) == HEW_CHOLESKY ? b->sigma : NAN;
    s->lambda_bound = theorem_bound(b);
    const bool subtracts = b->variant != HEW_USE_NO_SCHUR && b->variant != HEW_USE_INVERSE_SUM;
    s->perturbation = subtracts ? remedies[b->remedy].perturbation : 0;
    s->compensated = b->splitting.compensate;
    s->shift = hew_setting_or(b->build->settings->shift, 0) + shift_of(b);
    for (const hew_step *step = chain->steps; step < chain->steps + chain->step_count; step++) {
        const hew_factor_node *total = &step->pivot.factor.total;
        const int64_t links = step->lower.count + step->upper.count;
        s->factor_bytes += (double)(total->bytes + links * (int64_t)sizeof(hew_link) +
                                    (step->between ? step[-1].size * (int64_t)sizeof(double) : 0));
        s->dense_blocks += (double)total->dense_blocks;
        s->low_rank_blocks += (double)total->low_rank_blocks;
        s->perturbed_pivots += (double)total->report.perturbed;
    }
}

static hew_status build_chain(builder *b) {
    hew_stage *stage = &b->stage;
    const int32_t size = b->build->matrix->pattern.size;
    b->splitting.position = hew_arena_take(&stage->scratch, size, sizeof(int32_t));
    const hew_mark mark = stage->scratch.top;
    int32_t *labels = hew_arena_take(&stage->scratch, size, sizeof *labels);
    if (!b->splitting.position || !labels)
        return HEW_OUT_OF_MEMORY;
    int32_t stripes = 0;
    HEW_TRY(choose(b));
    HEW_TRY(hew_find_stripes(b->build, labels, &stripes));
    HEW_TRY(hew_split(&b->splitting, labels, stripes));
    for (int32_t s = 0; s < stage->chain->step_count; s++) {
        hew_arena_rewind(&stage->scratch, mark);
        stage->step = stage->chain->steps + s;
        HEW_TRY(build_step(b));
    }
    if (method_of(b) != HEW_CHOLESKY && stripes > 1)
        HEW_TRY(check_growth(b));
    report(b, stripes);
    return HEW_OK;
}

static void destroy(void *self) {
    hew_chain *chain = self;
    for (int32_t s = 0; s < chain->step_count; s++)
        hew_pivot_release(&chain->steps[s].pivot);
    hew_arena_release(&chain->arena);
    hew_release(chain);
}

static hew_status build(const hew_build *build, void **self) {
    hew_chain *chain = hew_allocate_zeroed(build->memory, 1, sizeof *chain);
    if (!chain)
        return HEW_OUT_OF_MEMORY;
    builder b = {
        .build = build,
        .splitting = {.build = build, .chain = chain},
        .stage = {.chain = chain, .runtime = build->runtime, .scratch.memory = build->memory}};
    const hew_status status = build_chain(&b);
    hew_arena_release(&b.stage.scratch);
    if (status == HEW_OK)
        *self = chain;
    else
        destroy(chain);
    return status;
}

static hew_status apply(void *self, hew_runtime *runtime, bool transposed, const void *b, void *x) {
    return hew_chain_apply(self, runtime, transposed, b, x);
}

/* The couplings are the matrix's own sparse entries, so only the pivots have blocks. */
static void draw(const void *self, hew_canvas *canvas) {
    const hew_chain *chain = self;
    for (int32_t s = 0; s < chain->step_count; s++)
        hew_canvas_factor(canvas, &chain->steps[s].pivot.factor, chain->steps[s].first);
}

/* Exact blocks by default: stripes are thin, and what the theory promises needs them. */
const hew_preconditioner_kind hew_block_tridiagonal_kind = {.name = "block-tridiagonal",
                                                            .first_eps = 0,
                                                            .definite = true,
                                                            .build = build,
                                                            .apply = apply,
                                                            .draw = draw,
                                                            .destroy = destroy};
