/* The public calls that work on vectors: products, solves and norms. */
#include "engine/arithmetic/handles.h"
#include "kernels/base/descriptors.h"
#include "kernels/base/indices.h"
#include "kernels/base/random.h"
#include "kernels/base/status.h"

enum {
    BATCH = 64, /* of the caller's vectors at a time */
    MOST_ITERATIONS = 100
};

/* The caller's vectors on their way through a matrix or a factor. A real matrix takes a complex
 * vector as two. Each is scaled to a size near 1, which single precision can hold. */
typedef struct passage {
    const hew_tree *tree;
    const hew_mosaic *mosaic;
    const hew_triangles *triangles; /* or NULL */
    hew_operation operation;
    const hew_dense *from;
    const hew_dense *to;
    int parts;
    hew_view in;
    hew_view out;
    int exponents[BATCH];
} passage;

static int exponent_of(hew_scalar scalar, const void *values, int64_t first, int32_t count) {
    double largest = 0;
    for (int32_t i = 0; i < count; i++) {
        const double complex value = hew_scalar_load(scalar, values, first + i);
        largest = fmax(largest, fmax(fabs(creal(value)), fabs(cimag(value))));
    }
    return largest > 0 ? (int)fmax(-1000, fmin(logb(largest), 1000)) : 0;
}

static void load_column(passage *p, int64_t col, int32_t slot) {
    const hew_scalar scalar = p->mosaic->kernels->scalar;
    const int32_t n = p->in.rows;
    const int64_t first = hew_dense_at(p->from, 0, col);
    const int64_t at = (int64_t)slot * p->parts * n;
    p->exponents[slot] = exponent_of(p->from->scalar, p->from->values, first, n);
    const double scale = ldexp(1, -p->exponents[slot]);
    for (int32_t i = 0; i < n; i++) {
        const double complex value = scale * hew_scalar_load(p->from->scalar, p->from->values,
                                                             first + p->tree->clusters.order[i]);
        const double complex x = p->operation == HEW_CONJUGATE_TRANSPOSE ? conj(value) : value;
        hew_scalar_store(scalar, p->in.at, at + i, x);
        if (p->parts == 2)
            hew_scalar_store(scalar, p->in.at, at + n + i, cimag(x));
    }
}

/* False if an entry has overflowed. */
static bool store_column(const passage *p, int64_t col, int32_t slot) {
    const hew_scalar scalar = p->mosaic->kernels->scalar;
    const int32_t n = p->out.rows;
    const int64_t at = (int64_t)slot * p->parts * n;
    const double scale = ldexp(1, p->exponents[slot]);
    bool finite = true;
    for (int32_t i = 0; i < n; i++) {
        double complex y = hew_scalar_load(scalar, p->out.at, at + i);
        if (p->parts == 2)
            y += creal(hew_scalar_load(scalar, p->out.at, at + n + i)) * (double complex)I;
        const int64_t place = hew_dense_at(p->to, p->tree->clusters.order[i], col);
        hew_scalar_store(p->to->scalar, p->to->values, place,
                         scale * (p->operation == HEW_CONJUGATE_TRANSPOSE ? conj(y) : y));
        y = hew_scalar_load(p->to->scalar, p->to->values, place);
        finite = finite && isfinite(creal(y)) && isfinite(cimag(y));
    }
    return finite;
}

static hew_status pass_batches(passage *p) {
    const hew_solver *host = p->tree->host;
    for (int64_t first = 0; first < p->from->cols; first += BATCH) {
        const int32_t count =
            (int32_t)(p->from->cols - first < BATCH ? p->from->cols - first : BATCH);
        p->in.cols = p->out.cols = count * p->parts;
        for (int32_t slot = 0; slot < count; slot++)
            load_column(p, first + slot, slot);
        HEW_TRY(
            p->triangles
                ? hew_triangles_solve(host->runtime, p->triangles, p->operation != HEW_PLAIN, p->in)
                : hew_mosaic_apply_on(host->runtime, p->mosaic, p->operation != HEW_PLAIN, HEW_SET,
                                      p->in, p->out));
        for (int32_t slot = 0; slot < count; slot++)
            if (!store_column(p, first + slot, slot))
                return HEW_FAIL(host->error, HEW_BREAKDOWN, "column %lld of the result overflows",
                                (long long)(first + slot));
    }
    return HEW_OK;
}

hew_status hew_check_output(const hew_dense *array, int64_t rows, int64_t cols, bool is_complex,
                            hew_error *error) {
    HEW_TRY(hew_dense_check_shape(array, "the result", error));
    if (array->rows != rows || array->cols != cols)
        return HEW_FAIL(error, HEW_BAD_ARGUMENT, "the result is %lld x %lld, not %lld x %lld",
                        (long long)array->rows, (long long)array->cols, (long long)rows,
                        (long long)cols);
    if (is_complex && !hew_scalar_is_complex(array->scalar))
        return HEW_FAIL(error, HEW_BAD_ARGUMENT, "the result is complex, but its array is real");
    return HEW_OK;
}

static hew_status pass(passage p, hew_error *error) {
    const hew_kernels *kernels = p.mosaic->kernels;
    const int32_t n = p.tree->clusters.size;
    if ((unsigned)p.operation > HEW_CONJUGATE_TRANSPOSE)
        return HEW_FAIL(error, HEW_BAD_ARGUMENT, "%d is no operation", (int)p.operation);
    HEW_TRY(hew_dense_check(p.from, "the array of vectors", error));
    if (p.from->rows != n)
        return HEW_FAIL(error, HEW_BAD_INPUT, "the vectors have %lld rows, but the matrix has %d",
                        (long long)p.from->rows, n);
    const bool given_complex = hew_scalar_is_complex(p.from->scalar);
    const bool own_complex = hew_scalar_is_complex(kernels->scalar);
    HEW_TRY(hew_check_output(p.to, n, p.from->cols, given_complex || own_complex, error));
    p.parts = given_complex && !own_complex ? 2 : 1;

    hew_solver *host = p.tree->host;
    hew_status status = hew_call_begin(host, HEW_SOLVE, error);
    const int32_t cols = p.parts * (int32_t)(p.from->cols < BATCH ? p.from->cols : BATCH);
    void *room = hew_allocate(&host->memory, 2 * (int64_t)n * cols, kernels->size);
    if (status == HEW_OK && !room)
        status = HEW_OUT_OF_MEMORY;
    if (status == HEW_OK) {
        p.in = hew_view_of(room, n, cols);
        p.out = hew_view_cols(p.in, kernels->size, p.triangles ? 0 : cols, cols);
        status = pass_batches(&p);
    }
    hew_release(room);
    return hew_call_end(host, status);
}

hew_status hew_hmatrix_apply(const hew_hmatrix *a, hew_operation operation, const hew_dense *x,
                             const hew_dense *y, hew_error *error) {
    HEW_REQUIRE(a, "the H-matrix", error);
    return pass(
        (passage){
            .tree = a->tree, .mosaic = &a->mosaic, .operation = operation, .from = x, .to = y},
        error);
}

hew_status hew_hfactor_apply(const hew_hfactor *factor, hew_operation operation, const hew_dense *b,
                             const hew_dense *x, hew_error *error) {
    HEW_REQUIRE(factor, "the factor", error);
    return pass((passage){.tree = factor->tree,
                          .mosaic = factor->triangles.sides,
                          .triangles = &factor->triangles,
                          .operation = operation,
                          .from = b,
                          .to = x},
                error);
}

/* ---- Norms, of M = A or of M = I - Z A ---- */

/* Scales x to length 1, and returns the length that it had. */
static double normalise(const hew_kernels *kernels, hew_view x) {
    const double scale = ldexp(1, -exponent_of(kernels->scalar, x.at, 0, x.rows));
    for (int32_t i = 0; i < x.rows; i++)
        hew_scalar_store(kernels->scalar, x.at, i,
                         scale * hew_scalar_load(kernels->scalar, x.at, i));
    const double length = sqrt(creal(hew_dot_one(kernels, x.rows, x.at, x.at)));
    if (length > 0)
        hew_combine_one(kernels, x.rows, 1 / length, x.at, 0, x.at);
    return length / scale;
}

/* x <- conj(M x) or conj(M^T x), so that the two in turn make M^H M. */
static hew_status half_step(hew_runtime *runtime, const hew_mosaic *a, const hew_mosaic *z,
                            bool transposed, hew_view x, hew_view y) {
    HEW_TRY(hew_mosaic_apply_on(runtime, z && transposed ? z : a, transposed, HEW_SET, x, y));
    if (z)
        HEW_TRY(hew_mosaic_apply_on(runtime, transposed ? a : z, transposed, HEW_SUBTRACT, y, x));
    else
        a->kernels->copy(x, y);
    a->kernels->conjugate(x);
    return HEW_OK;
}

/* The power method. Its estimates rise, but for rounding. */
static hew_status iterate(hew_runtime *runtime, const hew_mosaic *a, const hew_mosaic *z,
                          hew_view x, double *norm) {
    const hew_kernels *kernels = a->kernels;
    uint64_t seed = 1;
    for (int32_t i = 0; i < x.rows; i++)
        hew_scalar_store(kernels->scalar, x.at, i, hew_random_signed(&seed));
    normalise(kernels, x);
    double before = 0;
    for (int step = 0; step < 2 * MOST_ITERATIONS; step++) {
        HEW_TRY(half_step(runtime, a, z, step % 2, x, hew_view_cols(x, kernels->size, 1, 1)));
        const double length = normalise(kernels, x);
        *norm = isfinite(length) ? length : INFINITY;
        if (*norm == 0 || isinf(*norm) || (step > 8 && step % 2 && *norm <= 1.0005 * before))
            break;
        before = step % 2 ? *norm : before;
    }
    return HEW_OK;
}

static hew_status estimate(const hew_hmatrix *a, const hew_mosaic *z, double *norm,
                           hew_error *error) {
    HEW_REQUIRE(norm, "the place for the norm", error);
    hew_solver *host = a->tree->host;
    const int32_t n = a->tree->clusters.size;
    hew_status status = hew_call_begin(host, HEW_SOLVE, error);
    void *room = hew_allocate(&host->memory, 2 * (int64_t)n, a->mosaic.kernels->size);
    if (status == HEW_OK)
        status = room ? iterate(host->runtime, &a->mosaic, z, hew_view_of(room, n, 1), norm)
                      : HEW_OUT_OF_MEMORY;
    hew_release(room);
    return hew_call_end(host, status);
}

hew_status hew_hmatrix_norm(const hew_hmatrix *a, double *norm, hew_error *error) {
    HEW_REQUIRE(a, "the H-matrix", error);
    return estimate(a, NULL, norm, error);
}

hew_status hew_hmatrix_inverse_error(const hew_hmatrix *inverse, const hew_hmatrix *a, double *norm,
                                     hew_error *error) {
    HEW_TRY(hew_check_partners(inverse, a, error));
    return estimate(a, &inverse->mosaic, norm, error);
}
