#include "engine/preconditioners/tridiagonal/chain.h"

#include "kernels/base/status.h"

#include <string.h>

static void add_product(const hew_chain *chain, const hew_coupling *coupling, bool to_later,
                        double sign, const void *x, void *y) {
    for (int64_t i = 0; i < coupling->count; i++) {
        const hew_link *link = coupling->links + i;
        const int32_t from = to_later ? link->earlier : link->later;
        const int32_t to = to_later ? link->later : link->earlier;
        if (chain->kernels->scalar == HEW_DOUBLE)
            ((double *)y)[to] += sign * creal(link->value) * ((const double *)x)[from];
        else
            ((double complex *)y)[to] += sign * link->value * ((const double complex *)x)[from];
    }
}

void hew_add_lower(const hew_chain *chain, const hew_step *step, bool transposed, double sign,
                   const void *x, void *y) {
    add_product(chain, transposed ? &step->upper : &step->lower, true, sign, x, y);
}

void hew_set_upper(const hew_chain *chain, const hew_step *step, bool transposed, const void *x,
                   void *y) {
    memset(y, 0, (size_t)step[-1].size * chain->kernels->size);
    add_product(chain, transposed ? &step->lower : &step->upper, false, 1, x, y);
}

hew_status hew_pivot_solve(hew_factorisation *pivot, hew_runtime *runtime, bool transposed,
                           void *x) {
    const hew_view vector = hew_view_of(x, 1, pivot->structure.size);
    const bool definite = pivot->factor.parameters.pivoting.method == HEW_CHOLESKY;
    return hew_factor_apply(&pivot->factor, runtime,
                            &(hew_application){vector, vector, transposed, .definite = definite});
}

/* For a sum of inverses, X^-1 = K^-1 + K^-1 L (K_before^-1 + D) U K^-1. */
hew_status hew_chain_solve(const hew_chain *chain, hew_runtime *runtime, hew_step *step,
                           bool transposed, void *x) {
    if (step->inner)
        return hew_chain_apply(step->inner, runtime, transposed, x, x);
    if (!step->between)
        return hew_pivot_solve(&step->pivot, runtime, transposed, x);
    hew_step *before = step - 1;
    double *solved = chain->spare[0];
    double *coupled = chain->spare[1];
    const size_t scalar = chain->kernels->size;
    const int64_t reals = (int64_t)(scalar / sizeof(double));
    memcpy(solved, x, (size_t)step->size * scalar);
    HEW_TRY(hew_pivot_solve(&step->pivot, runtime, transposed, solved));
    hew_set_upper(chain, step, transposed, solved, coupled);
    memcpy(solved, coupled, (size_t)before->size * scalar);
    HEW_TRY(hew_pivot_solve(&before->pivot, runtime, transposed, solved));
    for (int32_t i = 0; i < before->size; i++)
        for (int64_t part = i * reals; part < (i + 1) * reals; part++)
            solved[part] += step->between[i] * coupled[part];
    hew_add_lower(chain, step, transposed, 1, solved, x);
    return hew_pivot_solve(&step->pivot, runtime, transposed, x);
}

static void permute(const hew_chain *chain, bool into_order, const void *x, void *y) {
    for (int32_t p = 0; p < chain->size; p++) {
        const int32_t from = into_order ? chain->order[p] : p;
        const int32_t to = into_order ? p : chain->order[p];
        if (chain->kernels->scalar == HEW_DOUBLE)
            ((double *)y)[to] = ((const double *)x)[from];
        else
            ((double complex *)y)[to] = ((const double complex *)x)[from];
    }
}

static void *part_of(const hew_chain *chain, const hew_step *step) {
    return hew_chain_at(chain, chain->ordered, step->first);
}

hew_status hew_chain_apply(const hew_chain *chain, hew_runtime *runtime, bool transposed,
                           const void *b, void *x) {
    permute(chain, true, b, chain->ordered);
    for (int32_t s = 0; s < chain->step_count; s++) {
        hew_step *step = chain->steps + s;
        if (s > 0)
            hew_add_lower(chain, step, transposed, -1, part_of(chain, step - 1),
                          part_of(chain, step));
        HEW_TRY(hew_chain_solve(chain, runtime, step, transposed, part_of(chain, step)));
    }
    void *correction = chain->spare[2];
    for (int32_t s = chain->step_count - 2; s >= 0; s--) {
        hew_step *step = chain->steps + s;
        hew_set_upper(chain, step + 1, transposed, part_of(chain, step + 1), correction);
        HEW_TRY(hew_chain_solve(chain, runtime, step, transposed, correction));
        hew_combine_one(chain->kernels, step->size, -1, correction, 1, part_of(chain, step));
    }
    permute(chain, false, chain->ordered, x);
    return HEW_OK;
}
