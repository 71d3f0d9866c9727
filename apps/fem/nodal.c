#include "fem/nodal.h"

#include "common/failure.h"

#include <math.h>
#include <stdlib.h>

double fem_one(fem_vector point, const void *context) {
    (void)point;
    (void)context;
    return 1;
}

static fem_vector facet_centre(const fem_mesh *mesh, int32_t cell, int facet) {
    fem_vector sum = {{0}};
    for (int i = 0; i <= mesh->dimension; i++)
        if (i != facet)
            sum = fem_add(sum, 1, mesh->points[fem_cell(mesh, cell)[i]]);
    return fem_scaled(1.0 / mesh->dimension, sum);
}

static void mark_fixed(const fem_mesh *mesh, fem_selector *is_fixed, const void *context,
                       int32_t *marks) {
    for (int32_t cell = 0; cell < mesh->cell_count; cell++) {
        for (int facet = 0; facet <= mesh->dimension; facet++) {
            if (!fem_is_outer(mesh, cell, facet) ||
                (is_fixed && !is_fixed(facet_centre(mesh, cell, facet), context)))
                continue;
            for (int i = 0; i <= mesh->dimension; i++)
                if (i != facet)
                    marks[fem_cell(mesh, cell)[i]] = FEM_FIXED;
        }
    }
}

/* The free points keep their order, with `components` unknowns each. */
static hew_status number_points(const fem_mesh *mesh, int components, fem_selector *is_fixed,
                                const void *context, fem_numbering *unknowns, hew_error *error) {
    *unknowns = (fem_numbering){.cell_count = mesh->cell_count,
                                .per_cell = components * (mesh->dimension + 1)};
    const int64_t corners = (int64_t)mesh->cell_count * (mesh->dimension + 1);
    unknowns->indices = fem_allocate(corners * components, sizeof(int32_t), error);
    int32_t *first =
        unknowns->indices ? fem_allocate(mesh->point_count, sizeof(int32_t), error) : NULL;
    if (!first)
        return HEW_OUT_OF_MEMORY;
    mark_fixed(mesh, is_fixed, context, first);
    for (int32_t point = 0; point < mesh->point_count; point++) {
        if (first[point] != FEM_FIXED) {
            first[point] = unknowns->count;
            unknowns->count += components;
        }
    }
    for (int64_t k = 0; k < corners; k++) {
        const int32_t unknown = first[mesh->cells[k]];
        for (int c = 0; c < components; c++)
            unknowns->indices[k * components + c] = unknown == FEM_FIXED ? FEM_FIXED : unknown + c;
    }
    free(first);
    return HEW_OK;
}

static void locate_points(const fem_mesh *mesh, int components, const fem_system *system) {
    const fem_numbering *unknowns = &system->unknowns;
    for (int64_t k = 0; k < (int64_t)mesh->cell_count * unknowns->per_cell; k++)
        if (unknowns->indices[k] != FEM_FIXED)
            fem_system_locate(system, unknowns->indices[k],
                              mesh->points[mesh->cells[k / components]]);
}

static void diffusion_element(const fem_mesh *mesh, int32_t cell, const void *coefficients,
                              fem_local_matrix local) {
    const fem_shape shape = fem_shape_of(mesh, cell);
    const double weight = ((const double *)coefficients)[mesh->groups[cell]] * shape.volume;
    for (int i = 0; i <= mesh->dimension; i++)
        for (int j = 0; j <= i; j++)
            local[i][j] = weight * fem_dot(shape.gradients[i], shape.gradients[j]);
}

/* The midpoint rule keeps the second order of the elements. Dirichlet facets need no test here,
 * since their points have no equations. */
static void add_fluxes(const fem_mesh *mesh, int32_t cell, const fem_shape *shape,
                       const fem_diffusion *problem, double load[4]) {
    for (int facet = 0; facet <= mesh->dimension; facet++) {
        if (!fem_is_outer(mesh, cell, facet))
            continue;
        const fem_vector inward = shape->gradients[facet];
        const double area_per_point = shape->volume * sqrt(fem_dot(inward, inward));
        const double flux = problem->flux(facet_centre(mesh, cell, facet), problem->context);
        for (int i = 0; i <= mesh->dimension; i++)
            if (i != facet)
                load[i] += area_per_point * flux;
    }
}

static void add_cell_load(const fem_mesh *mesh, int32_t cell, const fem_diffusion *problem,
                          const fem_system *system) {
    const fem_shape shape = fem_shape_of(mesh, cell);
    const int32_t *unknowns = fem_indices(&system->unknowns, cell);
    const double source =
        problem->source ? problem->source(fem_centre(mesh, cell), problem->context) : 0;
    fem_vector known_gradient = {{0}};
    for (int i = 0; i <= mesh->dimension && problem->value; i++) {
        const fem_vector point = mesh->points[fem_cell(mesh, cell)[i]];
        if (unknowns[i] == FEM_FIXED)
            known_gradient = fem_add(known_gradient, problem->value(point, problem->context),
                                     shape.gradients[i]);
    }
    double load[4] = {0};
    if (problem->flux)
        add_fluxes(mesh, cell, &shape, problem, load);
    const double coefficient = problem->coefficients[mesh->groups[cell]];
    double *rhs = system->rhs.values;
    for (int i = 0; i <= mesh->dimension; i++) {
        const double density = source / (mesh->dimension + 1) -
                               coefficient * fem_dot(known_gradient, shape.gradients[i]);
        if (unknowns[i] != FEM_FIXED)
            rhs[unknowns[i]] += load[i] + shape.volume * density;
    }
}

hew_status fem_diffusion_assemble(const fem_mesh *mesh, const fem_diffusion *problem,
                                  fem_system *system, hew_error *error) {
    TRY(number_points(mesh, 1, problem->is_dirichlet, problem->context, &system->unknowns, error));
    TRY(fem_assemble(mesh, diffusion_element, problem->coefficients, 1, system, error));
    locate_points(mesh, 1, system);
    if (problem->source || problem->value || problem->flux)
        for (int32_t cell = 0; cell < mesh->cell_count; cell++)
            add_cell_load(mesh, cell, problem, system);
    return HEW_OK;
}

void fem_diffusion_field(const fem_mesh *mesh, const fem_diffusion *problem,
                         const fem_system *system, const double *solution, double *u) {
    for (int64_t k = 0; k < (int64_t)mesh->cell_count * (mesh->dimension + 1); k++) {
        const int32_t point = mesh->cells[k];
        const int32_t unknown = system->unknowns.indices[k];
        if (unknown != FEM_FIXED)
            u[point] = solution[unknown];
        else
            u[point] = problem->value ? problem->value(mesh->points[point], problem->context) : 0;
    }
}

/* lambda div u div v + 2 mu strain(u) : strain(v) */
static void elasticity_element(const fem_mesh *mesh, int32_t cell, const void *solids,
                               fem_local_matrix local) {
    const fem_shape shape = fem_shape_of(mesh, cell);
    const fem_solid solid = ((const fem_solid *)solids)[mesh->groups[cell]];
    const double mu = shape.volume * solid.young / (2 * (1 + solid.poisson));
    const double lambda = 2 * mu * solid.poisson / (1 - 2 * solid.poisson);
    for (int i = 0; i < 12; i++) {
        for (int j = 0; j <= i; j++) {
            const fem_vector g = shape.gradients[i / 3];
            const fem_vector h = shape.gradients[j / 3];
            local[i][j] = lambda * g.at[i % 3] * h.at[j % 3] + mu * g.at[j % 3] * h.at[i % 3];
            if (i % 3 == j % 3)
                local[i][j] += mu * fem_dot(g, h);
        }
    }
}

hew_status fem_elasticity_assemble(const fem_mesh *mesh, const fem_solid *solids,
                                   fem_selector *is_clamped, fem_system *system, hew_error *error) {
    TRY(number_points(mesh, 3, is_clamped, NULL, &system->unknowns, error));
    TRY(fem_assemble(mesh, elasticity_element, solids, 1, system, error));
    locate_points(mesh, 3, system);
    TRY(fem_system_add_parts(system, error));
    for (int32_t unknown = 0; unknown < system->unknowns.count; unknown++)
        system->parts[unknown] = unknown % 3;
    return HEW_OK;
}
