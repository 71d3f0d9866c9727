/* What the machine and the scheduler can do at best, on all the workers of a runtime. */
#ifndef HEW_BENCH_MACHINE_H
#define HEW_BENCH_MACHINE_H

#include "engine/runtime/runtime.h"

typedef struct machine_limits {
    double single_gemm; /* flops a second */
    double double_gemm;
    double bandwidth; /* bytes read a second */
    double loop_task; /* seconds that a worker spends on an empty task */
    double graph_task;
} machine_limits;

hew_status machine_measure(int threads, machine_limits *limits, hew_error *error);

#endif
