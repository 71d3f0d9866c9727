/* BiCGStab, preconditioned on the right. Each half of a step applies the preconditioner, and so
 * counts as an iteration. */
#include "engine/krylov/krylov.h"

#include <math.h>

static bool is_usable(double complex factor) {
    return isfinite(cabs(factor)) && factor != 0;
}

hew_outcome hew_bicgstab(const hew_krylov *krylov, void *r, void *x) {
    hew_space *space = krylov->space;
    void *shadow = hew_vector(space);
    void *p = hew_vector(space);
    void *v = hew_vector(space);
    void *z = hew_vector(space);
    void *t = hew_vector(space);
    double residual = hew_norm(space, r);
    hew_combine(space, 1 / residual, r, 0, shadow);
    hew_combine(space, 1, r, 0, p);
    double complex rho = residual;
    for (;;) {
        hew_precondition(krylov, p, residual, z);
        hew_multiply(space, z, v);
        const double complex alpha = rho / hew_dot(space, shadow, v);
        if (!is_usable(alpha))
            return HEW_EXHAUSTED;
        hew_combine(space, alpha, z, 1, x);
        hew_combine(space, -alpha, v, 1, r);
        if (!hew_go_on(krylov, residual = hew_norm(space, r)))
            return HEW_HALTED;

        hew_precondition(krylov, r, residual, z);
        hew_multiply(space, z, t);
        const double complex omega = hew_dot(space, t, r) / hew_dot(space, t, t);
        if (!is_usable(omega))
            return HEW_EXHAUSTED;
        hew_combine(space, omega, z, 1, x);
        hew_combine(space, -omega, t, 1, r);
        if (!hew_go_on(krylov, residual = hew_norm(space, r)))
            return HEW_HALTED;

        const double complex previous = rho;
        rho = hew_dot(space, shadow, r);
        hew_combine(space, -omega, v, 1, p);
        hew_combine(space, 1, r, rho / previous * alpha / omega, p);
    }
}
