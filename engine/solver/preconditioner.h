/* This folder solves a linear system. It makes a preconditioner for the caller's matrix, refines x
 * with it, and makes a better one if that does badly. */
#ifndef HEW_SOLVER_PRECONDITIONER_H
#define HEW_SOLVER_PRECONDITIONER_H

#include "engine/context/slices.h"
#include "engine/preconditioners/interface.h"
#include "engine/refinement/probe.h"
#include "engine/solver/problem.h"
#include "engine/solver/recovery.h"

/* Start it with its context and its problem, and zeros for the rest. */
typedef struct hew_preconditioner {
    hew_context *context;
    hew_problem *problem;

    hew_plan plan;
    hew_factorisation factorisation;
    const hew_preconditioner_kind *kind; /* of `other` */
    void *other;                         /* in place of the factorisation, or NULL */
    hew_diagnosis diagnosis;
    uint8_t *kinds[2]; /* of the unknowns of A and of its transpose, once they are needed */
    bool ready;
    bool interrupted;   /* it was being replaced, and must be made before its next use */
    bool used;          /* it has been solved with or applied, since the values came */
    int64_t peak;       /* of the memory, while it was made */
    int64_t too_little; /* a limit on the memory under which a better one has not fitted, or 0 */
} hew_preconditioner;

/* ---- Whole calls, as the public ones of hew/solver.h with these verbs ---- */

hew_status hew_analyse_problem(hew_preconditioner *m, const hew_csr *matrix,
                               const hew_dense *coordinates, hew_error *error);
hew_status hew_factor_problem(hew_preconditioner *m, const hew_csr *matrix, const hew_csr *nearby,
                              hew_error *error);
hew_status hew_solve_problem(hew_preconditioner *m, hew_operation operation, const hew_dense *b,
                             const hew_dense *guess, const hew_dense *x, hew_error *error);
hew_status hew_apply_to_columns(hew_preconditioner *m, hew_operation operation, const hew_dense *b,
                                const hew_dense *x, hew_error *error);

/* Releases all that came from a matrix, in the problem too. */
void hew_forget_matrix(hew_preconditioner *m);

/* ---- Within a call ---- */

/* Makes it by its plan, which the recovery table changes after a breakdown. */
hew_status hew_preconditioner_make(hew_preconditioner *m);

/* Makes it again by another plan, and notes why. If the new one does not fit in memory, it makes
 * the old one again. After another failure the next use makes it. */
hew_status hew_preconditioner_improve(hew_preconditioner *m, const hew_plan *plan,
                                      const char *cause);

/* Sets the statistics that come from the blocks and pivots of its factor. */
void hew_describe_factor(hew_preconditioner *m);

/* Keeps the order. */
void hew_preconditioner_drop(hew_preconditioner *m);

/* Another kind than a factorisation takes one vector at a time, and not in place. */
hew_status hew_preconditioner_apply(hew_preconditioner *m, const hew_application *application);

/* Fails if there has been no factorisation, and makes up for one that was interrupted. */
hew_status hew_preconditioner_ready(hew_preconditioner *m);

/* The same, and checks that b and x suit it. */
hew_status hew_request_begin(hew_preconditioner *m, hew_operation operation, const hew_dense *b,
                             const hew_dense *x, hew_request *request);

/* False if a better one is not worth trying. */
bool hew_has_room_to_improve(const hew_preconditioner *m);

/* What is known against it, apart from what a solve finds. */
hew_evidence hew_evidence_against(const hew_preconditioner *m, hew_event event);

/* For one that is new, or is used in a new way. */
void hew_forget_diagnosis(hew_preconditioner *m);

/* The equilibration of the problem's matrix. It lasts until the preconditioner is made again. */
hew_status hew_system_scaling(hew_preconditioner *m, const hew_scaling **scaling);

#endif
