/* The values of the named statistics. */
#ifndef HEW_CONTEXT_STATISTICS_H
#define HEW_CONTEXT_STATISTICS_H

#include <hew/solver.h>

enum {
    HEW_ANALYSE,
    HEW_FACTOR,
    HEW_SOLVE,
    HEW_PHASES
};

/* All numbers are doubles, so that one table can describe them. */
typedef struct hew_statistics {
    double n;
    double nonzeros;
    double threads;
    double converged;
    double iterations;
    double residual;
    double backward_error;
    double error_estimate;
    double rounding_limited;
    double singular;
    double lambda_min;
    double lambda_max;
    double condition;
    double stripes;
    double coarse_unknowns;
    double sigma;
    double lambda_bound;
    double compensated;
    double perturbation;
    double eps;
    double smooth_vectors;
    double shift;
    double factor_bytes;
    double peak_bytes;
    double memory_limit;
    double factorisations;
    double perturbed_pivots;
    double negative_pivots;
    double log_determinant;
    double determinant_phase;
    double seconds[HEW_PHASES];
    double work[HEW_PHASES];
    double critical_path[HEW_PHASES];
    double idle[HEW_PHASES];
    double steals[HEW_PHASES];
    double dense_blocks;
    double low_rank_blocks;
    const char *method;
    const char *krylov;
    const char *precision;
    const char *schur;
    const char *actions;
    const char *warning;
    const char *singularity;
} hew_statistics;

/* Gives the figures that describe a factor the values of having none. */
void hew_statistics_forget_factor(hew_statistics *statistics);

/* The field of a statistic: a double or, for text, a pointer. */
hew_status hew_statistics_find(const hew_statistics *statistics, const char *name, int is_text,
                               const void **field, hew_error *error);

#endif
