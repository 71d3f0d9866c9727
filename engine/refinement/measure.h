/* Measures a residual and an error in ways that do not depend on the units of rows or columns.
 *
 * A residual is compared, row by row, with the magnitude t = |A| |x| + |b| of the terms that make
 * it up. That is the componentwise backward error of Oettli and Prager. An error is compared,
 * unknown by unknown, with |x_j| and with the size min_i t_i / |a_ij| that x_j has in its
 * equations, which does not vanish where x changes sign. These are means over all of x, which a
 * small field can hide in; fields.h looks for those.
 *
 * Where x dies away, these sizes fall below what any sum of rounded numbers can resolve. So, as in
 * Arioli, Demmel and Duff, they have a floor: a small share of the typical size of x. Penalties
 * distort that size in equilibrated units, and mixed fields in the caller's, so the lower counts.
 */
#ifndef HEW_REFINEMENT_MEASURE_H
#define HEW_REFINEMENT_MEASURE_H

#include "engine/refinement/system.h"

/* The size of an unknown in its equations overstates that of a field which is only weakly tied to
 * them, as pressure is on a fine mesh. So only this share of it counts. */
#define HEW_SHARE_OF_EQUATIONS 0.1

typedef struct hew_measure {
    double residual;     /* |r| in the 2-norm */
    double magnitude;    /* |t| */
    double backward;     /* the root mean square of r_i / t_i */
    double rhs;          /* and that of b_i / t_i */
    double floor;        /* under the sizes of x, in the caller's units */
    double scaled_floor; /* and in equilibrated ones */
} hew_measure;

/* Leaves the residual of x in work->r, t in work->magnitudes, and 1 / t with its floor in
 * work->weights. `negligible` is the share of the typical size that makes the floor. There is a
 * measure for each lane. */
void hew_measure_residual(hew_system *system, const void *b, const void *x, double negligible,
                          const hew_workspace *work, hew_measure *measures);

/* The relative size of work->z as an error of x, whose residual has just been measured. It
 * leaves the size of each unknown in its equations in work->correction, as a real vector. */
void hew_measure_error(hew_system *system, const void *x, const hew_workspace *work,
                       const hew_measure *measures, double *errors);

/* Makes work->r the residual of x + low, and clears the entries that even this sum cannot resolve.
 * It overwrites work->correction. */
void hew_extend_residual(hew_system *system, const void *low, const hew_workspace *work);

/* How nearly A annihilates v, in equilibrated units. */
typedef struct hew_nullness {
    double residual;   /* |A v| over the larger of |v| and | |A| |v| | */
    double eigenvalue; /* |v^H A v| over the larger of |v|^2 and |v|^T |A| |v| */
} hew_nullness;

/* Leaves -A v in work->r and the rows' scales in work->weights. For one lane. */
hew_nullness hew_measure_nullness(hew_system *system, const void *v, const hew_workspace *work);

/* The 2-norm in equilibrated units of a residual or a right-hand side, and of an x. */
hew_lanes hew_scaled_norms_of_rows(hew_system *system, const void *r);
hew_lanes hew_scaled_norms_of_unknowns(hew_system *system, const void *x);

/* Sets each row's weight to the larger of `least` and `factor` times a number for that row: its
 * present weight or, if `from_scales`, its scale. */
void hew_reweigh(hew_system *system, double *weights, bool from_scales, const double *factors,
                 const double *least);

#endif
