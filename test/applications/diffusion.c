/* Linear elements against manufactured solutions, and the skin paper's claims about W2. */
#include "test/applications/solving.h"

#include "common/statistics.h"
#include "fem/nodal.h"
#include "gallery/models.h"

#include <lapacke.h>
#include <math.h>
#include <stdlib.h>

/* phi is a product of sin(wave (x - root)) over the axes. If it vanishes wherever the coefficient a
 * jumps, then u = phi / a is continuous, and so is its flux, grad phi. */
typedef struct manufactured {
    int dimension;
    double wave;
    double root;
    const double *coefficients;
    int (*group_at)(fem_vector point, const struct manufactured *exact);
} manufactured;

/* Its derivative along an axis, or itself for -1. */
static double phi(fem_vector point, const manufactured *exact, int derivative) {
    double product = 1;
    for (int axis = 0; axis < exact->dimension; axis++) {
        const double angle = exact->wave * (point.at[axis] - exact->root);
        product *= axis == derivative ? exact->wave * cos(angle) : sin(angle);
    }
    return product;
}

static double coefficient_at(fem_vector point, const manufactured *exact) {
    return exact->coefficients[exact->group_at(point, exact)];
}

static double exact_value(fem_vector point, const void *exact) {
    return phi(point, exact, -1) / coefficient_at(point, exact);
}

static double exact_source(fem_vector point, const void *context) {
    const manufactured *exact = context;
    return exact->dimension * exact->wave * exact->wave * phi(point, exact, -1);
}

/* The two faces across y are Neumann. */
static bool is_dirichlet(fem_vector centre, const void *context) {
    (void)context;
    return centre.at[1] > 1e-9 && centre.at[1] < 1 - 1e-9;
}

static double exact_flux(fem_vector point, const void *exact) {
    return (point.at[1] > 0.5 ? 1 : -1) * phi(point, exact, 1);
}

/* The root mean square over the points, of an error weighted so that all materials count. */
static double nodal_error(fem_mesh *mesh, const manufactured *exact) {
    const fem_diffusion problem = {exact->coefficients, is_dirichlet, exact_source,
                                   exact_value,         exact_flux,   exact};
    fem_system system = {0};
    hew_error error;
    assert_ok(fem_diffusion_assemble(mesh, &problem, &system, &error));
    double *x = solved(&system, NULL, OPTIONS("tol", "1e-10"));
    double *u = test_calloc((size_t)mesh->point_count, sizeof *u);
    fem_diffusion_field(mesh, &problem, &system, x, u);
    double sum = 0;
    for (int32_t p = 0; p < mesh->point_count; p++)
        sum += pow(coefficient_at(mesh->points[p], exact) *
                       (u[p] - exact_value(mesh->points[p], exact)),
                   2);
    const double result = sqrt(sum / mesh->point_count);
    test_free(u);
    free(x);
    fem_system_destroy(&system);
    fem_mesh_destroy(mesh);
    return result;
}

static void assert_second_order(double coarse, double fine, double refinement) {
    const double order = log(coarse / fine) / log(refinement);
    print_message("errors %.3g and %.3g: order %.2f\n", coarse, fine, order);
    assert_at_most(fabs(order - 2), 0.2);
}

/* One cell in the middle. The model's own layer would get thinner with the mesh. */
static int tissue_at(fem_vector point, const manufactured *exact) {
    for (int axis = 0; axis < exact->dimension; axis++)
        if (fabs(point.at[axis] - 0.5) > 0.25 - 1e-9)
            return SKIN_LIPID;
    return SKIN_CELL;
}

static double skin_error(int dimension, int divisions) {
    const double coefficients[] = {[SKIN_LIPID] = 1, [SKIN_CELL] = 1e-8};
    const manufactured exact = {dimension, 2 * M_PI, 0.25, coefficients, tissue_at};
    fem_mesh mesh = {0};
    hew_error error;
    assert_ok(fem_mesh_box(dimension, divisions, &mesh, &error));
    for (int32_t cell = 0; cell < mesh.cell_count; cell++)
        mesh.groups[cell] = tissue_at(fem_centre(&mesh, cell), &exact);
    return nodal_error(&mesh, &exact);
}

static void skin_converges_at_second_order(void **state) {
    (void)state;
    assert_second_order(skin_error(2, 16), skin_error(2, 32), 2);
    assert_second_order(skin_error(3, 12), skin_error(3, 16), 16.0 / 12);
}

static int stripe_at(fem_vector point, const manufactured *exact) {
    return point.at[0] > exact->root + 1e-9;
}

static double layered_error(int dimension, int half) {
    const double coefficients[] = {1e3, 1};
    const manufactured exact = {dimension, 3, half / (2.0 * half + 1), coefficients, stripe_at};
    fem_mesh mesh = {0};
    hew_error error;
    assert_ok(layered_mesh(&(layered_model){dimension, 2 * (int64_t)half, 2}, 0, &mesh, &error));
    return nodal_error(&mesh, &exact);
}

static void stripes_converge_at_second_order(void **state) {
    (void)state;
    assert_second_order(layered_error(2, 8), layered_error(2, 16), 33.0 / 17);
    assert_second_order(layered_error(3, 4), layered_error(3, 7), 15.0 / 9);
}

static fem_system skin_system(skin_model model, double epsilon) {
    const double coefficients[] = {[SKIN_LIPID] = 1, [SKIN_CELL] = epsilon};
    const fem_diffusion problem = {.coefficients = coefficients, .source = fem_one};
    fem_mesh mesh = {0};
    fem_system system = {0};
    hew_error error;
    assert_ok(skin_mesh(&model, 0, &mesh, &error));
    assert_ok(fem_diffusion_assemble(&mesh, &problem, &system, &error));
    assert_ok(skin_label(&model, &mesh, &system, &error));
    fem_mesh_destroy(&mesh);
    return system;
}

typedef struct pencil {
    const fem_system *system;
    double *whole;
    double *blocks;
} pencil;

static void enter(int64_t row, int64_t col, double complex value, void *context) {
    const pencil *dense = context;
    const int64_t k = row + col * dense->system->matrix.rows;
    dense->whole[k] = creal(value);
    dense->blocks[k] = dense->system->parts[row] == dense->system->parts[col] ? creal(value) : 0;
}

/* The largest (A u, u) / (W2 u, u), by LAPACK. */
static double largest_quotient(const fem_system *system) {
    const int n = (int)system->matrix.rows;
    const size_t entries = (size_t)n * (size_t)n;
    double *room = test_calloc(2 * entries + (size_t)n, sizeof(double));
    double *values = room + 2 * entries;
    pencil dense = {system, room, room + entries};
    csr_visit(&system->matrix, enter, &dense);
    assert_int_equal(
        LAPACKE_dsygv(LAPACK_COL_MAJOR, 1, 'N', 'L', n, dense.whole, n, dense.blocks, n, values),
        0);
    const double largest = values[n - 1];
    test_free(room);
    return largest;
}

/* The solver's estimate comes close to LAPACK's, so its preconditioner is the lemma's W2. */
static void assert_lemma_2(skin_model model, double epsilon) {
    fem_system system = skin_system(model, epsilon);
    const double largest = largest_quotient(&system);
    assert_at_most(largest, 2);
    assert_at_most(1 + 0.1 * sqrt(epsilon), largest);
    hew_solver *solver =
        factored(&system, NULL, OPTIONS("method", "block-diagonal", "eps", "0", "tol", "1e-11"));
    free(solved_by(solver, &system));
    const double estimate = statistic_number(solver, "lambda_max");
    assert_at_most(estimate, largest + 1e-9);
    assert_at_most(largest - estimate, 0.2 * (largest - 1));
    hew_solver_destroy(solver);
    fem_system_destroy(&system);
}

static void the_matrix_is_at_most_twice_its_block_diagonal(void **state) {
    (void)state;
    assert_lemma_2((skin_model){2, 15, 2}, 1);
    assert_lemma_2((skin_model){2, 17, 3}, 1e-2);
    assert_lemma_2((skin_model){2, 15, 2}, 1e-8);
    assert_lemma_2((skin_model){3, 7, 1}, 1e-4);
}

static void every_cell_has_a_label_of_its_own(void **state) {
    (void)state;
    fem_system system = skin_system((skin_model){2, 23, 4}, 1e-5);
    int sizes[1 + 4 * 4] = {0};
    for (int i = 0; i < 23 * 23; i++) {
        assert_in_range(system.parts[i], 0, 4 * 4);
        sizes[system.parts[i]]++;
    }
    /* The walls are slices 6, 12 and 18 of 24, which leaves these grid points between them. */
    const int widths[] = {3, 4, 4, 2};
    for (int cell = 0; cell < 4 * 4; cell++)
        assert_int_equal(sizes[1 + cell], widths[cell / 4] * widths[cell % 4]);
    fem_system_destroy(&system);
}

static void w2_is_smaller_and_indifferent_to_the_jump(void **state) {
    (void)state;
    const double epsilons[] = {1e-4, 1e-8};
    for (int k = 0; k < 2; k++) {
        fem_system system = skin_system((skin_model){3, 13, 2}, epsilons[k]);
        hew_solver *w1 = factored(&system, NULL, OPTIONS("method", "cholesky", "rank", "5"));
        hew_solver *w2 = factored(&system, NULL, OPTIONS("method", "block-diagonal", "rank", "5"));
        free(solved_by(w2, &system));
        assert_at_most(statistic_number(w2, "iterations"), 8); /* Table 3 has 33 */
        assert_true(statistic_number(w2, "factor_bytes") < statistic_number(w1, "factor_bytes"));
        hew_solver_destroy(w1);
        hew_solver_destroy(w2);
        fem_system_destroy(&system);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(skin_converges_at_second_order),
        cmocka_unit_test(stripes_converge_at_second_order),
        cmocka_unit_test(the_matrix_is_at_most_twice_its_block_diagonal),
        cmocka_unit_test(every_cell_has_a_label_of_its_own),
        cmocka_unit_test(w2_is_smaller_and_indifferent_to_the_jump),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
