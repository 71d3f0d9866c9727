#include "engine/solver/system.h"

#include "kernels/base/status.h"

static const struct {
    const char *name;
    hew_krylov_method run;
} methods[] = {{"cg", hew_cg},
               {"gmres", hew_gmres},
               {"bicgstab", hew_bicgstab},
               {"minres", hew_minres},
               {"none", hew_apply_once}};

static hew_status precondition(const hew_system *system, const void *r, void *z) {
    hew_preconditioner *m = system->owner;
    const int32_t lanes = system->space.lanes;
    /* Only CG finds out whether A is definite, and so whether the factor needs its signs. */
    const bool definite = hew_plan_is_definite(&m->plan) &&
                          !(system->transposed && m->problem->matrix.singletons.coupling);
    const hew_application application = {
        hew_view_of((void *)r, lanes, m->problem->size), hew_view_of(z, lanes, m->problem->size),
        system->transposed,
        .definite = definite || system->krylov == hew_cg || system->krylov == hew_minres};
    return hew_preconditioner_apply(m, &application);
}

hew_status hew_system_take_scales(hew_preconditioner *m, hew_system *system) {
    const hew_scaling *scaling = NULL;
    HEW_TRY(hew_system_scaling(m, &scaling));
    system->row_scale = scaling->scale[system->transposed];
    system->col_scale = scaling->scale[!system->transposed];
    return HEW_OK;
}

hew_status hew_system_begin(hew_preconditioner *m, bool transposed, int32_t lanes,
                            hew_system *system) {
    const hew_traits traits = m->problem->matrix.traits;
    const hew_sparse *matrix = &m->problem->matrix.rows;
    const hew_singletons *singletons = &m->problem->matrix.singletons;
    *system =
        (hew_system){.singletons = singletons->coupling && !transposed ? singletons : NULL,
                     .symmetric = (traits.symmetric || traits.hermitian) && !singletons->coupling,
                     .transposed = transposed,
                     .range = m->factorisation.bases + transposed,
                     .kinds = m->kinds + transposed,
                     .precondition = precondition,
                     .owner = m};
    if (transposed)
        HEW_TRY(hew_held_transpose(&m->context->memory, &m->problem->matrix, &matrix));
    system->space = hew_space_begin(&m->context->memory, m->context->runtime, matrix, lanes);
    HEW_TRY(system->space.status);
    return hew_system_take_scales(m, system);
}

/* GMRES converges faster than the methods with short recurrences, if its basis fits. They do
 * not cope with the signs of a spoilt factor at all. */
int hew_fitting_krylov(hew_preconditioner *m, const hew_system *system) {
    const hew_space *space = &system->space;
    const bool hermitian =
        m->problem->matrix.traits.hermitian && hew_factored_matrix(m->problem)->traits.hermitian &&
        m->plan.method != HEW_LU && !(system->transposed && m->problem->matrix.singletons.coupling);
    if (hermitian && hew_plan_is_definite(&m->plan))
        return HEW_USE_CG;
    const double basis = 2.0 * HEW_GMRES_CYCLE * m->problem->size * (double)space->kernels->size;
    if (space->lanes == 1 &&
        (basis < (double)(m->context->memory.limit - m->context->memory.used) ||
         m->plan.signs == HEW_SIGNS_OF_FACTOR))
        return HEW_USE_GMRES;
    return hermitian && space->lanes == 1 ? HEW_USE_MINRES : HEW_USE_BICGSTAB;
}

hew_krylov_method hew_krylov_by_number(int number) {
    return methods[number].run;
}

const char *hew_krylov_name(int number) {
    return methods[number].name;
}
