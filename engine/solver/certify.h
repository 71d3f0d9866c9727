/* Gets a factor that certainly answers a question about A, whatever the options say. */
#ifndef HEW_SOLVER_CERTIFY_H
#define HEW_SOLVER_CERTIFY_H

#include "engine/solver/preconditioner.h"

/* What the factor must share with A. Each includes the rank. */
typedef enum hew_need {
    HEW_NEED_RANK,
    HEW_NEED_SIGNS,
    HEW_NEED_DETERMINANT
} hew_need;

/* Reads the answer from the factor and its statistics. */
typedef hew_status (*hew_answer)(hew_preconditioner *m, void *result);

/* Calls `answer` with such a factor, or fails. If the present one will not do, an exact one takes
 * its place. That stays if the options allow it, and otherwise the old one is made again. */
hew_status hew_answer_with_certainty(hew_preconditioner *m, hew_need need, hew_answer answer,
                                     void *result);

#endif
