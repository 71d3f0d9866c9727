/* Estimates the error of the worst field, although nobody has said what the fields are.
 *
 * It would do to compare each entry of the error with that of x. But a field may cross zero, or die
 * away, and then no sum of rounded numbers gets each entry right. So there are two tests.
 *
 * The first compares each entry with the size that its unknown has in its equations, with a floor
 * for tails; see levels.h. That covers a field that is small because little drives it.
 *
 * A field may also be small because large terms cancel, as a flow does beside an offset. So the
 * second test asks that most unknowns be right beside their own values. It asks that of each kind
 * of unknown, since a field may have few; see kinds.h. An
 * unknown that is next to nothing in its equations, and whose error is too, counts as zero. */
#ifndef HEW_REFINEMENT_FIELDS_H
#define HEW_REFINEMENT_FIELDS_H

#include "engine/refinement/measure.h"

typedef struct hew_field_test {
    const void *b;
    void *x;
    const void *z;
    double gain; /* the error of x is at most this times z, */
    double blur; /* and this share of the magnitude of its row */
    double tolerance;
    double least;      /* a smaller error counts as 0 */
    double negligible; /* as for hew_measure_residual */
} hew_field_test;

/* For an x whose residual and error have just been measured. `wholes` has that error for each lane,
 * or NaN to leave the lane out. If both errors are within the tolerance, the unknowns that nothing
 * drives are set to 0. */
void hew_find_field_errors(hew_system *system, const hew_field_test *test,
                           const hew_workspace *work, const hew_measure *measures,
                           const double *wholes, double *errors);

#endif
