/* Edge elements against a manufactured field, the shift, and the current in a meshed coil. */
#include "test/applications/solving.h"

#include "fem/edges.h"
#include "fem/winding.h"
#include "gallery/models.h"

#include <stdlib.h>

/* The curl of u = (sin(pi y) sin(pi z), sin(pi z) sin(pi x), sin(pi x) sin(pi y)), which is normal
 * to the boundary. */
static fem_vector exact_field(fem_vector point) {
    fem_vector b;
    for (int i = 0; i < 3; i++)
        b.at[i] = M_PI * sin(M_PI * point.at[i]) *
                  (cos(M_PI * point.at[(i + 1) % 3]) - cos(M_PI * point.at[(i + 2) % 3]));
    return b;
}

/* The current is curl H, with a permeability of 500 in half of the cube. */
static double field_error(int divisions) {
    fem_mesh mesh = {0};
    fem_system system = {0};
    hew_error error;
    assert_ok(fem_mesh_box(3, divisions, &mesh, &error));
    double *permeability = test_calloc((size_t)mesh.cell_count, sizeof(double));
    for (int32_t cell = 0; cell < mesh.cell_count; cell++)
        permeability[cell] = fem_centre(&mesh, cell).at[0] < 0.5 ? 500 : 1;
    assert_ok(fem_curl_curl_assemble(&mesh, permeability, 1, &system, &error));
    for (int32_t cell = 0; cell < mesh.cell_count; cell++) {
        const fem_vector h = fem_scaled(1 / (4e-7 * M_PI * permeability[cell]),
                                        exact_field(fem_centre(&mesh, cell)));
        fem_add_current_potential(&mesh, &system, cell, h, system.rhs.values);
    }
    double *u = solved(&system, NULL, OPTIONS("tol", "1e-9"));
    double sum = 0;
    for (int32_t cell = 0; cell < mesh.cell_count; cell++) {
        const fem_vector miss =
            fem_add(fem_curl(&mesh, &system, cell, u), -1, exact_field(fem_centre(&mesh, cell)));
        sum += fem_dot(miss, miss) / mesh.cell_count;
    }
    free(u);
    test_free(permeability);
    fem_system_destroy(&system);
    fem_mesh_destroy(&mesh);
    return sqrt(sum);
}

static void the_field_converges_at_first_order(void **state) {
    (void)state;
    const double coarse = field_error(4);
    const double fine = field_error(8);
    print_message("errors %.3g and %.3g: order %.2f\n", coarse, fine, log2(coarse / fine));
    assert_at_most(fabs(log2(coarse / fine) - 1), 0.1);
}

/* Relative to the largest B of the first. It frees the second. */
static double field_difference(const fem_mesh *mesh, const fem_system *system, const double *u,
                               double *other) {
    double difference = 0;
    double peak = 0;
    for (int32_t cell = 0; cell < mesh->cell_count; cell++) {
        const fem_vector b = fem_curl(mesh, system, cell, u);
        const fem_vector change = fem_add(fem_curl(mesh, system, cell, other), -1, b);
        peak = fmax(peak, fem_dot(b, b));
        difference = fmax(difference, fem_dot(change, change));
    }
    free(other);
    return sqrt(difference / peak);
}

/* The paper's regularisation, A + alpha I, as a nearby matrix. */
static double *solved_with_identity_shift(const fem_system *system, double alpha) {
    hew_csr nearby = system->matrix;
    const size_t bytes = (size_t)csr_row_start(&nearby, nearby.rows) * sizeof(double);
    double *values = memcpy(test_malloc(bytes), nearby.values, bytes);
    for (int64_t row = 0; row < nearby.rows; row++)
        values[csr_row_start(&nearby, row + 1) - 1] += alpha;
    nearby.values = values;
    double *u = solved(system, &nearby, OPTIONS("tol", "1e-11"));
    test_free(values);
    return u;
}

static void the_field_does_not_depend_on_the_shift(void **state) {
    (void)state;
    fem_mesh mesh = {0};
    fem_system system = {0};
    hew_error error;
    assert_ok(coil_assemble(7, 0, &mesh, &system, &error));
    double *u = solved(&system, NULL, OPTIONS("tol", "1e-11"));
    const char *const shifts[] = {"1e-6", "1e-3", "1e-1"};
    for (int k = 0; k < 3; k++) {
        double *other = solved(&system, NULL, OPTIONS("tol", "1e-11", "shift", shifts[k]));
        assert_at_most(field_difference(&mesh, &system, u, other), 1e-7);
    }
    /* This one picks another gauge, so u changes although B does not. */
    double *other = solved_with_identity_shift(&system, 0.1 / FEM_MU0);
    double change = 0;
    for (int64_t i = 0; i < system.rhs.rows; i++)
        change += pow(other[i] - u[i], 2);
    assert_at_most(0.01 * dense_norm(&(hew_dense){system.rhs.rows, 1, u, 0, HEW_DOUBLE}),
                   sqrt(change));
    assert_at_most(field_difference(&mesh, &system, u, other), 1e-7);
    free(u);
    fem_system_destroy(&system);
    fem_mesh_destroy(&mesh);
}

enum {
    RING = 7
};

/* A square frame round an axis, two cells wide, in a cube of ten. */
static void mark_frame(const fem_mesh *mesh, int axis, bool with_gap) {
    for (int32_t cell = 0; cell < mesh->cell_count; cell++) {
        const fem_vector p = fem_add(fem_centre(mesh, cell), -0.5, (fem_vector){{1, 1, 1}});
        const double across = p.at[(axis + 1) % 3];
        const double radius = fmax(fabs(across), fabs(p.at[(axis + 2) % 3]));
        const bool in_gap = with_gap && across > 0 && fabs(p.at[(axis + 2) % 3]) < 0.1;
        mesh->groups[cell] =
            radius > 0.2 && radius < 0.4 && fabs(p.at[axis]) < 0.1 && !in_gap ? RING : 0;
    }
}

/* The load, summed over the edges that cross a half-plane at the axis, is the current through it.
 */
static double amperes_through_cut(const fem_mesh *mesh, const fem_system *system, int axis) {
    double *crossing = test_calloc((size_t)system->rhs.rows, sizeof(double));
    const int x = (axis + 1) % 3;
    const int y = (axis + 2) % 3;
    for (int32_t cell = 0; cell < mesh->cell_count; cell++) {
        const int32_t *unknown = fem_indices(&system->unknowns, cell);
        for (int a = 0; a < 4; a++) {
            for (int b = a + 1; b < 4; b++, unknown++) {
                const fem_vector from = mesh->points[fem_cell(mesh, cell)[a]];
                const fem_vector to = mesh->points[fem_cell(mesh, cell)[b]];
                if (*unknown != FEM_FIXED && from.at[x] > 0.5)
                    crossing[*unknown] = (to.at[y] > 0.55) - (from.at[y] > 0.55);
            }
        }
    }
    double amperes = 0;
    for (int64_t i = 0; i < system->rhs.rows; i++)
        amperes += crossing[i] * ((const double *)system->rhs.values)[i];
    test_free(crossing);
    return amperes;
}

static void a_winding_is_consistent_and_carries_its_current(void **state) {
    (void)state;
    fem_mesh mesh = {0};
    fem_system system = {0};
    hew_error error;
    assert_ok(coil_assemble(10, 0, &mesh, &system, &error));
    for (int axis = 0; axis < 3; axis++) {
        memset(system.rhs.values, 0, (size_t)system.rhs.rows * sizeof(double));
        mark_frame(&mesh, axis, false);
        assert_ok(fem_add_winding(&mesh, &system, RING, 250, system.rhs.values, &error));
        assert_at_most(fabs(amperes_through_cut(&mesh, &system, axis) / 250 - 1), 0.01);
    }
    free(solved(&system, NULL, OPTIONS("tol", "1e-10")));

    mark_frame(&mesh, 2, true);
    for (int32_t group = 0; group <= RING; group += RING) {
        assert_int_equal(fem_add_winding(&mesh, &system, group, 1, system.rhs.values, &error),
                         HEW_BAD_INPUT);
        assert_contains(error.message, "not a closed ring");
    }
    fem_system_destroy(&system);
    fem_mesh_destroy(&mesh);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_field_converges_at_first_order),
        cmocka_unit_test(the_field_does_not_depend_on_the_shift),
        cmocka_unit_test(a_winding_is_consistent_and_carries_its_current),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
