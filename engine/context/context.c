#include "engine/context/context.h"

#include "engine/context/arguments.h"
#include "engine/context/trace.h"
#include "engine/runtime/address_space.h"
#include "engine/runtime/record.h"
#include "kernels/base/limits.h"
#include "kernels/blas_threads.h"
#include "kernels/loaded.h"
#include "orderings/dissection/scotch.h"

#include <malloc.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <time.h>

static const char *const phases[] = {"analyse", "factor", "solve"};

/* Finding the free memory takes longer than applying a small factor, so solves do it no more often
 * than this, in seconds. */
#define LIMIT_LIFETIME 1.0

/* Trimming walks through all the heaps of the process, which only a large factor repays. */
#define WORTH_TRIMMING (64 << 20)

static double now(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

/* The address space bounds even a limit that the user has set, since nothing beyond it can be had.
 * Threads that are still to start need some of it. */
static int64_t find_memory_limit(const hew_context *context, int missing_threads) {
    const double setting = context->settings.max_memory;
    const double used = (double)context->memory.used;
    const double room = (double)hew_limits_address_space("") -
                        (double)(missing_threads * hew_thread_address_space());
    const double wanted = hew_is_auto(setting) ? used + (double)hew_limits_memory("") : setting;
    return (int64_t)fmin(fmin(wanted, used + fmax(room, 0)), 0x1p62);
}

static void set_memory_limit(hew_context *context, int missing_threads) {
    context->memory.limit = find_memory_limit(context, missing_threads);
    context->statistics.memory_limit = (double)context->memory.limit;
    context->limit_time = now();
}

void hew_context_init(hew_context *context) {
    *context = (hew_context){.statistics = {.residual = NAN,
                                            .backward_error = NAN,
                                            .error_estimate = NAN,
                                            .lambda_min = NAN,
                                            .lambda_max = NAN,
                                            .condition = NAN,
                                            .krylov = "",
                                            .actions = context->actions,
                                            .warning = context->warning,
                                            .singularity = context->singularity}};
    hew_statistics_forget_factor(&context->statistics);
    /* Until its first call, a handle holds only copies of what the caller has in memory. */
    hew_memory_init(&context->memory, INT64_MAX);
    context->limit_time = -INFINITY;
    hew_settings_init(&context->settings);
}

void hew_context_release(hew_context *context) {
    hew_runtime_destroy(context->runtime);
    hew_pages_trim(&context->memory.pages);
}

static hew_status after_setting(hew_context *context, const char *name, hew_status status) {
    if (status == HEW_OK && strcmp(name, "max-memory") == 0)
        set_memory_limit(context, 0);
    return status;
}

hew_status hew_context_set(hew_context *context, const char *name, const char *value,
                           hew_error *error) {
    return after_setting(context, name, hew_settings_set(&context->settings, name, value, error));
}

hew_status hew_context_set_number(hew_context *context, const char *name, double value,
                                  hew_error *error) {
    return after_setting(context, name,
                         hew_settings_set_number(&context->settings, name, value, error));
}

hew_status hew_context_get_number(const hew_context *context, const char *name, double *value,
                                  hew_error *error) {
    const void *field = NULL;
    HEW_REQUIRE(value, "the place for the value", error);
    HEW_TRY(hew_statistics_find(&context->statistics, name, false, &field, error));
    const bool is_unknown =
        field == &context->statistics.memory_limit && isinf(context->limit_time);
    *value = is_unknown ? (double)find_memory_limit(context, 0) : *(const double *)field;
    return HEW_OK;
}

hew_status hew_context_get_text(const hew_context *context, const char *name, const char **value,
                                hew_error *error) {
    const void *field = NULL;
    HEW_REQUIRE(value, "the place for the value", error);
    HEW_TRY(hew_statistics_find(&context->statistics, name, true, &field, error));
    *value = *(const char *const *)field;
    return HEW_OK;
}

hew_status hew_report_progress(void *opaque) {
    hew_context *context = opaque;
    if (!context->callback)
        return HEW_OK;
    context->progress.phase = phases[context->phase];
    context->progress.fraction = fmin((double)context->done / HEW_ALL_DONE, 1);
    fenv_t own;
    fegetenv(&own);
    fesetenv(&context->environment);
    const bool stop = context->callback(&context->progress, context->callback_context) != 0;
    fesetenv(&own);
    return stop ? HEW_CANCELLED : HEW_OK;
}

/* The time outside runs is serial: it is work, and all of it lies on the critical path. */
static void book_time(hew_context *context) {
    hew_statistics *statistics = &context->statistics;
    const int phase = context->phase;
    const double time = now();
    const double elapsed = time - context->phase_start;
    context->phase_start = time;
    statistics->seconds[phase] += elapsed;
    if (!context->runtime)
        return;
    const hew_tally runs = hew_runtime_take_tally(context->runtime);
    const double serial = elapsed - 1e-9 * (double)runs.elapsed;
    const double work = serial + 1e-9 * (double)runs.work;
    statistics->work[phase] += work;
    statistics->critical_path[phase] += serial + 1e-9 * (double)runs.critical_path;
    statistics->idle[phase] += fmax(statistics->threads * elapsed - work, 0);
    statistics->steals[phase] += (double)runs.steals;
}

static void clear_time(hew_statistics *statistics, int phase) {
    statistics->seconds[phase] = statistics->work[phase] = statistics->critical_path[phase] = 0;
    statistics->idle[phase] = statistics->steals[phase] = 0;
}

hew_status hew_enter_phase(hew_context *context, int phase) {
    book_time(context);
    context->phase = phase;
    context->done = 0;
    hew_runtime_set_phase(context->runtime, phases[phase]);
    return hew_report_progress(context);
}

static bool is_tracing(const hew_context *context) {
    return context->runtime && hew_runtime_record(context->runtime).recording;
}

static hew_status prepare_runtime(hew_context *context) {
    if (context->runtime && context->runtime_threads == context->settings.threads)
        return HEW_OK;
    const bool tracing = is_tracing(context);
    hew_runtime_destroy(context->runtime);
    context->runtime = NULL;
    context->runtime_threads = context->settings.threads;
    HEW_TRY(hew_runtime_prepare(&context->memory, (int)hew_setting_or(context->settings.threads, 0),
                                &context->runtime, context->error));
    hew_runtime_reset_record(context->runtime, tracing);
    hew_runtime_set_poll(context->runtime, hew_report_progress, context);
    context->statistics.threads = hew_runtime_threads(context->runtime);
    return HEW_OK;
}

/* OpenBLAS's buffers come first, so that the limit is what they leave. */
static hew_status take_resources(hew_context *context, bool is_limit_stale) {
    if (is_limit_stale && hew_is_auto(context->settings.max_memory))
        context->memory.limit = INT64_MAX;
    HEW_TRY(prepare_runtime(context));
    const int threads = hew_runtime_threads(context->runtime);
    const int64_t lacking = hew_buffers_claim(threads);
    if (lacking > 0) {
        set_memory_limit(context, 0);
        context->memory.wanted = context->memory.used + lacking;
        return HEW_OUT_OF_MEMORY;
    }
    context->buffers = threads;
    HEW_TRY(hew_runtime_resume(context->runtime, hew_is_auto(context->settings.threads),
                               context->error));
    if (is_limit_stale)
        set_memory_limit(context, hew_runtime_missing_threads(context->runtime));
    return HEW_OK;
}

/* Whoever meets a limit far below the machine's memory needs to be told where it comes from. */
static void explain_address_space(const hew_context *context) {
    hew_error *error = context->error;
    if (!error || !hew_limits_bound_address_space())
        return;
    const size_t length = strlen(error->message);
    (void)snprintf(error->message + length, sizeof error->message - length,
                   "; the address space is limited (ulimit -v or -d), and OpenBLAS takes %d MB of "
                   "it for each thread",
                   HEW_BLAS_BUFFER / 1000000);
}

hew_status hew_call_begin(hew_context *context, int phase, hew_error *error) {
    /* The caller's rounding mode or traps must not reach the serial parts either. */
    fegetenv(&context->environment);
    fesetenv(FE_DFL_ENV);
    hew_blas_enter();
    context->error = error;
    context->phase = phase;
    context->phase_start = now();
    clear_time(&context->statistics, phase);
    context->progress = (hew_progress){.residual = NAN};
    const bool is_limit_stale = phase != HEW_SOLVE || context->memory.wanted > 0 ||
                                context->phase_start - context->limit_time > LIMIT_LIFETIME;
    context->memory.wanted = 0;
    hew_pages *pages = &context->memory.pages;
    if (is_limit_stale)
        pages->tight = hew_limits_bound_address_space();
    pages->recycles = !pages->tight;
    HEW_TRY(hew_blas_check(error));
    HEW_TRY(take_resources(context, is_limit_stale));
    return hew_enter_phase(context, phase);
}

/* The C library keeps the small blocks that a factorisation has freed, in a heap for each thread,
 * where the large vectors of a solve cannot use them. */
static void trim_heap(const hew_memory *memory) {
#ifdef __GLIBC__
    if (memory->used >= WORTH_TRIMMING)
        malloc_trim(0);
#else
    (void)memory;
#endif
}

hew_status hew_call_end(hew_context *context, hew_status status) {
    if (context->runtime && (context->phase != HEW_SOLVE || status != HEW_OK))
        hew_runtime_trim(context->runtime);
    /* The factorisation that follows an analysis can use its spare pages. */
    context->memory.pages.recycles = false;
    if (context->phase != HEW_ANALYSE || status != HEW_OK)
        hew_pages_trim(&context->memory.pages);
    if (context->phase == HEW_FACTOR)
        trim_heap(&context->memory);
    context->statistics.peak_bytes = (double)context->memory.peak;
    status = hew_scotch_explain(status, context->error);
    if (status == HEW_CANCELLED)
        hew_error_write(context->error, "cancelled by the progress callback");
    hew_memory_explain(&context->memory, status, context->error);
    if (status == HEW_OUT_OF_MEMORY)
        explain_address_space(context);
    book_time(context);
    if (context->runtime) {
        hew_runtime_set_phase(context->runtime, NULL);
        hew_runtime_rest(context->runtime);
    }
    hew_buffers_return(context->buffers);
    context->buffers = 0;
    hew_blas_leave();
    fesetenv(&context->environment);
    return status;
}

hew_status hew_context_start_trace(hew_context *context, hew_error *error) {
    context->error = error;
    context->memory.wanted = 0;
    HEW_TRY(hew_memory_explain(&context->memory, prepare_runtime(context), error));
    hew_runtime_reset_record(context->runtime, true);
    return HEW_OK;
}

hew_status hew_context_write_trace(hew_context *context, const char *path, hew_error *error) {
    if (!path)
        return HEW_FAIL(error, HEW_BAD_ARGUMENT, "the path of the trace is NULL");
    if (!is_tracing(context))
        return HEW_FAIL(error, HEW_BAD_ARGUMENT, "no trace is being recorded");
    HEW_TRY(hew_trace_write(context->runtime, path, error));
    hew_runtime_reset_record(context->runtime, false);
    return HEW_OK;
}

void hew_note_action(hew_context *context, const char *format, ...) {
    size_t length = strlen(context->actions);
    if (length > 0 && length + 3 < sizeof context->actions) {
        context->actions[length++] = ';';
        context->actions[length++] = ' ';
    }
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(context->actions + length, sizeof context->actions - length, format, arguments);
    va_end(arguments);
}
