/* Model problems, generated in memory. docs/command.md and docs/applications.md define them. */
#ifndef HEW_APPS_GALLERY_H
#define HEW_APPS_GALLERY_H

#include "fem/system.h"

typedef fem_system gallery_problem;

/* Fills a zeroed problem. The caller destroys it if this fails. */
typedef hew_status gallery_generator(int64_t size, int64_t max_memory, gallery_problem *problem,
                                     hew_error *error);

/* The same on a mesh, which the caller destroys too. */
typedef hew_status gallery_mesh_generator(int64_t size, int64_t max_memory, fem_mesh *mesh,
                                          gallery_problem *problem, hew_error *error);

typedef struct gallery_kind {
    const char *name;
    const char *help;
    gallery_generator *on_grid; /* one of these two is NULL */
    gallery_mesh_generator *on_mesh;
} gallery_kind;

/* The kinds in turn from index 0, then NULL. */
const gallery_kind *gallery_kind_at(int index);

/* size is the N of `hew gallery`. max_memory is in bytes, or 0 for no limit. error is not NULL.
 * After a failure the problem is empty. */
hew_status gallery_create(const char *kind, int64_t size, int64_t max_memory,
                          gallery_problem *problem, hew_error *error);

void gallery_destroy(gallery_problem *problem);

#endif
