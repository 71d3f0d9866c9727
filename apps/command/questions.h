/* What hew info can ask about a factored matrix, and its report of the answers. */
#ifndef HEW_APPS_QUESTIONS_H
#define HEW_APPS_QUESTIONS_H

#include "common/json.h"

#include <hew/solver.h>

/* In the order of asking. The condition comes last, when the others have left their best factor. */
typedef enum question {
    ASK_INERTIA,
    ASK_DETERMINANT,
    ASK_NULLITY,
    ASK_CONDITION,
    QUESTIONS
} question;

typedef struct inquiry {
    hew_solver *solver;
    hew_scalar scalar; /* of the matrix */
    bool asked[QUESTIONS];
    const char *basis_path; /* for null vectors, or NULL */
    int64_t most_vectors;

    bool answered[QUESTIONS];
    int64_t positive;
    int64_t negative;
    int64_t zero;
    double logarithm;
    double phase;
    int64_t nullity;
    hew_dense basis; /* the caller frees its values */
    bool written;
    double condition;
} inquiry;

/* A question that has no certain answer does not keep the others from being asked. The result is
 * the last failure. */
hew_status inquiry_ask(inquiry *q, hew_error *error);

/* Writes the null vectors, if they were asked for and found. */
hew_status inquiry_write_basis(inquiry *q, hew_error *error);

/* These report what has been answered. */
void inquiry_print(const inquiry *q, FILE *stream);
void inquiry_add_keys(const inquiry *q, json_writer *json);

#endif
