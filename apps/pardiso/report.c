/* What a call tells its caller: the outputs in iparm, the error code, and lines of text. PARDISO
 * has no place for a message, and many of its callers do not read the code, so failures are
 * printed. */
#include "pardiso/handle.h"
#include "pardiso/numbers.h"

enum {
    INCONSISTENT_INPUT = -1,
    NOT_ENOUGH_MEMORY = -2,
    NUMERICAL_PROBLEM = -4,
    UNCLASSIFIED = -5,
    INTEGER_OVERFLOW = -8
};

static int64_t kilobytes(double bytes) {
    return (int64_t)ceil(bytes / 1024);
}

/* 0 if it has no value. */
static double amount(const pardiso_factor *factor, const char *name) {
    return factor->solver ? fmax(pardiso_statistic(factor->solver, name), 0) : 0;
}

void pardiso_write_outputs(pardiso_call *call, const pardiso_handle *handle,
                           const pardiso_factor *factor) {
    int64_t *iparm = call->iparm;
    const double bytes = amount(factor, "factor_bytes");
    iparm[IPARM_STEPS] = factor->iterations > 0 ? factor->iterations - 1 : 0;
    iparm[IPARM_ITERATIONS] = iparm[IPARM_ITERATIVE] != 0 ? factor->iterations : 0;
    iparm[IPARM_PERTURBED] = factor->perturbed;
    iparm[IPARM_BAD_PIVOT] = factor->bad_pivot;
    iparm[IPARM_ANALYSIS_PEAK] = iparm[IPARM_ANALYSIS_KEPT] = kilobytes(handle->analysis_bytes);
    iparm[IPARM_FACTOR_PEAK] =
        kilobytes(fmax(amount(factor, "peak_bytes") - handle->analysis_bytes, bytes));
    iparm[IPARM_OUT_OF_CORE_PEAK] = iparm[IPARM_FACTOR_PEAK];
    if (handle->counts_entries || iparm[IPARM_ENTRIES] < 0)
        iparm[IPARM_ENTRIES] = (int64_t)bytes / (int64_t)number_bytes(handle->scalar);
    if (iparm[IPARM_FLOPS] < 0)
        iparm[IPARM_FLOPS] = 0;
    if (pardiso_has_inertia(handle->mtype)) {
        const bool is_known = factor->state == PARDISO_READY && factor->negative >= 0;
        iparm[IPARM_POSITIVE] = is_known ? handle->size - factor->negative - factor->zero : -1;
        iparm[IPARM_NEGATIVE] = is_known ? factor->negative : -1;
    }
}

void pardiso_print_statistics(const pardiso_call *call, const pardiso_factor *factor) {
    printf("hew-pardiso: phase %lld, n %lld", (long long)call->phase, (long long)call->matrix.rows);
    if (factor->state == PARDISO_READY) {
        const char *method = "";
        const char *actions = "";
        (void)hew_solver_get_text(factor->solver, "method", &method, NULL);
        (void)hew_solver_get_text(factor->solver, "actions", &actions, NULL);
        printf(", method %s, eps %g, factor_bytes %.0f, threads %.0f", method,
               amount(factor, "eps"), amount(factor, "factor_bytes"), amount(factor, "threads"));
        if (call->phase % 10 == 3)
            printf(", iterations %lld, error_estimate %.1e", (long long)factor->iterations,
                   amount(factor, "error_estimate"));
        if (*actions)
            printf(", actions: %s", actions);
    }
    printf("\n");
    (void)fflush(stdout);
}

void pardiso_print_warning(const char *warning) {
    (void)fprintf(stderr, "hew-pardiso: warning: %s\n", warning);
}

static int code_of(const pardiso_call *call, hew_status status) {
    switch (status) {
    case HEW_BAD_ARGUMENT:
    case HEW_BAD_INPUT:
        return call->matrix.rows > HEW_MAX_DIMENSION ? INTEGER_OVERFLOW : INCONSISTENT_INPUT;
    case HEW_OUT_OF_MEMORY:
        return NOT_ENOUGH_MEMORY;
    case HEW_NOT_CONVERGED:
    case HEW_BREAKDOWN:
        return NUMERICAL_PROBLEM;
    default:
        return UNCLASSIFIED;
    }
}

int pardiso_conclude(const pardiso_call *call, hew_status status, const hew_error *error) {
    if (status == HEW_OK)
        return 0;
    const int code = code_of(call, status);
    /* Optimisers factor a matrix to ask whether it is definite. A solve would repeat the cause. */
    const bool is_answer = status == HEW_BREAKDOWN && pardiso_is_definite(call->mtype) &&
                           call->phase % 10 == 2 && call->iparm[IPARM_BAD_PIVOT] > 0;
    if (!is_answer || call->msglvl > 0)
        (void)fprintf(stderr, "hew-pardiso: error %d in phase %lld: %s\n", code,
                      (long long)call->phase, error->message);
    return code;
}
