/* Seeded matrices whose leading blocks are singular, or which are singular themselves. */
#ifndef HEW_TEST_PIVOTING_CASES_H
#define HEW_TEST_PIVOTING_CASES_H

#include "test/solver/systems.h"

/* A grid in the plane with some further edges, and with little or nothing on its diagonal. For odd
 * seeds the entries are small integers, so that pivots cancel exactly. */
listing listing_hollow(int32_t side, flavour kind, uint64_t seed);

/* B^H D C, where B and C lack `lost` rows of a square matrix. Unless the kind is general, C is B or
 * its conjugate. */
listing listing_deficient(int32_t side, flavour kind, int32_t lost, uint64_t seed);

/* A wave equation of first order at a low frequency, on the nodes and edges of a grid in the plane.
 * Its diagonal is tiny, and most of its leading blocks are nearly singular. */
listing listing_first_order(int32_t side, flavour kind, double frequency);

/* What dense LAPACK finds. */
typedef struct dense_facts {
    int64_t nullity;
    int64_t negative; /* of a Hermitian matrix */
    double least;     /* singular value above those that are zero, beside the greatest */
    double logarithm; /* of |det| */
    double complex sign;
    double condition; /* in the 1-norm, if it is regular */
} dense_facts;

dense_facts facts_of(const listing *a, bool hermitian);

/* |b - op(A) x| / (|A| |x| + |b|) for the first column, in the maximum norm. b may be NULL. */
double backward_error_of(const listing *a, hew_operation operation, const hew_dense *b,
                         const hew_dense *x);

#endif
