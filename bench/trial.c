#include "trial.h"

#include "common/statistics.h"

#include <errno.h>
#include <malloc.h>
#include <unistd.h>

/* The gate is a pipe that nobody writes to. Its readers wake when the last writer has closed it, so
 * a worker that dies on the way holds up nobody. */
static void pass_gate(const int gate[2]) {
    close(gate[1]);
    char byte = 0;
    while (read(gate[0], &byte, 1) < 0 && errno == EINTR)
        continue;
    close(gate[0]);
}

void trial_forget_peak(const solver_trial *trial) {
    shared_page_out(trial->job, 0);
    shared_page_out(&trial->problem->memory, 0);
    malloc_trim(0);
    FILE *stream = fopen("/proc/self/clear_refs", "w");
    if (stream) {
        fputs("5", stream);
        fclose(stream);
    }
}

void trial_start(solver_trial *trial, trial_phase phase) {
    if (phase == PHASE_FACTOR && trial->gate[0] != NO_GATE)
        pass_gate(trial->gate);
    trial->started = wall_clock();
}

void trial_stop(solver_trial *trial, trial_phase phase) {
    trial->result->seconds[phase] = wall_clock() - trial->started;
}

double total_seconds(const measurement *result) {
    return result->seconds[PHASE_ANALYSE] + result->seconds[PHASE_FACTOR] +
           result->seconds[PHASE_SOLVE];
}
