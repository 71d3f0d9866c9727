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
 * of unknown, by the sign of its diagonal entry and by its scale, since a field may have few. An
 * unknown that is next to nothing in its equations, and whose error is too, counts as zero. */
#ifndef HEW_REFINEMENT_FIELDS_H
#define HEW_REFINEMENT_FIELDS_H

#include "engine/refinement/measure.h"

typedef struct hew_field_test {
    const void *b;
    void *x;
    const void *z;
    double gain;       /* the error of x is at most this times z, */
    double blur;       /* and this share of the magnitude of its row */
    double tolerance;  /* an error that is below it need not be found exactly */
    double negligible; /* as for hew_measure_residual */
} hew_field_test;

/* For one lane of an x whose residual has just been measured, and whose error as a whole is given.
 * If both errors are within the tolerance, the unknowns that nothing drives are set to 0. */
double hew_field_error(hew_system *system, const hew_field_test *test, const hew_workspace *work,
                       int32_t lane, const hew_measure *measure, double whole);

#endif
