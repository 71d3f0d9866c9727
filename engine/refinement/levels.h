/* Tells the tail of a field from a small field.
 *
 * Both have rows whose terms are far below the typical size. Where a field dies away, its errors
 * need only be small beside the rest of it. Such rows are attached to large ones by a chain of
 * couplings that are strong and go both ways, with no cancellation on the way. The small rows that
 * no such chain reaches make a level of their own, with its own typical size, and so on down. */
#ifndef HEW_REFINEMENT_LEVELS_H
#define HEW_REFINEMENT_LEVELS_H

#include "engine/refinement/system.h"

#define HEW_LARGE_ROW 1e-3 /* its magnitude, beside the typical one of its level */

/* One lane of a solution whose residual has just been measured. */
typedef struct hew_lane {
    const hew_system *system;
    int32_t lane;
    const void *b;
    const void *x;
    const double *magnitudes; /* of the rows */
} hew_lane;

typedef struct hew_floor_rule {
    double typical;    /* magnitude of the first level */
    double negligible; /* the share of a level's typical magnitude that is its floor, */
    double resolution; /* unless this share of the rows that drive it is more */
} hew_floor_rule;

/* Gives each row its floor, in equilibrated units. That is infinite if nothing drives the row, so
 * that its unknown is exactly 0. `queue` has room for every row. */
void hew_find_floors(const hew_lane *of, hew_floor_rule rule, int32_t *queue, double *floors);

#endif
