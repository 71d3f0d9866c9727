/* What the two stages of one refinement share. The first makes x right as a whole, and the second
 * in each field. */
#ifndef HEW_REFINEMENT_REFINER_H
#define HEW_REFINEMENT_REFINER_H

#include "engine/refinement/refine.h"

#define HEW_SAFETY 2     /* on the estimate of the error */
#define HEW_MARGIN 0.3   /* a cycle aims at this share of what would just pass */
#define HEW_PROGRESS 0.5 /* a step must bring x this much nearer to passing */

typedef struct hew_refiner {
    hew_refinement *job;
    hew_system *system;
    hew_diagnosis *diagnosis;
    int32_t lanes;
    hew_workspace work;
    void *x;
    void *low;      /* NULL, or what x has lost by rounding */
    void *filtered; /* NULL, or room for z without its null vectors */
    bool fresh;     /* x stands for zero, and nothing has been measured */
    bool is_kept;   /* it is the job's result */

    hew_quality now[HEW_MOST_LANES];
    const void *estimate;               /* of the error: z, or the filtered one */
    double corrections[HEW_MOST_LANES]; /* its relative size */
    double field_errors[HEW_MOST_LANES];
} hew_refiner;

/* The share of the typical size of x that an error is never measured against less than. */
double hew_negligible_share(const hew_goal *goal);

/* By how much the error may exceed its estimate. */
double hew_error_gain(const hew_refiner *r);

/* Finds the residual of x, and z, and their sizes. */
void hew_refiner_measure(hew_refiner *r);

/* Judges x by what has been measured. Returns by what factor the worst lane misses the goal. */
double hew_refiner_judge(hew_refiner *r);

/* Two of its parts: the residual that would do, and by what factor a lane misses the tests that do
 * not depend on units. */
double hew_allowed_residual(const hew_goal *goal, const hew_quality *quality);
double hew_scaled_excess(const hew_refiner *r, const hew_goal *goal, int32_t lane);

/* Makes x the job's result. */
void hew_refiner_keep(hew_refiner *r);

/* Finds a correction d with |W (r - A d)| <= 1. It leaves out the lanes that pass. */
hew_cycle_end hew_refiner_find_correction(hew_refiner *r, void *correction);

/* The second stage. x must have just been measured and judged, and be the job's result. */
hew_refinement_end hew_resolve_fields(hew_refiner *r, hew_refinement_end first_end);

#endif
