/* Where a null vector is largest, which shows an engineer the part that lacks a support. */
#ifndef HEW_REFINEMENT_LOCATION_H
#define HEW_REFINEMENT_LOCATION_H

#include <stdbool.h>
#include <stdint.h>

enum {
    HEW_MOST_LOCATED = 5
};

typedef struct hew_location {
    int32_t at[HEW_MOST_LOCATED]; /* the largest entries, from the greatest down */
    int32_t count;
    int32_t spread; /* all that come near the greatest */
} hew_location;

/* Of a vector in double precision, after each entry is multiplied by its scale to this power, which
 * is 1 or -1. */
hew_location hew_locate(const void *vector, bool is_complex, int32_t size, const double *scale,
                        int power);

#endif
