/* Iterative refinement: this folder improves x with a given preconditioner, and decides when x is
 * right. It knows nothing of how the preconditioner was made.
 *
 * As in LAPACK's xGESVXX, each step computes the residual in extra precision and solves for a
 * correction, here by a cycle of a Krylov method. The preconditioned residual M^-1 r starts that
 * cycle, and also estimates the error of x. The probe says how far that estimate can be trusted. */
#ifndef HEW_REFINEMENT_REFINE_H
#define HEW_REFINEMENT_REFINE_H

#include "engine/refinement/measure.h"
#include "engine/refinement/probe.h"

/* The relative error that x may have unless the caller asks for another. */
#define HEW_PROMISED_ERROR 1e-6

typedef struct hew_goal {
    double residual; /* |b - A x| / |b| */
    bool strict;     /* even if the rounding of x leaves more than that */
    double error;
    bool single; /* x will be rounded to single precision */
} hew_goal;

/* How good one x is. */
typedef struct hew_quality {
    hew_measure measure;
    double b_norm;
    double residual; /* |b - A x| for x as the caller will get it */
    double error;    /* an estimate; if A is singular, of the part that is determined */
    bool passes;
    bool vouched; /* it passes at least the tests of the promised error, whatever its residual */
} hew_quality;

typedef struct hew_refinement {
    hew_system *system;
    hew_diagnosis *diagnosis;
    hew_goal goal;
    hew_cycles cycles;
    const void *b;
    void *x; /* the guess, then the best solution; with several lanes, the last */
    bool has_guess;
    /* NULL, or the method that probes if the system's own only applies M^-1 once. */
    hew_krylov_method probing_method;

    hew_spectrum spectrum;                 /* is widened to what CG sees */
    double least_rhs;                      /* the least measure.rhs of any x in the last call */
    bool right_as_a_whole;                 /* x has passed, but perhaps for a small field */
    hew_quality qualities[HEW_MOST_LANES]; /* of x; start them as zeros */
} hew_refinement;

typedef enum hew_refinement_end {
    HEW_SOLVED,
    HEW_AT_ROUNDING,  /* x is backward stable or right as a whole, yet misses the goal */
    HEW_STALLED,      /* the convergence is too slow, or has ceased */
    HEW_NOT_DEFINITE, /* CG met a direction of negative curvature */
    HEW_APPLIED_ONCE, /* and the method does not iterate */
    HEW_OUT_OF_ITERATIONS
} hew_refinement_end;

/* It may be called again, with the same preconditioner or another, to go on from the best x.
 * Several lanes need a diagnosis that is settled already. A failure is left in the space. */
hew_refinement_end hew_refine(hew_refinement *refinement);

/* Whether x solves a system whose entries differ from A's and b's by little more than rounding. */
bool hew_is_backward_stable(const hew_quality *quality);

/* Whether the residual meets the goal, or is no more than the rounding of x may leave. */
bool hew_residual_suffices(const hew_goal *goal, const hew_quality *quality);

/* Whether the residuals of a singular system pass, whatever the error. */
bool hew_reaches_b(const hew_goal *goal, const hew_quality *quality);

/* |b - A x| / |b| with each row divided by its magnitude. */
static inline double hew_scaled_residual(const hew_quality *quality) {
    return quality->measure.backward == 0 ? 0 : quality->measure.backward / quality->measure.rhs;
}

#endif
