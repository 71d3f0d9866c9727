#include "machine.h"

#include "common/statistics.h"
#include "engine/runtime/dag.h"
#include "kernels/base/status.h"
#include "kernels/blas_threads.h"

#include <cblas.h>
#include <math.h>
#include <string.h>
#include <unistd.h>

enum {
    ROUNDS = 5,
    GEMM_ORDER = 1024,
    PIECE_BYTES = 3 * GEMM_ORDER * GEMM_ORDER * (int)sizeof(double), /* A, B and C */
    PIECE_DOUBLES = PIECE_BYTES / (int)sizeof(double),
    LEAST_BYTES = 1 << 29,
    CACHES_TO_EXCEED = 4,
    GRAPH_SIDE = 300,
    TASKS = GRAPH_SIDE * GRAPH_SIDE
};

typedef struct probe {
    hew_runtime *runtime;
    char *buffer; /* a piece for each task */
    bool single;
} probe;

static void *piece(const probe *with, int64_t index) {
    return with->buffer + index * PIECE_BYTES;
}

/* This byte makes small normal numbers in both precisions. */
static hew_status fill(void *context, int64_t index, hew_worker *worker) {
    (void)worker;
    memset(piece(context, index), 0x3C, PIECE_BYTES);
    return HEW_OK;
}

static hew_status multiply(void *context, int64_t index, hew_worker *worker) {
    (void)worker;
    const probe *with = context;
    const int n = GEMM_ORDER;
    char *const room = piece(with, index);
    const void *a = room;
    const void *b = room + PIECE_BYTES / 3;
    void *c = room + PIECE_BYTES - PIECE_BYTES / 3;
    if (with->single)
        cblas_sgemm(CblasColMajor, CblasNoTrans, CblasTrans, n, n, n, 1, a, n, b, n, 1, c, n);
    else
        cblas_dgemm(CblasColMajor, CblasNoTrans, CblasTrans, n, n, n, 1, a, n, b, n, 1, c, n);
    return HEW_OK;
}

/* Which way of reading is the faster depends on the processor's prefetchers. */
static hew_status read_in_one_stream(void *context, int64_t index, hew_worker *worker) {
    (void)worker;
    const double *values = piece(context, index);
    (void)cblas_ddot(PIECE_DOUBLES, values, 1, values, 1);
    return HEW_OK;
}

static hew_status read_in_two_streams(void *context, int64_t index, hew_worker *worker) {
    (void)worker;
    const double *values = piece(context, index);
    (void)cblas_ddot(PIECE_DOUBLES / 2, values, 1, values + PIECE_DOUBLES / 2, 1);
    return HEW_OK;
}

static hew_status do_nothing(void *context, int64_t index, hew_worker *worker) {
    (void)context;
    (void)index;
    (void)worker;
    return HEW_OK;
}

/* Raises the rate to the best of several loops, in which each task does `amount`. */
static hew_status raise_rate(probe *with, int64_t tasks, hew_task_function run, double amount,
                             double *rate) {
    for (int round = 0; round < ROUNDS; round++) {
        const double start = wall_clock();
        HEW_TRY(hew_runtime_for(with->runtime, tasks, run, with));
        *rate = fmax(*rate, (double)tasks * amount / (wall_clock() - start));
    }
    return HEW_OK;
}

static hew_status measure_hardware(probe *with, int64_t pieces, machine_limits *limits) {
    const int threads = hew_runtime_threads(with->runtime);
    const double flops = 2 * pow(GEMM_ORDER, 3);
    HEW_TRY(hew_runtime_for(with->runtime, pieces, fill, with));
    HEW_TRY(raise_rate(with, pieces, read_in_one_stream, PIECE_BYTES, &limits->bandwidth));
    HEW_TRY(raise_rate(with, pieces, read_in_two_streams, PIECE_BYTES, &limits->bandwidth));
    HEW_TRY(raise_rate(with, threads, multiply, flops, &limits->double_gemm));
    HEW_TRY(hew_runtime_for(with->runtime, threads, fill, with));
    with->single = true;
    return raise_rate(with, threads, multiply, flops, &limits->single_gemm);
}

/* The graph is a square grid, in which each node waits for two neighbours. */
static hew_status measure_scheduler(probe *with, hew_dag *grid, machine_limits *limits) {
    const int threads = hew_runtime_threads(with->runtime);
    double loop_rate = 0;
    HEW_TRY(raise_rate(with, TASKS, do_nothing, 1, &loop_rate));
    limits->loop_task = threads / loop_rate;
    for (int64_t node = 0; node < TASKS; node++) {
        if (node % GRAPH_SIDE > 0)
            HEW_TRY(hew_dag_add_edge(grid, node - 1, node));
        if (node >= GRAPH_SIDE)
            HEW_TRY(hew_dag_add_edge(grid, node - GRAPH_SIDE, node));
    }
    HEW_TRY(hew_dag_seal(grid));
    limits->graph_task = INFINITY;
    for (int round = 0; round < ROUNDS; round++) {
        const double start = wall_clock();
        HEW_TRY(hew_dag_run(grid, with->runtime, do_nothing, NULL));
        limits->graph_task = fmin(limits->graph_task, threads * (wall_clock() - start) / TASKS);
    }
    return HEW_OK;
}

/* The same number for each thread. */
static int64_t count_pieces(int threads) {
    const double caches = CACHES_TO_EXCEED * (double)sysconf(_SC_LEVEL3_CACHE_SIZE);
    return threads * (int64_t)ceil(fmax(caches, LEAST_BYTES) / PIECE_BYTES / threads);
}

hew_status machine_measure(int threads, machine_limits *limits, hew_error *error) {
    *limits = (machine_limits){0};
    hew_memory memory;
    hew_memory_init(&memory, INT64_MAX);
    const int64_t pieces = count_pieces(threads);
    probe with = {.buffer = hew_allocate(&memory, pieces, PIECE_BYTES)};
    hew_dag *grid = NULL;
    hew_status status = with.buffer ? hew_dag_create(&memory, TASKS, &grid) : HEW_OUT_OF_MEMORY;
    if (status == HEW_OK)
        status = hew_runtime_create(&memory, threads, &with.runtime, error);
    hew_blas_enter();
    if (status == HEW_OK)
        status = measure_hardware(&with, pieces, limits);
    hew_blas_leave();
    if (status == HEW_OK)
        status = measure_scheduler(&with, grid, limits);
    hew_runtime_destroy(with.runtime);
    hew_dag_destroy(grid);
    hew_release(with.buffer);
    return hew_memory_explain(&memory, status, error);
}
