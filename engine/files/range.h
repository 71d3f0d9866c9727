/* A range of Octave's, base:step:limit, which is a row of numbers. */
#ifndef HEW_FILES_RANGE_H
#define HEW_FILES_RANGE_H

#include "engine/files/reading.h"

typedef struct hew_range {
    double base;
    double limit;
    double step;
    int64_t count;
} hew_range;

/* The line has the base, the limit and the step. With a step of 0, the count stands in place of the
 * limit. False if it is anything else, or the range has no end. */
bool hew_range_parse(const hew_text *text, const char *line, hew_range *range);

/* Delivers the numbers to a reading whose text has been read to its end. */
hew_status hew_range_deliver(const hew_reading *reading, const hew_range *range);

#endif
