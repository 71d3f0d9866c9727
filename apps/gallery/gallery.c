#include "gallery/gallery.h"

#include "common/failure.h"
#include "gallery/elements.h"
#include "gallery/models.h"
#include "gallery/stencil.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

static const gallery_kind kinds[] = {
    {"poisson", "N^3 unknowns: Laplace's equation, positive definite", .on_grid = gallery_poisson},
    {"convdiff", "N^3 unknowns: convection and diffusion in a vortex, nonsymmetric",
     .on_grid = gallery_convdiff},
    {"helmholtz", "N^3 unknowns: damped waves, complex symmetric", .on_grid = gallery_helmholtz},
    {"jump2d", "N^2 unknowns: diffusion with coefficients 0.01, 1 and 100",
     .on_mesh = gallery_jump2d},
    {"skin", "N^3 unknowns: 8 cells in a lipid layer, labelled by cell", .on_mesh = gallery_skin},
    {"skin2d", "N^2 unknowns: 4 cells in a lipid layer, labelled by cell",
     .on_mesh = gallery_skin2d},
    {"layered", "N^2 unknowns: diffusion in 8 stripes, labelled by stripe",
     .on_mesh = gallery_layered},
    {"curlcurl", "about 7 N^3 unknowns: magnetostatics, singular", .on_mesh = coil_assemble},
    {"elastic", "about 3 N^3 unknowns: rubber and steel, labelled by direction",
     .on_mesh = gallery_elastic},
};

const gallery_kind *gallery_kind_at(int index) {
    return index >= 0 && (size_t)index < sizeof kinds / sizeof *kinds ? &kinds[index] : NULL;
}

static hew_status find_kind(const char *name, const gallery_kind **kind, hew_error *error) {
    char names[256] = "";
    for (int i = 0; gallery_kind_at(i); i++) {
        *kind = gallery_kind_at(i);
        if (strcmp((*kind)->name, name) == 0)
            return HEW_OK;
        const size_t used = strlen(names);
        snprintf(names + used, sizeof names - used, "%s%s", i ? ", " : "", (*kind)->name);
    }
    return FAIL(error, HEW_BAD_ARGUMENT, "the gallery has no '%s'; it has %s", name, names);
}

/* The system alone outlives the mesh. */
static hew_status generate_on_mesh(gallery_mesh_generator *generator, int64_t size,
                                   int64_t max_memory, gallery_problem *problem, hew_error *error) {
    if (size > HEW_MAX_DIMENSION)
        return FAIL(error, HEW_BAD_ARGUMENT, "N gives more than %d unknowns", HEW_MAX_DIMENSION);
    fem_mesh mesh = {0};
    const hew_status status = generator(size, max_memory, &mesh, problem, error);
    fem_mesh_destroy(&mesh);
    free(problem->unknowns.indices);
    problem->unknowns = (fem_numbering){0};
    return status;
}

hew_status gallery_create(const char *kind, int64_t size, int64_t max_memory,
                          gallery_problem *problem, hew_error *error) {
    *problem = (gallery_problem){0};
    const gallery_kind *found = NULL;
    TRY(find_kind(kind, &found, error));
    if (size < 1)
        return FAIL(error, HEW_BAD_ARGUMENT, "N must be at least 1, not %" PRId64, size);
    const hew_status status =
        found->on_grid ? found->on_grid(size, max_memory, problem, error)
                       : generate_on_mesh(found->on_mesh, size, max_memory, problem, error);
    if (status != HEW_OK)
        gallery_destroy(problem);
    return status;
}

void gallery_destroy(gallery_problem *problem) {
    fem_system_destroy(problem);
}
