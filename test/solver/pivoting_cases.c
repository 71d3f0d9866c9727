#include "test/solver/pivoting_cases.h"

#include "kernels/base/descriptors.h"

#include <lapacke.h>

static bool is_general(flavour kind) {
    return kind == GENERAL || kind == COMPLEX_GENERAL;
}

static double complex draw(flavour kind, bool whole, uint64_t *seed) {
    double parts[2];
    for (int i = 0; i < 2; i++)
        parts[i] =
            whole ? (double)(1 + hew_random_below(seed, 2)) : 0.2 + fabs(hew_random_signed(seed));
    const double sign = hew_random_below(seed, 2) ? 1 : -1;
    return sign * (parts[0] + (kind >= HERMITIAN_DEFINITE ? parts[1] - 1 : 0) * I);
}

static double complex mirror_of(flavour kind, double complex value) {
    return kind == COMPLEX_SYMMETRIC ? value : conj(value);
}

listing listing_hollow(int32_t side, flavour kind, uint64_t seed) {
    listing a = {.size = side > 0 ? side * side : 0};
    const bool whole = seed % 2;
    const int32_t filled = (int32_t)(seed / 2 % 3) * 2; /* tenths of the diagonal */
    for (int32_t i = 0; i < a.size; i++) {
        const int32_t others[] = {i % side + 1 < side ? i + 1 : -1, i + side,
                                  hew_random_below(&seed, 3) == 0 ? i + side + 1 : -1};
        for (int k = 0; k < 3; k++) {
            if (others[k] < 0 || others[k] >= a.size)
                continue;
            const double complex value = draw(kind, whole, &seed);
            listing_add(&a, i, others[k], value);
            listing_add(&a, others[k], i,
                        is_general(kind) ? draw(kind, whole, &seed) : mirror_of(kind, value));
        }
        if (hew_random_below(&seed, 10) < filled)
            listing_add(&a, i, i, creal(draw(kind, whole, &seed)) * (whole ? 1 : 1e-9));
    }
    return a;
}

listing listing_deficient(int32_t side, flavour kind, int32_t lost, uint64_t seed) {
    listing a = {.size = side * side};
    const bool whole = seed % 2;
    const bool definite = kind == DEFINITE || kind == HERMITIAN_DEFINITE;
    for (int32_t row = 0; row < a.size; row++) {
        if (hew_random_below(&seed, a.size - row) < lost) {
            lost--;
            continue;
        }
        const int32_t cols[] = {row, (row + 1) % a.size, (row + side) % a.size};
        double complex b[3];
        double complex c[3];
        for (int k = 0; k < 3; k++) {
            const double size = k == 0 ? 4 : 1;
            b[k] = size * draw(kind, whole, &seed);
            c[k] = is_general(kind) ? size * draw(kind, whole, &seed) : mirror_of(kind, b[k]);
        }
        const double sign = definite || hew_random_below(&seed, 2) ? 1 : -1;
        for (int k = 0; k < 9; k++)
            listing_add(&a, cols[k / 3], cols[k % 3], sign * b[k / 3] * c[k % 3]);
    }
    return a;
}

listing listing_first_order(int32_t side, flavour kind, double frequency) {
    const int32_t nodes = side * side;
    const double complex unit = kind >= HERMITIAN_DEFINITE ? 0.6 + 0.8 * I : 1;
    listing a = {.size = nodes};
    for (int32_t i = 0; i < 2 * nodes; i++) {
        const int32_t ends[] = {i / 2, i / 2 + (i % 2 ? side : 1)};
        if (ends[1] >= nodes || (i % 2 == 0 && ends[1] % side == 0))
            continue;
        for (int k = 0; k < 2; k++) {
            const double complex value = k ? unit : -unit;
            listing_add(&a, a.size, ends[k], value);
            listing_add(&a, ends[k], a.size, is_general(kind) ? -value : mirror_of(kind, value));
        }
        a.size++;
    }
    listing_shift(&a, frequency);
    return a;
}

static void factor_densely(const listing *a, dense_facts *facts) {
    const int32_t n = a->size;
    double complex *dense = listing_dense(a);
    lapack_int *pivots = malloc((size_t)n * sizeof *pivots);
    const double norm = LAPACKE_zlange(LAPACK_COL_MAJOR, '1', n, n, dense, n);
    assert_int_equal(LAPACKE_zgetrf(LAPACK_COL_MAJOR, n, n, dense, n, pivots), 0);
    facts->sign = 1;
    for (int64_t i = 0; i < n; i++) {
        const double complex pivot = dense[i * (n + 1)];
        facts->logarithm += log(cabs(pivot));
        facts->sign *= (pivots[i] == i + 1 ? 1 : -1) * pivot / cabs(pivot);
    }
    assert_int_equal(LAPACKE_zgetri(LAPACK_COL_MAJOR, n, dense, n, pivots), 0);
    facts->condition = norm * LAPACKE_zlange(LAPACK_COL_MAJOR, '1', n, n, dense, n);
    free(pivots);
    free(dense);
}

dense_facts facts_of(const listing *a, bool hermitian) {
    const int32_t n = a->size;
    /* OpenBLAS's zgemv reads a step beyond the end of a row, so these have columns to spare. */
    const lapack_int room = 100 * n;
    double complex *dense = realloc(listing_dense(a), (size_t)n * (size_t)(n + 4) * sizeof *dense);
    double complex *work = malloc(2 * (size_t)room * sizeof *work);
    double *values = malloc(6 * (size_t)n * sizeof *values);
    assert_int_equal(hermitian
                         ? LAPACKE_zheev_work(LAPACK_COL_MAJOR, 'N', 'L', n, dense, n, values, work,
                                              room, values + n)
                         : LAPACKE_zgesvd_work(LAPACK_COL_MAJOR, 'N', 'N', n, n, dense, n, values,
                                               NULL, 1, NULL, 1, work, room, values + n),
                     0);
    free(work);
    const double greatest = fmax(fabs(values[0]), fabs(values[n - 1]));
    dense_facts facts = {.least = 1};
    for (int32_t i = 0; i < n; i++) {
        const bool zero = fabs(values[i]) <= 1e-14 * greatest;
        facts.nullity += zero;
        facts.negative += !zero && values[i] < 0;
        facts.least = zero ? facts.least : fmin(facts.least, fabs(values[i]) / greatest);
    }
    free(values);
    free(dense);
    if (facts.nullity == 0)
        factor_densely(a, &facts);
    return facts;
}

double backward_error_of(const listing *a, hew_operation operation, const hew_dense *b,
                         const hew_dense *x) {
    const hew_dense product = array_product(a, operation, x);
    double sizes[4] = {0};
    for (int64_t e = 0; e < a->count; e++)
        sizes[0] = fmax(sizes[0], cabs(a->entries[e].value));
    for (int32_t i = 0; i < a->size; i++) {
        const double complex load = b ? hew_scalar_load(b->scalar, b->values, i) : 0;
        sizes[1] = fmax(sizes[1], cabs(hew_scalar_load(x->scalar, x->values, i)));
        sizes[2] = fmax(sizes[2], cabs(load));
        sizes[3] = fmax(sizes[3], cabs(load - hew_scalar_load(product.scalar, product.values, i)));
    }
    free(product.values);
    return sizes[3] / (sizes[0] * sizes[1] + sizes[2]);
}
