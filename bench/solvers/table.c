#include "solvers/table.h"

#include "common/failure.h"

#include <string.h>

static const contender contenders[] = {
    [HEW_CONTENDER] = {"hew", ANY_MATRIX, run_hew},
#ifdef HAVE_CHOLMOD
    {"cholmod", HERMITIAN_MATRICES, run_cholmod},
#endif
#ifdef HAVE_UMFPACK
    {"umfpack", OTHER_MATRICES, run_umfpack},
#endif
};

enum {
    CONTENDERS = sizeof contenders / sizeof *contenders
};
_Static_assert((int)CONTENDERS <= (int)MAX_CONTENDERS, "raise MAX_CONTENDERS");

const contender *contender_at(int index) {
    return index >= 0 && index < CONTENDERS ? &contenders[index] : NULL;
}

static int find(const char *name, size_t length) {
    for (int i = 0; i < CONTENDERS; i++)
        if (strlen(contenders[i].name) == length && strncmp(contenders[i].name, name, length) == 0)
            return i;
    return -1;
}

hew_status contenders_named(const char *names, bool chosen[MAX_CONTENDERS], hew_error *error) {
    do {
        const size_t length = strcspn(names, ",");
        const int index = find(names, length);
        if (index < 0)
            return FAIL(error, HEW_BAD_ARGUMENT,
                        "this build has no solver '%.*s'; see hew-bench --help", (int)length,
                        names);
        chosen[index] = true;
        names += length;
    } while (*names++ == ',');
    return HEW_OK;
}

void contenders_suited(const bench_problem *problem, bool chosen[MAX_CONTENDERS]) {
    const contender_ground ground = problem->hermitian ? HERMITIAN_MATRICES : OTHER_MATRICES;
    for (int i = 0; i < CONTENDERS; i++)
        chosen[i] = contenders[i].ground == ANY_MATRIX || contenders[i].ground == ground;
}
