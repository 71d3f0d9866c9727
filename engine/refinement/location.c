#include "engine/refinement/location.h"

#include "kernels/sparse/sparse.h"

#define NEAR_GREATEST 0.01

typedef struct scaled_vector {
    const void *values;
    bool is_complex;
    const double *scale;
    int power;
} scaled_vector;

static double size_at(const scaled_vector *v, int32_t i) {
    const double size = hew_size_at(v->values, i, v->is_complex);
    return v->power > 0 ? size * v->scale[i] : size / v->scale[i];
}

hew_location hew_locate(const void *vector, bool is_complex, int32_t size, const double *scale,
                        int power) {
    const scaled_vector v = {vector, is_complex, scale, power};
    double greatest = 0;
    for (int32_t i = 0; i < size; i++)
        greatest = hew_most(greatest, size_at(&v, i));
    hew_location where = {0};
    for (int32_t i = 0; i < size; i++) {
        if (!(size_at(&v, i) > NEAR_GREATEST * greatest))
            continue;
        where.spread++;
        int32_t place = where.count;
        where.count = hew_min(where.count + 1, HEW_MOST_LOCATED);
        for (; place > 0 && size_at(&v, where.at[place - 1]) < size_at(&v, i); place--)
            if (place < HEW_MOST_LOCATED)
                where.at[place] = where.at[place - 1];
        if (place < HEW_MOST_LOCATED)
            where.at[place] = i;
    }
    return where;
}
