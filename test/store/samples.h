/* Small factored systems that cover every section of a factor file and every form of block. The
 * folders version-1 and version-2 have a file of each, so the matrices of these samples must never
 * change. */
#ifndef HEW_TEST_STORE_SAMPLES_H
#define HEW_TEST_STORE_SAMPLES_H

#include "test/solver/systems.h"

typedef enum twist {
    PLAIN,
    MOVED_COLUMNS, /* so that LU needs a matching */
    SINGLETONS,
    SADDLE,
    TURNED,          /* so that pivots need complex rotations */
    NEARLY_SINGULAR, /* a pair of further unknowns, whose small pivot stays in 32 bits */
    HOLLOW,          /* so that pivots are postponed */
    HINTS            /* a nearby matrix, coordinates, parts and a near-null vector */
} twist;

typedef struct sample {
    const char *name;
    flavour kind;
    int32_t side;
    twist twist;
    const char *options;
    const char *method;
    double error; /* at most, of one application of the factor */
} sample;

enum {
    SAMPLES = 13
};

extern const sample samples[SAMPLES];

listing sample_matrix(const sample *s);
hew_scalar sample_scalar(const sample *s);
hew_solver *sample_solver(const sample *s, const listing *a);

typedef struct image {
    unsigned char *bytes; /* free them */
    int64_t size;
} image;

image image_of_solver(const hew_solver *solver);

/* The sample's file in its version's folder below HEW_SAVED, and its contents. The path lasts until
 * the next call.
 */
const char *sample_path(const sample *s);
image image_of_sample(const sample *s);

/* Solves or applies for a manufactured x, and returns the relative error. */
double error_of_solving(hew_solver *solver, const listing *a, hew_scalar scalar, bool once);

#endif
