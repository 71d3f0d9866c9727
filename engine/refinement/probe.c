#include "engine/refinement/probe.h"

#include "engine/refinement/measure.h"
#include "kernels/base/random.h"

#include <float.h>
#include <math.h>

/* v has vanished when this share is left. Where iterations are cheap or M^-1 does little to bring
 * out the hidden vectors, the test goes further. */
#define VANISHED 1e-2
#define THOROUGHLY_VANISHED 1e-4

/* The eigenvalue of M that hides a vector comes from truncation, and is about this share of eps. */
#define HIDING 0.1

#define MARGIN 0.7 /* a cycle aims at this share of a nullness that would do */
#define STEP 5e-3  /* the reduction of the residual between two looks at v */

/* While v falls by at least FALLING in a cycle, the next aims at this share of what would make it
 * vanish, but at no less than LONGEST_STEP. */
#define FALLING 0.2
#define VANISHING_MARGIN 0.2
#define LONGEST_STEP 1e-4

/* A annihilates v if A v is within the rounding of an assembly, or a little above where the
 * iteration can get no further, and if the Rayleigh quotient agrees. That is far more accurate. An
 * exact factor can solve with smaller eigenvalues than that, and should. */
#define ASSEMBLY_ROUNDING 1e-14
#define MOST_ROUNDING 5e-14
#define LEAST_ROUNDING 2e-15

/* For a semidefinite A the quotient alone is proof, and it falls as the square of A v. So CG can
 * stop before it turns on the null vector itself. After a shift it can stop much sooner: v then
 * holds all soft vectors alike, and any that is not null shows in the quotient. */
#define SEMIDEFINITE_ROUNDING 5e-13
#define SHIFTED_ROUNDING 5e-10

/* A matrix with a null vector counts as singular if its condition on the other vectors is below
 * this.
 */
#define GAP_CONDITION 3e10

/* What M^-1 has above this norm comes from its shift or its raised pivots, and not from A. */
#define REGULARISED_NORM 1e10

enum {
    MOST_CYCLES = 40,
    MOST_WITNESS_ITERATIONS = 150
};

typedef struct search {
    hew_system *system;
    hew_workspace work;
    void *v;
    double vanished; /* the share of v that counts as nothing */
} search;

static search begin_search(hew_system *system, double vanished) {
    search s = {system, hew_workspace_take(&system->space), .vanished = vanished};
    s.v = hew_vector(&system->space);
    return s;
}

static double size_of(const search *s, const void *x) {
    return creal(hew_scaled_norms_of_unknowns(s->system, x).at[0]);
}

static double size_of_residual(const search *s) {
    return creal(hew_scaled_norms_of_rows(s->system, s->work.r).at[0]);
}

/* The nullness at which the quotient is asked. */
static double first_aim(const hew_system *system, const hew_diagnosis *known) {
    if (known->exact)
        return known->regularised ? ASSEMBLY_ROUNDING : LEAST_ROUNDING;
    if (system->krylov != hew_cg)
        return ASSEMBLY_ROUNDING;
    return known->shifted ? SHIFTED_ROUNDING : SEMIDEFINITE_ROUNDING;
}

/* Iterates on A v = 0, from v = M^-1 work.r. */
static hew_finding reduce(const search *s, hew_patience patience, hew_diagnosis *found) {
    hew_system *system = s->system;
    hew_cycles cycles = {.patience = patience};
    hew_system_precondition(system, s->work.r, s->v);
    const double start = size_of(s, s->v);
    const double inverse_norm =
        fmin(start / size_of_residual(s), found->regularised ? REGULARISED_NORM : INFINITY);
    /* A soft vector that M has right can make v so long that a hidden one is a tiny share of it. */
    const double entry = size_of_residual(s) / sqrt(system->space.matrix->pattern.size);
    const double nothing = s->vanished * fmin(start, entry / (HIDING * found->eps));
    const bool plain = found->exact && !found->regularised;
    const bool at_once = found->shifted && !found->exact && system->krylov == hew_cg;
    double null = first_aim(system, found);
    double condition = inverse_norm;
    double amplification = found->amplification; /* of what v has beside a null vector */
    double size = start;
    double step = at_once ? 0 : STEP;
    for (int cycle = 0; cycle < MOST_CYCLES && isfinite(size); cycle++) {
        if (size <= nothing)
            return HEW_FAITHFUL;
        const hew_nullness measured = hew_measure_nullness(system, s->v, &s->work);
        const double nullness = measured.residual;
        if (nullness <= null && measured.eigenvalue > HEW_NULL_EIGENVALUE && !plain)
            null = fmax(null * STEP, HEW_NULL_EIGENVALUE);
        found->nullness = fmin(found->nullness, nullness);
        hew_cycle_end end = HEW_TOO_SLOW;
        const double residual = size_of_residual(s);
        double predicted = INFINITY;
        if (nullness > null && cycles.iterations < patience.max_iterations) {
            hew_system_precondition(system, s->work.r, s->work.z);
            predicted = size_of(s, s->work.z);
            found->amplification = fmax(found->amplification, size / predicted);
            /* With a tiny shift, a Krylov method would go after the null vector itself. */
            if (cycle == 0 && found->exact && found->regularised) {
                hew_combine(&system->space, 1, s->work.z, 1, s->v);
                size = size_of(s, s->v);
                continue;
            }
            end = hew_run_cycle(system, &cycles, &s->work,
                                fmax(step, MARGIN * null / nullness) * residual);
        }
        if (end == HEW_TOO_SLOW || end == HEW_CURVED) {
            if (nullness > fmax(null, MOST_ROUNDING) ||
                (measured.eigenvalue > HEW_NULL_EIGENVALUE && !plain))
                break;
            found->amplification = amplification;
            if (condition > GAP_CONDITION || found->direct || system->space.status != HEW_OK)
                return HEW_NO_GAP;
            found->where = hew_locate(s->v, system->space.matrix->is_complex,
                                      system->space.matrix->pattern.size, system->col_scale, -1);
            return HEW_NULL_SPACE;
        }
        /* One cycle may deal with eigenvalues of very different sizes, if v changes at all. */
        const double change = size_of(s, s->work.correction);
        condition = fmax(condition, change / residual);
        amplification =
            fmax(amplification, at_once ? 1 / cycles.spectrum.least : change / predicted);
        if (change > STEP * size)
            condition = fmax(condition, inverse_norm / cycles.spectrum.weakest);
        hew_combine(&system->space, 1, s->work.correction, 1, s->v);
        const double before = size;
        size = size_of(s, s->v);
        step =
            size <= FALLING * before ? fmax(VANISHING_MARGIN * nothing / size, LONGEST_STEP) : STEP;
    }
    return HEW_HIDDEN_MODES;
}

typedef struct filling {
    const hew_system *system;
    const void *b; /* or NULL */
    double *r;
} filling;

/* A row of zeros is left out: the factor leaves its unknown at 0, whatever the rest of A is like.
 */
static void fill_at_random(const void *context, int32_t first, int32_t end, hew_sums *sums) {
    (void)sums;
    const filling *f = context;
    const hew_sparse *a = f->system->space.matrix;
    const int64_t parts = 1 + a->is_complex;
    uint64_t seed = (uint64_t)first + 1;
    for (int32_t row = first; row < end; row++) {
        const double size = hew_sparse_row_is_zero(a, row) ? 0 : 1 / f->system->row_scale[row];
        for (int64_t at = row * parts; at < (row + 1) * parts; at++)
            f->r[at] = size * hew_random_signed(&seed);
    }
}

void hew_probe(hew_system *system, hew_patience patience, hew_diagnosis *diagnosis, void *vector) {
    hew_space *space = &system->space;
    const hew_mark mark = space->arena.top;
    const search s =
        begin_search(system, diagnosis->exact || diagnosis->weak ? THOROUGHLY_VANISHED : VANISHED);
    const double amplification = diagnosis->amplification;
    hew_for_rows(space, fill_at_random, &(filling){system, .r = s.work.r});
    const hew_finding finding = reduce(&s, patience, diagnosis);
    if (vector)
        hew_combine(space, 1, s.v, 0, vector);
    diagnosis->finding = space->status == HEW_OK ? finding : HEW_NOT_PROBED;
    if (diagnosis->finding != HEW_FAITHFUL &&
        diagnosis->finding != HEW_NULL_SPACE) /* then it only shows that v is nearly null */
        diagnosis->amplification = amplification;
    hew_arena_rewind(&space->arena, mark);
}

/* conj(b), taken to equilibrated units as a right-hand side of A and back as one of A^T. */
static void fill_from_b(const void *context, int32_t first, int32_t end, hew_sums *sums) {
    const filling *f = context;
    const int64_t parts = 1 + f->system->space.matrix->is_complex;
    for (int32_t row = first; row < end; row++) {
        for (int64_t part = 0; part < parts; part++) {
            const double scaled =
                ((const double *)f->b)[row * parts + part] * f->system->col_scale[row];
            sums->at[0][0] += scaled * scaled;
            f->r[row * parts + part] = (part ? -scaled : scaled) / f->system->row_scale[row];
        }
    }
}

/* The factor amplifies null vectors, so M^-T conj(b) is rich in the right w. */
double hew_unreachable_share(hew_system *adjoint, hew_patience patience, hew_diagnosis *diagnosis,
                             const void *b) {
    hew_space *space = &adjoint->space;
    const hew_mark mark = space->arena.top;
    const search s = begin_search(adjoint, DBL_EPSILON);
    const double b_norm =
        sqrt(hew_for_rows(space, fill_from_b, &(filling){adjoint, b, s.work.r}).at[0][0]);
    patience.max_iterations = MOST_WITNESS_ITERATIONS;
    double share = -1;
    hew_diagnosis known = *diagnosis;
    if (reduce(&s, patience, &known) == HEW_NULL_SPACE && space->status == HEW_OK) {
        space->kernels->conjugate(hew_view_of(s.v, space->matrix->pattern.size, 1));
        share = cabs(hew_dot(space, s.v, b)) / (size_of(&s, s.v) * b_norm);
        diagnosis->amplification = known.amplification;
        diagnosis->where = known.where;
    }
    hew_arena_rewind(&space->arena, mark);
    return share;
}

/* Makes a right-hand side that equals v in equilibrated units. */
static void fill_from_v(const void *context, int32_t first, int32_t end, hew_sums *sums) {
    (void)sums;
    const filling *f = context;
    const int64_t parts = 1 + f->system->space.matrix->is_complex;
    for (int64_t at = first * parts; at < end * parts; at++)
        f->r[at] = ((const double *)f->b)[at] / f->system->col_scale[at / parts] /
                   f->system->row_scale[at / parts];
}

/* Two steps of inverse iteration, with M or with A. Returns the growth in the second. */
static double iterate_inversely(const search *s, const hew_patience *patience) {
    hew_system *system = s->system;
    hew_space *space = &system->space;
    const double ones[HEW_MOST_LANES] = {1};
    const double zeros[HEW_MOST_LANES] = {0};
    double before = 0;
    for (int step = 0; step < 2; step++) {
        hew_for_rows(space, step == 0 ? fill_at_random : fill_from_v,
                     &(filling){system, s->v, s->work.r});
        before = size_of_residual(s);
        hew_system_precondition(system, s->work.r, patience ? s->work.z : s->v);
        if (!patience)
            continue;
        hew_workspace work = s->work;
        work.correction = s->v;
        hew_reweigh(system, work.weights, true, ones, zeros);
        hew_run_cycle(system, &(hew_cycles){.patience = *patience}, &work,
                      before * (step == 0 ? THOROUGHLY_VANISHED : VANISHED));
    }
    return size_of(s, s->v) / before;
}

bool hew_is_nearly_singular(hew_system *system, hew_patience patience,
                            const hew_diagnosis *diagnosis, double share) {
    if (diagnosis->nullness <= share)
        return true;
    const hew_mark mark = system->space.arena.top;
    const search s = begin_search(system, 0);
    patience.max_iterations = MOST_WITNESS_ITERATIONS;
    bool near = iterate_inversely(&s, NULL) * diagnosis->amplification * share > VANISHED;
    if (near && !diagnosis->direct)
        iterate_inversely(&s, &patience);
    near = near && hew_measure_nullness(system, s.v, &s.work).residual <= share;
    hew_arena_rewind(&system->space.arena, mark);
    return near;
}
