#include "kernels/base/indices.h"

#include <stdlib.h>

static int compare(const void *a, const void *b) {
    const int64_t x = *(const int64_t *)a;
    const int64_t y = *(const int64_t *)b;
    return (x > y) - (x < y);
}

/* Most lists are short, and there qsort's calls cost several times the sorting. */
void hew_sort(int64_t *items, int64_t count) {
    if (count > 2000) {
        qsort(items, (size_t)count, sizeof *items, compare);
        return;
    }
    static const int64_t gaps[] = {301, 132, 57, 23, 10, 4, 1};
    for (size_t g = count > 16 ? 0 : 6; g < sizeof gaps / sizeof *gaps; g++) {
        for (int64_t i = gaps[g]; i < count; i++) {
            const int64_t item = items[i];
            int64_t at = i;
            for (; at >= gaps[g] && items[at - gaps[g]] > item; at -= gaps[g])
                items[at] = items[at - gaps[g]];
            items[at] = item;
        }
    }
}
