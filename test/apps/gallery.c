/* The model problems, against what the differential operators do to known functions. */
#include "test/support/check.h"

#include "common/arrays.h"
#include "gallery/gallery.h"

#include <math.h>

enum {
    SIZE = 5,
    UNKNOWNS = SIZE * SIZE * SIZE
};

static const double mesh_width = 1.0 / (SIZE + 1);

static gallery_problem create(const char *kind, int64_t size) {
    gallery_problem problem;
    hew_error error;
    assert_ok(gallery_create(kind, size, 0, &problem, &error));
    return problem;
}

static double coordinate(const gallery_problem *problem, int64_t i, int64_t axis) {
    return creal(dense_at(&problem->coordinates, i + axis * UNKNOWNS));
}

static void multiply(const gallery_problem *problem, double *u, double complex *image) {
    csr_multiply_add(&problem->matrix, HEW_PLAIN, 1, &(hew_dense){UNKNOWNS, 1, u, 0, HEW_DOUBLE},
                     &(hew_dense){UNKNOWNS, 1, image, 0, HEW_COMPLEX_DOUBLE});
}

/* sin(pi x) sin(2 pi y) sin(3 pi z) is an eigenvector of the discrete Laplacian. */
static void assert_shifted_laplacian(const char *kind, double complex shift) {
    gallery_problem problem = create(kind, SIZE);
    double complex eigenvalue = shift;
    for (int axis = 0; axis < 3; axis++)
        eigenvalue += 2 - 2 * cos((axis + 1) * M_PI * mesh_width);
    double u[UNKNOWNS];
    for (int i = 0; i < UNKNOWNS; i++) {
        u[i] = 1;
        for (int axis = 0; axis < 3; axis++)
            u[i] *= sin((axis + 1) * M_PI * coordinate(&problem, i, axis));
    }
    double complex image[UNKNOWNS] = {0};
    multiply(&problem, u, image);
    for (int i = 0; i < UNKNOWNS; i++)
        assert_at_most(cabs(image[i] - eigenvalue * u[i]), 1e-13);
    assert_int_equal(csr_is_hermitian(&problem.matrix), cimag(shift) == 0);
    gallery_destroy(&problem);
}

static void poisson_is_the_laplacian(void **state) {
    (void)state;
    assert_shifted_laplacian("poisson", 0);
}

static void helmholtz_is_the_laplacian_less_a_damped_mass(void **state) {
    (void)state;
    assert_shifted_laplacian("helmholtz", -(M_PI * M_PI / 100) * (1 + 0.1 * I));
}

static void assert_not_downwind(int64_t row, int64_t col, double complex value, void *context) {
    (void)context;
    if (row != col)
        assert_at_most(creal(value), -1);
}

/* Away from the boundary, a linear function feels only the wind, and that exactly. */
static void convdiff_is_upwind_convection(void **state) {
    (void)state;
    gallery_problem problem = create("convdiff", SIZE);
    double u[UNKNOWNS];
    for (int i = 0; i < UNKNOWNS; i++)
        u[i] = coordinate(&problem, i, 0) + 2 * coordinate(&problem, i, 1) +
               4 * coordinate(&problem, i, 2);
    double complex image[UNKNOWNS] = {0};
    multiply(&problem, u, image);
    int inner = 0;
    for (int i = 0; i < UNKNOWNS; i++) {
        if (csr_row_start(&problem.matrix, i + 1) - csr_row_start(&problem.matrix, i) < 7)
            continue;
        const double slope =
            (0.5 - coordinate(&problem, i, 1)) + 2 * (coordinate(&problem, i, 0) - 0.5) + 0.4;
        assert_at_most(cabs(image[i] - 1000 * mesh_width * mesh_width * slope), 1e-11);
        inner++;
    }
    assert_int_equal(inner, 27);
    csr_visit(&problem.matrix, assert_not_downwind, NULL);
    assert_false(csr_is_hermitian(&problem.matrix));
    gallery_destroy(&problem);
}

typedef double field(fem_vector point, int64_t unknown);

/* The caller frees u and A u, which follows it. */
static double *apply_to(const gallery_problem *problem, field *function) {
    const int64_t n = problem->matrix.rows;
    double *u = test_calloc(2 * (size_t)n, sizeof(double));
    for (int32_t i = 0; i < n; i++)
        u[i] = function(fem_system_point(problem, i), i);
    csr_multiply_add(&problem->matrix, HEW_PLAIN, 1, &(hew_dense){n, 1, u, 0, HEW_DOUBLE},
                     &(hew_dense){n, 1, u + n, 0, HEW_DOUBLE});
    return u;
}

static double diagonal(const gallery_problem *problem, int64_t row) {
    return ((const double *)problem->matrix.values)[csr_row_start(&problem->matrix, row + 1) - 1];
}

static void jump2d_has_its_three_coefficients(void **state) {
    (void)state;
    gallery_problem problem = create("jump2d", 49);
    const struct {
        int x, y; /* in fiftieths */
        double coefficient;
    } places[] = {{25, 25, 0.01}, {40, 40, 100}, {7, 2, 0.01}, {17, 3, 100}, {45, 25, 1}};
    for (size_t k = 0; k < sizeof places / sizeof *places; k++) {
        const double entry = diagonal(&problem, (places[k].x - 1) * 49 + places[k].y - 1);
        assert_at_most(fabs(entry / (4 * places[k].coefficient) - 1), 1e-12);
    }
    assert_int_equal(csr_nonzeros(&problem.matrix), 5 * 49 * 49 - 4 * 49);
    gallery_destroy(&problem);
}

static void interfaces_go_with_the_stripe_before(void **state) {
    (void)state;
    gallery_problem problem = create("layered", 24);
    for (int i = 0; i < 24 * 24; i++) {
        const int line = i / 24;
        const double own = line / 3 % 2 ? 1e3 : 1;
        const bool is_interface = line % 3 == 2 && line < 23;
        assert_int_equal(problem.parts[i], line / 3);
        assert_at_most(fabs(diagonal(&problem, i) - (is_interface ? 2002 : 4 * own)), 1e-9);
    }
    gallery_destroy(&problem);
}

static double rigid_motion(fem_vector point, int64_t unknown) {
    return 1 + fem_cross((fem_vector){{1, 2, 3}}, point).at[unknown % 3];
}

static double shear_and_stretch(fem_vector point, int64_t unknown) {
    return unknown % 3 == 1 ? 0 : point.at[2];
}

static void elastic_resists_strain_alone(void **state) {
    (void)state;
    gallery_problem problem = create("elastic", 8);
    const int64_t n = problem.matrix.rows;
    double *rigid = apply_to(&problem, rigid_motion);
    double *strained = apply_to(&problem, shear_and_stretch);
    double energy = 0;
    for (int32_t i = 0; i < n; i++) {
        if (fem_system_point(&problem, i).at[2] > 0.2)
            assert_at_most(fabs(rigid[n + i]), 1e-12 * diagonal(&problem, i));
        energy += strained[i] * strained[n + i];
        assert_int_equal(problem.parts[i], i % 3);
    }
    /* The shear modulus plus the constrained modulus, in equal volumes of steel and rubber. */
    const double steel = 2e11 / 2.6 + 2e11 * 0.7 / (1.3 * 0.4);
    const double rubber = 1e7 / 2.98 + 1e7 * 0.51 / (1.49 * 0.02);
    assert_at_most(fabs(2 * energy / (steel + rubber) - 1), 1e-10);
    test_free(rigid);
    test_free(strained);
    gallery_destroy(&problem);
}

static void the_load_is_standard_normal_and_repeatable(void **state) {
    (void)state;
    gallery_problem first = create("poisson", 20);
    gallery_problem second = create("poisson", 20);
    assert_memory_equal(first.rhs.values, second.rhs.values, 8000 * sizeof(double));
    assert_at_most(fabs(dense_norm(&first.rhs) / sqrt(8000) - 1), 0.05);
    gallery_destroy(&first);
    gallery_destroy(&second);
}

static void every_kind_has_a_smallest_problem_and_limits(void **state) {
    (void)state;
    for (int i = 0; gallery_kind_at(i); i++) {
        const char *kind = gallery_kind_at(i)->name;
        gallery_problem problem = create(kind, 1);
        assert_true(csr_nonzeros(&problem.matrix) > 0);
        gallery_destroy(&problem);
        hew_error error;
        assert_int_equal(gallery_create(kind, 0, 0, &problem, &error), HEW_BAD_ARGUMENT);
        assert_int_equal(gallery_create(kind, INT64_MAX, 0, &problem, &error), HEW_BAD_ARGUMENT);
        assert_int_equal(gallery_create(kind, 100, 1000, &problem, &error), HEW_OUT_OF_MEMORY);
        assert_null(problem.matrix.values);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(poisson_is_the_laplacian),
        cmocka_unit_test(helmholtz_is_the_laplacian_less_a_damped_mass),
        cmocka_unit_test(convdiff_is_upwind_convection),
        cmocka_unit_test(jump2d_has_its_three_coefficients),
        cmocka_unit_test(interfaces_go_with_the_stripe_before),
        cmocka_unit_test(elastic_resists_strain_alone),
        cmocka_unit_test(the_load_is_standard_normal_and_repeatable),
        cmocka_unit_test(every_kind_has_a_smallest_problem_and_limits),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
