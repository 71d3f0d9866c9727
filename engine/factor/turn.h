/* What lies between the forward and the backward sweep: the null pivots, and the border. */
#ifndef HEW_FACTOR_TURN_H
#define HEW_FACTOR_TURN_H

#include "engine/factor/factor.h"

/* y holds what the forward sweep has made, with a column for each position. If there is a border,
 * this also applies J. */
hew_status hew_turn(const hew_factor *factor, const hew_application *application, hew_view y,
                    hew_arena *scratch);

#endif
