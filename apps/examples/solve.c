/* Solves -u'' = 2 on (0, 1) with u(0) = u(1) = 0, whose solution x (1 - x) peaks at 1/4. */
#include <hew/hew.h>

#include <stdio.h>

#define N 999

int main(void) {
    static int32_t row_start[N + 1], columns[2 * N];
    static double values[2 * N], load[N], u[N];
    for (int32_t i = 0, k = 0; i < N; i++) {
        for (int32_t j = i > 0 ? i - 1 : 0; j <= i; j++, k++) { /* the lower triangle */
            columns[k] = j;
            values[k] = j == i ? 2 : -1;
        }
        row_start[i + 1] = k;
        load[i] = 2.0 / ((N + 1) * (N + 1));
    }
    const hew_csr a = {N, N, row_start, columns, values, .storage = HEW_SYMMETRIC_TRIANGLE};
    const hew_dense b = {.rows = N, .cols = 1, .values = load};
    const hew_dense x = {.rows = N, .cols = 1, .values = u};

    hew_solver *solver = NULL;
    hew_error error;
    const int failed = hew_solver_create(&solver, &error) ||
                       hew_solver_set(solver, "tol", "1e-9", &error) ||
                       hew_solver_factor(solver, &a, NULL, &error) ||
                       hew_solver_solve(solver, HEW_PLAIN, &b, NULL, &x, &error);
    if (failed)
        fprintf(stderr, "%s\n", error.message);
    else
        printf("u(1/2) = %.6f\n", u[N / 2]);
    hew_solver_destroy(solver);
    return failed;
}
