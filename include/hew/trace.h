/* A record of what each thread did when, to be viewed with Perfetto. */
#ifndef HEW_TRACE_H
#define HEW_TRACE_H

#include <hew/solver.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Records every task of the solver's later calls, and the serial stretches between them. The record
 * takes about 150 bytes a task, which count against max-memory. Calling this again, or changing the
 * option threads, starts the record anew. */
HEW_API hew_status hew_solver_start_trace(hew_solver *solver, hew_error *error);

/* Writes the record in the JSON trace event format, and ends it unless the writing fails. The file
 * appears only when it is complete. The path "-" is standard output. */
HEW_API hew_status hew_solver_write_trace(hew_solver *solver, const char *path, hew_error *error);

#ifdef __cplusplus
}
#endif
#endif
