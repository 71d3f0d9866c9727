#include "kernels/base/descriptors.h"
#include "test/kernels/trial.h"
#include "test/solver/systems.h"

/* The solver would make up for a bad factor by iterating or refining it, so both are bounded. */
void whole_systems_are_solved(trial *t) {
    const bool single = hew_scalar_is_single(t->kernels->scalar);
    const bool is_complex = hew_scalar_is_complex(t->kernels->scalar);
    const flavour kinds[2][2] = {{DEFINITE, GENERAL}, {HERMITIAN_DEFINITE, COMPLEX_SYMMETRIC}};
    for (int kind = 0; kind < 2; kind++) {
        listing a = listing_grid(8, kinds[is_complex][kind], 1);
        hew_solver *solver =
            solver_for(&a, single ? "eps=1e-3 leaf-size=16 threads=1 precision=single"
                                  : "eps=1e-3 leaf-size=16 threads=1 precision=double");
        for (int64_t cols = 1; cols <= 3; cols += 2) {
            assert_solves(solver, &a, HEW_PLAIN, cols);
            assert_at_most(number_of(solver, "iterations"), 6);
        }
        assert_true(number_of(solver, "eps") == 1e-3);
        hew_solver_destroy(solver);
        listing_free(&a);
    }
}
