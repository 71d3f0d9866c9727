/* What a solver holds, and the steps that its public calls share. */
#ifndef HEW_SOLVER_STATE_H
#define HEW_SOLVER_STATE_H

#include "engine/factor/factor.h"
#include "engine/preconditioners/preconditioner.h"
#include "engine/solver/options.h"
#include "engine/solver/statistics.h"
#include "kernels/balance.h"
#include "kernels/traits.h"

#include <fenv.h>

/* A matrix, with its transpose once that has been needed. */
typedef struct hew_held_matrix {
    hew_sparse rows;
    hew_sparse columns;
    bool keep_columns; /* for transposed solves */
    hew_traits traits;
} hew_held_matrix;

/* The choices for one factorisation. */
typedef struct hew_plan {
    const hew_preconditioner_kind *kind; /* NULL for a factorisation */
    hew_method method;
    bool single;
    double eps;
    double shift;
    double floor;    /* of pivots in an exact factorisation */
    bool must_match; /* see hew_balancing */
    bool whole;      /* treat the matrix as one dense block, with complete pivoting */
    bool complete;   /* accuracy and precision have been chosen */
    bool singular;   /* the matrix has shown a zero pivot */
    bool damped;     /* a shift has been tried against a huge x */
    bool indefinite; /* it has shown negative curvature */
} hew_plan;

static inline bool hew_plan_is_definite(const hew_plan *plan) {
    return plan->method == HEW_CHOLESKY && !plan->indefinite &&
           (!plan->kind || plan->kind->definite);
}

struct hew_solver {
    hew_memory memory;
    hew_settings settings;
    hew_statistics statistics;
    char actions[1024];
    hew_runtime *runtime;
    double runtime_threads; /* the setting that it was made for */

    /* The call under way. */
    hew_error *error;
    fenv_t environment;
    int phase;
    double phase_start;
    _Atomic int64_t done;
    hew_progress progress;
    hew_progress_callback callback;
    void *callback_context;

    /* The labels of hew_solver_set_parts, renumbered from 0. */
    int32_t *parts;
    int64_t parts_size;
    int32_t part_count;

    /* From the analysis. If the order depends on a matching, the structure waits for the values. */
    bool analysed;
    int32_t size;
    hew_point *points;
    bool ordered;
    hew_structure structure;
    uint64_t ordered_for; /* a digest of the matching and the settings */

    /* From the factorisation. */
    hew_held_matrix matrix;
    hew_held_matrix nearby;
    hew_plan plan;
    hew_arena numberings;
    bool matched;
    bool factored;
    bool used; /* the matrix has been solved with, or its factor applied */
    hew_factor factor;
    void *preconditioner; /* in place of the factor */
    const hew_preconditioner_kind *preconditioner_kind;
};

static inline hew_crew hew_solver_crew(const hew_solver *solver) {
    return hew_runtime_crew(solver->runtime);
}

/* ---- life.c: the frame of a public call ---- */

/* Even if this fails, the call must be ended. */
hew_status hew_call_begin(hew_solver *solver, int phase, hew_error *error);

/* Words the failures that have no message yet, and passes the status on. */
hew_status hew_call_end(hew_solver *solver, hew_status status);

/* Books the time so far to the old phase, and tells the caller of the new one. */
hew_status hew_enter_phase(hew_solver *solver, int phase);

/* Runs the caller's callback. The context is the solver. */
hew_status hew_report_progress(void *context);

/* Adds to the account of what the solver did to recover. */
void hew_note_action(hew_solver *solver, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

/* ---- phases.c ---- */

/* Releases all that came from a matrix. */
void hew_drop_analysis(hew_solver *solver);

/* ---- prepare.c: from a plan to a factor ---- */

/* Makes the structure, for the pattern and a balance, which may be NULL. */
hew_status hew_order(hew_solver *solver, const hew_pattern *pattern, const hew_balance *balance);

/* Factors by the plan, which it changes if it must. */
hew_status hew_make_factor(hew_solver *solver);

/* Within a solve: factors again by another plan, and notes why. */
hew_status hew_improve_factor(hew_solver *solver, const hew_plan *plan, const char *cause);

void hew_drop_factor(hew_solver *solver);

/* Applies the factor, or the preconditioner that stands in for it, which takes one vector at a time
 * and not in place. */
hew_status hew_apply_prepared(hew_solver *solver, const hew_application *application);

hew_status hew_held_transpose(hew_solver *solver, hew_held_matrix *held,
                              const hew_sparse **transpose);

/* The matrix that is factored. */
static inline hew_held_matrix *hew_factored_matrix(hew_solver *solver) {
    return solver->nearby.rows.values ? &solver->nearby : &solver->matrix;
}

/* ---- parts.c ---- */

/* Of the labels, or else as the options say. */
int32_t hew_part_count(const hew_solver *solver);

/* Replaces the matrix that is factored by its entries within the parts. */
hew_status hew_keep_block_diagonal(hew_solver *solver);

/* ---- plan.c: the choices that the options leave open ---- */

const char *hew_method_name(hew_method method);
const char *hew_plan_name(const hew_solver *solver);

/* The method, from the matrix alone. */
hew_status hew_plan_begin(hew_solver *solver);

/* Accuracy and precision, once the structure is known. */
void hew_plan_accuracy(hew_solver *solver);

/* The next plan after a bad pivot; if there is none, an error. */
hew_status hew_plan_after_breakdown(hew_solver *solver, const hew_failure *failure);

/* These methods leave out so much that accuracy is not what they lack, and many iterations are due.
 */
static inline bool hew_is_rough_by_design(const hew_settings *settings) {
    return settings->method == HEW_USE_BLOCK_DIAGONAL ||
           settings->method == HEW_USE_BLOCK_TRIDIAGONAL;
}

/* The next plan after x has grown so large that rounding is in the way. False if there is none. */
bool hew_plan_after_blow_up(const hew_solver *solver, hew_plan *next);

/* Whether truncation seems to have made a definite matrix indefinite. */
bool hew_plan_is_suspect(const hew_solver *solver);

/* The next plan after the iteration has done badly. False if there is none. */
bool hew_plan_after_stalling(const hew_solver *solver, hew_plan *next);

/* Notes the plan as the answer to a cause. */
void hew_note_plan(hew_solver *solver, const char *cause);

hew_recipe hew_plan_recipe(hew_solver *solver);

#endif
