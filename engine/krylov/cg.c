/* Conjugate gradients. Each direction is made conjugate to the last explicitly, which tolerates a
 * preconditioner that rounds to single precision. */
#include "engine/krylov/krylov.h"

#include <math.h>

hew_outcome hew_cg(const hew_krylov *krylov, void *r, void *x) {
    hew_space *space = krylov->space;
    void *z = hew_vector(space);
    void *p = hew_vector(space);
    void *q = hew_vector(space);
    double residual = hew_norm(space, r);
    double curvature = 0;
    do {
        hew_precondition(krylov, r, residual, z);
        hew_combine(space, 1, z, curvature > 0 ? -hew_dot(space, q, z) / curvature : 0, p);
        hew_multiply(space, p, q);
        curvature = creal(hew_dot(space, p, q));
        if (!(curvature > 0 && isfinite(curvature)))
            return curvature < 0 ? HEW_INDEFINITE : HEW_EXHAUSTED;
        const double complex alpha = hew_dot(space, p, r) / curvature;
        hew_combine(space, alpha, p, 1, x);
        hew_combine(space, -alpha, q, 1, r);
        residual = hew_norm(space, r);
    } while (hew_go_on(krylov, residual));
    return HEW_HALTED;
}
