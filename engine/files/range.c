#include "engine/files/range.h"

#include "engine/files/entries.h"

#include <float.h>
#include <math.h>

/* A range may pass its limit by this relative amount, so that 0:0.1:0.3 has four numbers. */
#define SLACK (3 * DBL_EPSILON)

static bool reaches_limit(const hew_range *range, double steps) {
    const double value = range->base + steps * range->step;
    return fabs(value - range->limit) < SLACK * fmax(fabs(value), fabs(range->limit));
}

static double count_of(const hew_range *range) {
    const double steps = (range->limit - range->base) / range->step;
    if (steps < 0)
        return 0;
    if (steps < 1 && (range->base + range->step - range->limit) * copysign(1, range->step) > 0)
        return 1;
    const double count = floor((steps + 1) * (1 + SLACK));
    return count + (!reaches_limit(range, count - 1) && reaches_limit(range, count));
}

bool hew_range_parse(const hew_text *text, const char *line, hew_range *range) {
    double *numbers[] = {&range->base, &range->limit, &range->step};
    for (int k = 0; k < 3; k++) {
        line = hew_decimal_parse(&text->powers, hew_skip_blanks(line), numbers[k]);
        if (!line || (*line && !hew_is_blank(*line)) || !isfinite(*numbers[k]))
            return false;
    }
    const double count = range->step == 0 ? range->limit : count_of(range);
    if (hew_line_has_data(line) || !(count >= 0) || count != floor(count))
        return false;
    range->count = count < (double)HEW_HUGE_COUNT ? (int64_t)count : HEW_HUGE_COUNT;
    return true;
}

static double number_at(const hew_range *range, int64_t k) {
    const double value = range->base + (double)k * range->step;
    if (range->step == 0)
        return value;
    return range->step > 0 ? fmin(value, range->limit) : fmax(value, range->limit);
}

hew_status hew_range_deliver(const hew_reading *reading, const hew_range *range) {
    hew_entries entries = {.header = {1, range->count, range->count, 1, HEW_FILE_GENERAL},
                           .text = reading->text};
    reading->text->lineless = true;
    hew_status status = hew_header_check(&entries.header, reading->text);
    for (int64_t k = 0; status == HEW_OK && k < range->count; k++) {
        const double value[2] = {number_at(range, k), 0};
        if (value[0] != 0)
            status = hew_entries_add(&entries, 1, k + 1, value);
    }
    return hew_entries_deliver(&entries, reading, status);
}
