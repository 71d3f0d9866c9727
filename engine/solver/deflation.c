#include "engine/solver/deflation.h"

#include "engine/solver/system.h"
#include "kernels/base/status.h"

enum {
    MOST_DEFLATED = 8, /* a free solid has six */
    MOST_ITERATIONS = 500
};

/* A shift keeps the magnification within bounds. */
bool hew_may_deflate(const hew_preconditioner *m) {
    return hew_magnifies_null_vectors(&m->diagnosis) && !m->other && m->plan.shift == 0 &&
           !m->factorisation.bases->kernels;
}

/* Probes A, or its transpose for side 0, and takes in the null vector that this finds. */
static hew_status search_side(hew_preconditioner *m, int side, hew_diagnosis *found) {
    hew_null_basis *basis = m->factorisation.bases + side;
    hew_system system;
    hew_status status = hew_system_begin(m, side == 0, 1, &system);
    if (status == HEW_OK) {
        system.krylov = hew_krylov_by_number(hew_fitting_krylov(m, &system));
        const hew_patience patience = {HEW_FIRST_WINDOW, .max_iterations = MOST_ITERATIONS};
        found->amplification = 1;
        hew_probe(&system, patience, found, hew_basis_next(basis));
        status = system.space.status;
    }
    if (status == HEW_OK && found->finding == HEW_NULL_SPACE)
        hew_basis_extend(basis, system.col_scale);
    hew_arena_release(&system.space.arena);
    return status;
}

static hew_status mirror_last(hew_preconditioner *m) {
    hew_null_basis *bases = m->factorisation.bases;
    const hew_kernels *kernels = bases->kernels;
    const hew_view left = hew_view_of(hew_basis_next(bases), m->problem->size, 1);
    kernels->copy(left, hew_view_cols(bases[1].vectors, kernels->size, bases->vectors.cols, 1));
    if (m->problem->matrix.traits.hermitian)
        kernels->conjugate(left);
    const hew_scaling *scaling = NULL;
    HEW_TRY(hew_system_scaling(m, &scaling));
    hew_basis_extend(bases, scaling->scale[0]);
    return HEW_OK;
}

static hew_status search(hew_preconditioner *m) {
    const hew_held_matrix *held = &m->problem->matrix;
    const bool mirrored =
        (held->traits.symmetric || held->traits.hermitian) && !held->singletons.coupling;
    for (int side = 0; side < 2; side++)
        HEW_TRY(hew_basis_begin(held->rows.is_complex, m->problem->size, MOST_DEFLATED + 1,
                                &m->factorisation.numberings, m->factorisation.bases + side));
    hew_diagnosis found = m->diagnosis;
    for (int count = 0; count <= MOST_DEFLATED && found.finding == HEW_NULL_SPACE; count++) {
        HEW_TRY(search_side(m, 1, &found));
        if (found.finding == HEW_FAITHFUL && count > 0) {
            m->diagnosis.deflated = true;
            m->diagnosis.amplification = found.amplification;
        }
        if (found.finding == HEW_NULL_SPACE)
            HEW_TRY(mirrored ? mirror_last(m) : search_side(m, 0, &found));
        HEW_TRY(hew_report_progress(m->context));
    }
    return HEW_OK;
}

hew_status hew_deflate(hew_preconditioner *m) {
    const hew_status status = search(m);
    for (int side = 0; side < 2 && !m->diagnosis.deflated; side++)
        m->factorisation.bases[side].vectors.cols = m->factorisation.bases[side].duals.cols = 0;
    return status;
}
