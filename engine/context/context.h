/* This folder has what every public handle needs, whatever it computes: a memory budget, options,
 * statistics, worker threads, and the checks of a caller's arguments. A context holds them. */
#ifndef HEW_CONTEXT_CONTEXT_H
#define HEW_CONTEXT_CONTEXT_H

#include "engine/context/options.h"
#include "engine/context/statistics.h"
#include "engine/runtime/runtime.h"

#include <fenv.h>

/* What hew_context.done counts up to in each phase. */
#define HEW_ALL_DONE 0x1p40

/* It points into itself, so it must not move. */
typedef struct hew_context {
    hew_memory memory;
    hew_settings settings;
    hew_statistics statistics;
    char actions[1024]; /* these three hold the statistics of the same names */
    char warning[256];
    char singularity[192];
    hew_runtime *runtime;
    double runtime_threads; /* the setting that it was made for */
    int planned_workers;    /* if not 0, task graphs are shaped for so many, as a replay needs */
    double limit_time;      /* when the memory's limit was last found, or -infinity */

    /* The call under way. */
    hew_error *error;
    fenv_t environment;
    int buffers; /* of OpenBLAS, that it has claimed */
    int phase;
    double phase_start;
    _Atomic int64_t done;
    hew_progress progress;
    hew_progress_callback callback;
    void *callback_context;
} hew_context;

void hew_context_init(hew_context *context);

/* After all that was allocated from its budget. */
void hew_context_release(hew_context *context);

/* As hew_solver_set and the three calls after it. */
hew_status hew_context_set(hew_context *context, const char *name, const char *value,
                           hew_error *error);
hew_status hew_context_set_number(hew_context *context, const char *name, double value,
                                  hew_error *error);
hew_status hew_context_get_number(const hew_context *context, const char *name, double *value,
                                  hew_error *error);
hew_status hew_context_get_text(const hew_context *context, const char *name, const char **value,
                                hew_error *error);

/* As in hew/trace.h. */
hew_status hew_context_start_trace(hew_context *context, hew_error *error);
hew_status hew_context_write_trace(hew_context *context, const char *path, hew_error *error);

/* Begins a public call that computes. Even if this fails, the call must be ended. */
hew_status hew_call_begin(hew_context *context, int phase, hew_error *error);

/* Words the failures that have no message yet, and passes the status on. */
hew_status hew_call_end(hew_context *context, hew_status status);

/* Books the time so far to the old phase, and tells the caller of the new one. */
hew_status hew_enter_phase(hew_context *context, int phase);

/* Runs the caller's callback. The argument is a context. */
hew_status hew_report_progress(void *opaque);

/* Adds to the account of what the solver did to recover. */
void hew_note_action(hew_context *context, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

static inline hew_executor hew_context_executor(const hew_context *context) {
    return hew_runtime_executor(context->runtime);
}

#endif
