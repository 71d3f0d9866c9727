/* The model problem of Axelsson and Karátson: linear elements for -div(w grad u) on a square, with
 * u = 0 on its boundary and N x N unknowns. The coefficient is constant in each of three layers,
 * whose interfaces are the last grid lines of the first two thirds. For w = 1 the matrix is the
 * five-point Laplacian. */
#ifndef HEW_BENCH_TRIDIAGONAL_EXPERIMENTS_H
#define HEW_BENCH_TRIDIAGONAL_EXPERIMENTS_H

#include <hew/solver.h>

typedef struct layered_square {
    int side; /* N */
    double coefficients[3];
} layered_square;

typedef struct stripe_method {
    int stripes;
    const char *schur;
    double relaxation;
    int sides;
} stripe_method;

/* Of C^-1 A with exact inner solves, from CG on a random right-hand side. */
typedef struct stripe_spectrum {
    double lambda_min;
    double lambda_max;
    double condition;
    double sigma;
    double bound; /* of Theorem 2.1, or NaN */
} stripe_spectrum;

hew_status measure_spectrum(layered_square square, stripe_method method, stripe_spectrum *spectrum,
                            hew_error *error);

/* Condition numbers of exact Schur complements, as in section 4. */
typedef struct schur_conditions {
    double interface;  /* (4.6), on both interfaces */
    double stripes[2]; /* S2 and S3 of (4.12) */
} schur_conditions;

hew_status measure_schur_conditions(layered_square square, schur_conditions *conditions,
                                    hew_error *error);

/* Condition numbers and sigma for w = 1, from dense eigenvalue computations. The columns are those
 * of reference_method. */
typedef struct reference_row {
    int side;
    int stripes;
    double condition[3];
    double sigma[3];
} reference_row;

enum {
    REFERENCE_ROWS = 6
};

extern const reference_row reference_rows[REFERENCE_ROWS];

/* The diagonal blocks alone, row sums, and the sum of inverses with D = 0. */
stripe_method reference_method(const reference_row *row, int column);

/* With row sums, N = 24, 3 stripes and w = 1e6 in the first or the last. */
#define REFERENCE_WITH_JUMP 1.34

#endif
