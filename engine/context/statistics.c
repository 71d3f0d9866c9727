#include "engine/context/statistics.h"

#include "kernels/base/status.h"

#include <math.h>
#include <stddef.h>
#include <string.h>

#define ROW(name, type, field, help)                                                               \
    { {name, HEW_STATISTIC_##type, help}, offsetof(hew_statistics, field) }

/* NOLINTBEGIN(bugprone-macro-parentheses): offsetof takes a bare name. */
#define EACH_PHASE(name, type, field, help)                                                        \
    ROW(name ".analyse", type, field[HEW_ANALYSE], help),                                          \
        ROW(name ".factor", type, field[HEW_FACTOR], help),                                        \
        ROW(name ".solve", type, field[HEW_SOLVE], help)
/* NOLINTEND(bugprone-macro-parentheses) */

static const struct {
    hew_statistic statistic;
    size_t offset;
} table[] = {
    ROW("n", INTEGER, n, "unknowns"),
    ROW("nonzeros", INTEGER, nonzeros, "entries of the pattern in use, in both triangles"),
    ROW("method", TEXT, method, "the one that was used"),
    ROW("krylov", TEXT, krylov, "the iteration that was used"),
    ROW("precision", TEXT, precision, "of the factorisation: single or double"),
    ROW("eps", REAL, eps, "accuracy of the factor's blocks; 0 if it is exact"),
    ROW("shift", REAL, shift, "the factor is that of A + shift diag(A)"),
    ROW("smooth_vectors", INTEGER, smooth_vectors, "the vectors that truncation keeps"),
    ROW("converged", BOOLEAN, converged, "whether the last solve succeeded"),
    ROW("iterations", INTEGER, iterations, "the most that one right-hand side took"),
    ROW("residual", REAL, residual, "the largest true |b - A x| / |b|"),
    ROW("backward_error", REAL, backward_error, "the largest |b - A x| / | |A| |x| + |b| |"),
    ROW("error_estimate", REAL, error_estimate, "of the relative error of x, in its worst field"),
    ROW("rounding_limited", BOOLEAN, rounding_limited, "whether rounding keeps the residual high"),
    ROW("singular", BOOLEAN, singular, "whether A proved singular, so that x is one of many"),
    ROW("warning", TEXT, warning, "why x may be less accurate than promised, or nothing"),
    ROW("lambda_min", REAL, lambda_min, "CG's estimate of the least eigenvalue of M^-1 A"),
    ROW("lambda_max", REAL, lambda_max, "and of the greatest"),
    ROW("condition", REAL, condition, "their ratio"),
    ROW("stripes", INTEGER, stripes, "of block-tridiagonal; 0 for other methods"),
    ROW("schur", TEXT, schur, "its approximation of the Schur complements"),
    ROW("sigma", REAL, sigma, "its greatest eigenvalue of X^-1 A within a stripe"),
    ROW("lambda_bound", REAL, lambda_bound, "its bound on lambda_max, if sigma is below 2"),
    ROW("compensated", BOOLEAN, compensated, "whether it moved positive entries to the diagonal"),
    ROW("perturbation", REAL, perturbation, "the share of its diagonal that it had to give up"),
    ROW("coarse_unknowns", INTEGER, coarse_unknowns, "in its coarse set; 0 with one level"),
    ROW("threads", INTEGER, threads, "workers"),
    ROW("factor_bytes", INTEGER, factor_bytes, "size of the factor, with its indices"),
    ROW("peak_bytes", INTEGER, peak_bytes, "the most that the solver has held"),
    ROW("max_memory", INTEGER, memory_limit, "the most that it may hold"),
    ROW("factorisations", INTEGER, factorisations, "attempts for the present values"),
    ROW("perturbed_pivots", INTEGER, perturbed_pivots, "pivots that were too small, and raised"),
    ROW("negative_pivots", INTEGER, negative_pivots, "of a real symmetric or Hermitian factor"),
    ROW("log_determinant", REAL, log_determinant, "natural logarithm of the factor's |det|"),
    ROW("determinant_phase", REAL, determinant_phase, "its argument in radians: pi if negative"),
    ROW("actions", TEXT, actions, "what the solver did to recover, or nothing"),
    ROW("seconds.analyse", REAL, seconds[HEW_ANALYSE], "in the last analysis"),
    ROW("seconds.factor", REAL, seconds[HEW_FACTOR], "in factorising the present values"),
    ROW("seconds.solve", REAL, seconds[HEW_SOLVE], "in the last solve, but for factorising anew"),
    EACH_PHASE("work", REAL, work, "seconds of all tasks and serial parts together"),
    EACH_PHASE("critical_path", REAL, critical_path, "seconds of the longest chain of them"),
    EACH_PHASE("idle", REAL, idle, "seconds that workers had nothing to do"),
    EACH_PHASE("steals", INTEGER, steals, "tasks taken from another worker"),
    ROW("blocks.dense", INTEGER, dense_blocks, "dense blocks in the factor"),
    ROW("blocks.lowrank", INTEGER, low_rank_blocks, "low-rank blocks in the factor"),
    ROW("singularity", TEXT, singularity, "where A has proved singular, or nothing"),
};

enum {
    STATISTICS = sizeof table / sizeof *table
};

const hew_statistic *hew_statistic_at(int index) {
    return index >= 0 && index < STATISTICS ? &table[index].statistic : NULL;
}

hew_status hew_statistics_find(const hew_statistics *statistics, const char *name, int is_text,
                               const void **field, hew_error *error) {
    for (int i = 0; name && i < STATISTICS; i++) {
        if (strcmp(table[i].statistic.name, name) != 0)
            continue;
        if ((table[i].statistic.type == HEW_STATISTIC_TEXT) != is_text)
            return HEW_FAIL(error, HEW_BAD_ARGUMENT, "the statistic %s is %s", name,
                            is_text ? "a number" : "text");
        *field = (const char *)statistics + table[i].offset;
        return HEW_OK;
    }
    return HEW_FAIL(error, HEW_BAD_ARGUMENT, "there is no statistic \"%s\"", name ? name : "");
}

void hew_statistics_forget_factor(hew_statistics *s) {
    s->method = s->precision = s->schur = "";
    s->sigma = s->lambda_bound = s->perturbation = NAN;
    s->smooth_vectors = s->stripes = s->coarse_unknowns = s->compensated = 0;
    s->eps = s->shift = s->log_determinant = s->determinant_phase = NAN;
    s->factor_bytes = s->dense_blocks = s->low_rank_blocks = 0;
    s->perturbed_pivots = s->negative_pivots = s->converged = 0;
}
