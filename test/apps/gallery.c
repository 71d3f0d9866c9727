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
        cmocka_unit_test(the_load_is_standard_normal_and_repeatable),
        cmocka_unit_test(every_kind_has_a_smallest_problem_and_limits),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
