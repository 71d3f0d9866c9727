#include "engine/refinement/measure.h"

#include "kernels/base/descriptors.h"

#include <math.h>
#include <stdatomic.h>

/* Beside a row's magnitude, the rounding of a residual in twice the working precision. */
#define EXTENDED_ROUNDING 1e-29

/* A floor that is no more than this share of a row's magnitude need not be found exactly. */
#define FLOOR_IS_LOW 0.01

#define ALWAYS_INLINE static inline __attribute__((always_inline))

/* What a loop over the rows reads and writes. */
typedef struct pass {
    const hew_system *system;
    const void *b;
    const void *x;
    const hew_workspace *work;
    const hew_measure *measures;
} pass;

/* Compiles a loop again for the usual cases: one real vector, and a full batch. */
#define SPECIALISE(name, loop)                                                                     \
    static void name(const void *context, int32_t first, int32_t end, hew_sums *sums) {            \
        const pass *p = context;                                                                   \
        const hew_space *space = &p->system->space;                                                \
        hew_sums own = {0};                                                                        \
        if (space->lanes == 1 && !space->matrix->is_complex)                                       \
            loop(p, 1, false, first, end, &own);                                                   \
        else if (space->lanes == HEW_MOST_LANES && !space->matrix->is_complex)                     \
            loop(p, HEW_MOST_LANES, false, first, end, &own);                                      \
        else                                                                                       \
            loop(p, space->lanes, space->matrix->is_complex, first, end, &own);                    \
        *sums = own;                                                                               \
    }

static double square(double value) {
    return value * value;
}

static double smaller(double a, double b) {
    return a < b ? a : b;
}

static double larger(double a, double b) {
    return a > b ? a : b;
}

ALWAYS_INLINE double weighted_square(const void *values, int64_t index, bool is_complex,
                                     double weight) {
    const double *parts = values;
    return is_complex ? square(weight * parts[2 * index]) + square(weight * parts[2 * index + 1])
                      : square(weight * parts[index]);
}

/* The first sum is the coupling: a diagonal term that outweighs the others, as with a penalty,
 * only prescribes its unknown, and says nothing of the typical size. The second is that of |x|. */
ALWAYS_INLINE void subtract(const pass *p, int64_t lanes, bool is_complex, int32_t first,
                            int32_t end, hew_sums *sums) {
    const hew_space *space = &p->system->space;
    const hew_residual job = {p->b, p->x, p->system->row_scale, p->work->r, p->work->magnitudes};
    space->kernels->residual(space->lanes, space->matrix, first, end, &job, sums->at[0]);
    for (int32_t row = first; row < end; row++)
        for (int64_t lane = 0; lane < lanes; lane++)
            sums->at[1][lane] += hew_size_at(p->x, row * lanes + lane, is_complex);
}
SPECIALISE(subtract_rows, subtract)

static double row_floor(const hew_system *system, int32_t row, const hew_measure *measure,
                        double magnitude) {
    const hew_sparse *a = system->space.matrix;
    const double scaled = measure->scaled_floor / system->row_scale[row];
    if (scaled <= FLOOR_IS_LOW * magnitude)
        return 0;
    double largest = 0;
    for (int64_t e = a->pattern.start[row]; e < a->pattern.start[row + 1]; e++)
        largest = larger(largest, hew_size_at(a->values, e, a->is_complex));
    return smaller(scaled, measure->floor * largest);
}

ALWAYS_INLINE void weigh(const pass *p, int64_t lanes, bool is_complex, int32_t first, int32_t end,
                         hew_sums *sums) {
    double *weights = p->work->weights;
    for (int32_t row = first; row < end; row++) {
        for (int64_t lane = 0, at = row * lanes; lane < lanes; lane++, at++) {
            const double magnitude = p->work->magnitudes[at];
            const double size =
                magnitude + row_floor(p->system, row, p->measures + lane, magnitude);
            weights[at] = size < 0x1p-1022 ? 0 : 1 / size;
            sums->at[0][lane] += weighted_square(p->work->r, at, is_complex, 1);
            sums->at[1][lane] += square(magnitude);
            sums->at[2][lane] += weighted_square(p->work->r, at, is_complex, weights[at]);
            sums->at[3][lane] += weighted_square(p->b, at, is_complex, weights[at]);
        }
    }
}
SPECIALISE(weigh_rows, weigh)

void hew_measure_residual(hew_system *system, const void *b, const void *x, double negligible,
                          const hew_workspace *work, hew_measure *measures) {
    hew_space *space = &system->space;
    const double size = space->matrix->pattern.size;
    const pass p = {system, b, x, work, measures};
    hew_sums sums = hew_for_rows(space, subtract_rows, &p);
    for (int32_t lane = 0; lane < space->lanes; lane++) {
        measures[lane].scaled_floor = negligible * sums.at[0][lane] / size;
        measures[lane].floor = negligible * sums.at[1][lane] / size;
    }
    sums = hew_for_rows(space, weigh_rows, &p);
    for (int32_t lane = 0; lane < space->lanes; lane++) {
        measures[lane].residual = sqrt(sums.at[0][lane]);
        measures[lane].magnitude = sqrt(sums.at[1][lane]);
        measures[lane].backward = sqrt(sums.at[2][lane] / size);
        measures[lane].rhs = sqrt(sums.at[3][lane] / size);
    }
}

/* Finds max_i |a_ij| / t_i for each column of an unsymmetric matrix. A maximum does not depend on
 * the order of its terms, and the end of the loop publishes it, so the atomics are relaxed. */
ALWAYS_INLINE void scatter(const pass *p, int64_t lanes, bool is_complex, int32_t first,
                           int32_t end, const hew_sums *sums) {
    (void)sums;
    const hew_sparse *a = p->system->space.matrix;
    for (int32_t row = first; row < end; row++) {
        for (int64_t e = a->pattern.start[row]; e < a->pattern.start[row + 1]; e++) {
            _Atomic double *most =
                (_Atomic double *)p->work->correction + a->pattern.index[e] * lanes;
            for (int64_t lane = 0; lane < lanes; lane++) {
                const double share =
                    hew_size_at(a->values, e, is_complex) * p->work->weights[row * lanes + lane];
                hew_raise_real_maximum(most + lane, share);
            }
        }
    }
}
SPECIALISE(scatter_rows, scatter)

/* The same for one column of a symmetric matrix, which is also a row. */
ALWAYS_INLINE void gather(const pass *p, int64_t lanes, bool is_complex, int32_t col,
                          double *most) {
    const hew_sparse *a = p->system->space.matrix;
    for (int64_t lane = 0; lane < lanes; lane++)
        most[lane] = 0;
    for (int64_t e = a->pattern.start[col]; e < a->pattern.start[col + 1]; e++)
        for (int64_t lane = 0; lane < lanes; lane++)
            most[lane] =
                larger(most[lane], hew_size_at(a->values, e, is_complex) *
                                       p->work->weights[a->pattern.index[e] * lanes + lane]);
}

/* Sums the squares of z relative to each unknown's own size, and of z and x themselves. */
ALWAYS_INLINE void compare(const pass *p, int64_t lanes, bool is_complex, int32_t first,
                           int32_t end, hew_sums *sums) {
    double units[HEW_MOST_LANES]; /* keep the squares of x in range */
    for (int64_t lane = 0; lane < lanes; lane++)
        units[lane] = isnormal(p->measures[lane].floor) ? 1 / p->measures[lane].floor : 1;
    for (int32_t col = first; col < end; col++) {
        double gathered[HEW_MOST_LANES];
        const double *most = (const double *)p->work->correction + col * lanes;
        if (p->system->symmetric) {
            gather(p, lanes, is_complex, col, gathered);
            most = gathered;
        }
        for (int64_t lane = 0, at = col * lanes; lane < lanes; lane++, at++) {
            const double in_equations = 1 / most[lane];
            const double size =
                hew_size_at(p->x, at, is_complex) + HEW_SHARE_OF_EQUATIONS * in_equations;
            ((double *)p->work->correction)[at] = in_equations;
            sums->at[0][lane] += weighted_square(p->work->z, at, is_complex, 1 / size);
            sums->at[1][lane] += weighted_square(p->work->z, at, is_complex, units[lane]);
            sums->at[2][lane] += weighted_square(p->x, at, is_complex, units[lane]);
        }
    }
}
SPECIALISE(compare_rows, compare)

void hew_measure_error(hew_system *system, const void *x, const hew_workspace *work,
                       const hew_measure *measures, double *errors) {
    hew_space *space = &system->space;
    const pass p = {system, NULL, x, work, measures};
    if (!system->symmetric) {
        hew_clear(space, work->correction);
        hew_for_rows(space, scatter_rows, &p);
    }
    const hew_sums sums = hew_for_rows(space, compare_rows, &p);
    for (int32_t lane = 0; lane < space->lanes; lane++) {
        const double normwise = sums.at[1][lane] == 0 ? 0 : sums.at[1][lane] / sums.at[2][lane];
        errors[lane] = sqrt(larger(sums.at[0][lane] / space->matrix->pattern.size, normwise));
    }
}

ALWAYS_INLINE void extend(const pass *p, int64_t lanes, bool is_complex, int32_t first, int32_t end,
                          const hew_sums *sums) {
    (void)sums;
    const int64_t parts = 1 + is_complex;
    double *r = p->work->r;
    for (int64_t at = first * lanes * parts; at < end * lanes * parts; at++) {
        r[at] -= ((const double *)p->work->correction)[at];
        if (fabs(r[at]) <= EXTENDED_ROUNDING * p->work->magnitudes[at / parts])
            r[at] = 0;
    }
}
SPECIALISE(extend_rows, extend)

void hew_extend_residual(hew_system *system, const void *low, const hew_workspace *work) {
    hew_multiply(&system->space, low, work->correction);
    hew_for_rows(&system->space, extend_rows, &(pass){system, .work = work});
}

ALWAYS_INLINE void add_nullness(const pass *p, int64_t lanes, bool is_complex, int32_t first,
                                int32_t end, hew_sums *sums) {
    hew_sums unused = {0};
    subtract(p, lanes, is_complex, first, end, &unused);
    for (int32_t row = first; row < end; row++) {
        const double scale = p->system->row_scale[row];
        sums->at[0][0] += weighted_square(p->work->r, row, is_complex, scale);
        sums->at[1][0] += square(p->work->magnitudes[row] * scale);
        sums->at[2][0] += weighted_square(p->x, row, is_complex, 1 / p->system->col_scale[row]);
        p->work->weights[row] = scale;
    }
}
SPECIALISE(nullness_rows, add_nullness)

static void quotient_rows(const void *context, int32_t first, int32_t end, hew_sums *sums) {
    const pass *p = context;
    const hew_scalar scalar = p->system->space.kernels->scalar;
    for (int32_t row = first; row < end; row++) {
        const double complex v = hew_scalar_load(scalar, p->x, row) *
                                 (p->system->row_scale[row] / p->system->col_scale[row]);
        const double complex product = hew_scalar_load(scalar, p->work->r, row);
        sums->at[0][0] += creal(v) * creal(product) + cimag(v) * cimag(product);
        sums->at[1][0] += creal(v) * cimag(product) - cimag(v) * creal(product);
        sums->at[2][0] += hew_size_at(&v, 0, true) * p->work->magnitudes[row];
    }
}

hew_nullness hew_measure_nullness(hew_system *system, const void *v, const hew_workspace *work) {
    const pass p = {system, .x = v, .work = work};
    const hew_sums norms = hew_for_rows(&system->space, nullness_rows, &p);
    const hew_sums forms = hew_for_rows(&system->space, quotient_rows, &p);
    return (hew_nullness){sqrt(norms.at[0][0] / larger(norms.at[1][0], norms.at[2][0])),
                          hypot(forms.at[0][0], forms.at[1][0]) /
                              larger(forms.at[2][0], norms.at[2][0])};
}

/* Of b, or else of x. */
ALWAYS_INLINE void add_scaled(const pass *p, int64_t lanes, bool is_complex, int32_t first,
                              int32_t end, hew_sums *sums) {
    for (int32_t row = first; row < end; row++) {
        const double scale = p->b ? p->system->row_scale[row] : 1 / p->system->col_scale[row];
        for (int64_t lane = 0; lane < lanes; lane++)
            sums->at[0][lane] +=
                weighted_square(p->b ? p->b : p->x, row * lanes + lane, is_complex, scale);
    }
}
SPECIALISE(scaled_rows, add_scaled)

static hew_lanes scaled_norms(hew_space *space, const pass *p) {
    const hew_sums sums = hew_for_rows(space, scaled_rows, p);
    hew_lanes norms = {{0}};
    for (int32_t lane = 0; lane < space->lanes; lane++)
        norms.at[lane] = sqrt(sums.at[0][lane]);
    return norms;
}

hew_lanes hew_scaled_norms_of_rows(hew_system *system, const void *r) {
    return scaled_norms(&system->space, &(pass){system, .b = r});
}

hew_lanes hew_scaled_norms_of_unknowns(hew_system *system, const void *x) {
    return scaled_norms(&system->space, &(pass){system, .x = x});
}

typedef struct reweighing {
    int64_t lanes;
    double *weights;
    const double *scales; /* or NULL */
    const double *factors;
    const double *least;
} reweighing;

static void reweigh_rows(const void *context, int32_t first, int32_t end, hew_sums *sums) {
    (void)sums;
    const reweighing *r = context;
    for (int32_t row = first; row < end; row++)
        for (int64_t lane = 0, at = row * r->lanes; lane < r->lanes; lane++, at++)
            r->weights[at] = larger(
                r->least[lane], r->factors[lane] * (r->scales ? r->scales[row] : r->weights[at]));
}

void hew_reweigh(hew_system *system, double *weights, bool from_scales, const double *factors,
                 const double *least) {
    hew_for_rows(&system->space, reweigh_rows,
                 &(reweighing){system->space.lanes, weights, from_scales ? system->row_scale : NULL,
                               factors, least});
}
