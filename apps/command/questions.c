#include "command/questions.h"

#include "common/arrays.h"
#include "common/failure.h"
#include "common/output.h"
#include "common/statistics.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

static int64_t smaller(int64_t a, int64_t b) {
    return a < b ? a : b;
}

/* The dimension comes first, since most null spaces need far less room than is allowed. */
static hew_status find_null_space(inquiry *q, hew_error *error) {
    TRY(hew_solver_null_space(q->solver, NULL, &q->nullity, error));
    if (!q->basis_path)
        return HEW_OK;
    TRY(dense_create(statistic_integer(q->solver, "n"), smaller(q->nullity, q->most_vectors),
                     q->scalar, &q->basis, error));
    if (q->basis.cols > 0)
        TRY(hew_solver_null_space(q->solver, &q->basis, &q->nullity, error));
    q->basis.cols = smaller(q->basis.cols, q->nullity);
    return HEW_OK;
}

static hew_status ask(inquiry *q, question which, hew_error *error) {
    switch (which) {
    case ASK_INERTIA:
        return hew_solver_inertia(q->solver, &q->positive, &q->negative, &q->zero, error);
    case ASK_DETERMINANT:
        return hew_solver_log_determinant(q->solver, &q->logarithm, &q->phase, error);
    case ASK_NULLITY:
        return find_null_space(q, error);
    default:
        return hew_solver_condition(q->solver, &q->condition, error);
    }
}

hew_status inquiry_ask(inquiry *q, hew_error *error) {
    hew_status status = HEW_OK;
    for (int i = 0; i < QUESTIONS && (status == HEW_OK || status == HEW_NOT_CONVERGED); i++) {
        if (!q->asked[i])
            continue;
        hew_error cause;
        const hew_status outcome = ask(q, (question)i, &cause);
        q->answered[i] = outcome == HEW_OK;
        if (outcome != HEW_OK) {
            status = outcome;
            *error = cause;
        }
    }
    return status;
}

hew_status inquiry_write_basis(inquiry *q, hew_error *error) {
    if (!q->basis_path || !q->answered[ASK_NULLITY])
        return HEW_OK;
    TRY(hew_file_write_dense(q->basis_path, &q->basis, error));
    q->written = true;
    return HEW_OK;
}

/* exp(logarithm) in the style of %.5e, although it may lie far outside the range of a double. */
static void print_exponential(FILE *stream, double logarithm) {
    const double decades = floor(logarithm / M_LN10);
    char digits[32];
    snprintf(digits, sizeof digits, "%.5e", exp(logarithm - decades * M_LN10));
    const int length = (int)strcspn(digits, "e");
    const double carry = digits[length] ? strtod(digits + length + 1, NULL) : 0;
    fprintf(stream, "%.*se%+03.0f", length, digits, decades + carry);
}

static void print_determinant(const inquiry *q, FILE *stream) {
    const bool is_real = q->scalar == HEW_DOUBLE;
    fputs("det        ", stream);
    if (isinf(q->logarithm)) {
        fputc('0', stream);
    } else {
        fputs(is_real && cos(q->phase) < 0 ? "-" : "", stream);
        print_exponential(stream, q->logarithm);
        if (!is_real)
            fprintf(stream, " * exp(%.6fi)", q->phase);
    }
    fprintf(stream, "\nlog |det|  %.6f\n", q->logarithm);
}

void inquiry_print(const inquiry *q, FILE *stream) {
    if (q->answered[ASK_INERTIA])
        fprintf(stream, "inertia    %" PRId64 " positive, %" PRId64 " negative, %" PRId64 " zero\n",
                q->positive, q->negative, q->zero);
    if (q->answered[ASK_DETERMINANT])
        print_determinant(q, stream);
    if (q->answered[ASK_NULLITY])
        fprintf(stream, "nullity    %" PRId64 "\n", q->nullity);
    if (q->written && !is_standard_output(q->basis_path))
        fprintf(stream, "written    %s, %" PRId64 " of %" PRId64 " null vectors\n", q->basis_path,
                q->basis.cols, q->nullity);
    if (q->answered[ASK_CONDITION])
        fprintf(stream, "condition  %.2e\n", q->condition);
    const char *where = statistic_text(q->solver, "singularity");
    if (statistic_number(q->solver, "singular") > 0 && *where)
        fprintf(stream, "singular   %s\n", where);
}

void inquiry_add_keys(const inquiry *q, json_writer *json) {
    if (q->answered[ASK_INERTIA]) {
        json_open_object(json, "inertia");
        json_integer(json, "positive", q->positive);
        json_integer(json, "negative", q->negative);
        json_integer(json, "zero", q->zero);
        json_close_object(json);
    }
    if (q->answered[ASK_DETERMINANT]) {
        json_real(json, "log_determinant", q->logarithm);
        json_real(json, "determinant_phase", q->phase);
    }
    if (q->answered[ASK_NULLITY])
        json_integer(json, "nullity", q->nullity);
    if (q->written)
        json_integer(json, "null_vectors", q->basis.cols);
    if (q->answered[ASK_CONDITION])
        json_real(json, "condition", q->condition);
    json_boolean(json, "singular", statistic_number(q->solver, "singular") > 0);
    json_text(json, "singularity", statistic_text(q->solver, "singularity"));
}
