/* The section for the postponed pivots. The border itself follows from them and the blocks. */
#include "engine/store/sections.h"
#include "kernels/base/descriptors.h"

#include <math.h>

void hew_save_border(hew_writer *w, const hew_solver *solver) {
    const hew_border *border = &solver->preconditioner.factorisation.factor.border;
    hew_put_int32(w, border->count);
    hew_put(w, border->raised, border->count, sizeof *border->raised);
    hew_put(w, border->raises, border->count, sizeof *border->raises);
}

hew_status hew_load_border(hew_reader *r, hew_solver *solver) {
    const hew_preconditioner *m = &solver->preconditioner;
    hew_factor *factor = &solver->preconditioner.factorisation.factor;
    const int32_t size = solver->problem.size;
    factor->parameters.pivoting = hew_plan_pivoting(
        &m->plan, &hew_factored_matrix(m->problem)->traits, m->problem->matrix.rows.is_complex);
    if (factor->parameters.pivoting.threshold == 0 ||
        hew_scalar_is_single(factor->parameters.scalar))
        return HEW_REFUSE(r, "does not belong to this factor");
    factor->parameters.largest_border = HEW_LARGEST_BORDER;
    int32_t count = 0;
    HEW_TRY(hew_get(r, &count, 1, sizeof count));
    if (count < 1 || count > size)
        return HEW_REFUSE(r, "has a wrong count of %d", count);
    hew_status status = HEW_OK;
    const int32_t *raised = hew_get_array(r, &r->scratch, count, sizeof *raised, &status);
    HEW_TRY(status);
    const float *raises = hew_get_array(r, &r->scratch, count, sizeof *raises, &status);
    HEW_TRY(status);
    factor->raises = hew_allocate_zeroed(factor->memory, size, sizeof *factor->raises);
    if (!factor->raises)
        return HEW_OUT_OF_MEMORY;
    for (int32_t k = 0; k < count; k++) {
        if (raised[k] <= (k > 0 ? raised[k - 1] : -1) || raised[k] >= size ||
            !(raises[k] >= 1 && isfinite(raises[k])))
            return HEW_REFUSE(r, "has a wrong pivot in place %d", k);
        factor->raises[raised[k]] = raises[k];
    }
    status = hew_border_form(factor, r->context->runtime);
    if (status == HEW_BREAKDOWN)
        return HEW_REFUSE(r, "has a border that cannot be factored");
    return status;
}
