/* Tests a preconditioner on a problem whose answer is known, A v = 0.
 *
 * M^-1 r estimates the error of x only if M sees all that A does. A rough factor may be far too
 * stiff for a few vectors that A nearly annihilates, such as the motions of a stiff part in a soft
 * one. An error along those leaves hardly a residual, and M^-1 does not bring it back. Nothing in
 * the solve itself need show that. So the probe starts from v = M^-1 (a random vector), which is
 * rich in such vectors, and watches whether the iteration takes v to zero along with its residual.
 */
#ifndef HEW_REFINEMENT_PROBE_H
#define HEW_REFINEMENT_PROBE_H

#include "engine/refinement/cycle.h"
#include "engine/refinement/location.h"

typedef enum hew_finding {
    HEW_NOT_PROBED,
    HEW_FAITHFUL,     /* v vanished */
    HEW_HIDDEN_MODES, /* v stayed: A is too nearly singular for this preconditioner */
    HEW_NULL_SPACE,   /* A annihilates v, and its other eigenvalues are well above rounding */
    HEW_NO_GAP /* A annihilates v, but its other eigenvalues may reach down to rounding too */
} hew_finding;

/* What is known about one preconditioner. */
typedef struct hew_diagnosis {
    bool exact;       /* M is A but for rounding, a shift and raised pivots */
    bool regularised; /* it has a shift, or pivots raised well above rounding */
    bool shifted;     /* it has a shift, in any case */
    bool direct;      /* it is exact but not regularised, and has revealed the rank of A */
    bool weak;        /* it is far from A by design */
    double eps;       /* of its truncations, or 0 if that says nothing about its errors */

    hew_finding finding;
    bool deflated;        /* M^-1 projects out all the null vectors that the probe can find */
    double amplification; /* the most by which an error has exceeded M^-1 r; at least 1 */
    double nullness;      /* the least of any v, as hew_measure_nullness gives it, or NaN */
    double contraction;   /* as hew_measure_contraction gives it, or NaN */
    hew_location where;   /* of a null vector that the probe has found */
} hew_diagnosis;

/* Whether residuals below the rounding of A's entries mean nothing, and chasing them may diverge.
 */
static inline bool hew_may_be_singular(const hew_diagnosis *diagnosis) {
    return diagnosis->finding == HEW_HIDDEN_MODES || diagnosis->finding == HEW_NULL_SPACE ||
           (diagnosis->finding == HEW_NO_GAP && (diagnosis->regularised || !diagnosis->exact));
}

static inline bool hew_magnifies_null_vectors(const hew_diagnosis *diagnosis) {
    return diagnosis->finding == HEW_NULL_SPACE && !diagnosis->direct && !diagnosis->deflated;
}

/* The system has one lane, in this function and the others. Unless it is NULL, `vector` takes the
 * last v. */
void hew_probe(hew_system *system, hew_patience patience, hew_diagnosis *diagnosis, void *vector);

/* Looks for a vector w with w^T A = 0 to within the rounding of A's entries, and with w^T b as
 * large as may be. `adjoint` is the system of A^T. Returns |w^T b| / (|w| |b|) in equilibrated
 * units, which is a share of b that no A x reaches; or -1 if there is no such w. */
double hew_unreachable_share(hew_system *adjoint, hew_patience patience, hew_diagnosis *diagnosis,
                             const void *b);

/* Whether inverse iteration finds a vector that A would annihilate if its entries changed by this
 * share of themselves. */
bool hew_is_nearly_singular(hew_system *system, hew_patience patience,
                            const hew_diagnosis *diagnosis, double share);

#endif
